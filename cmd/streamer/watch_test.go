package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func watchFile(t testing.TB, text string) string { return writeFile(t, "watches.yml", text) }

// Each event is a batch, and turns the watch over, so a lost or repeated change shows.
func TestAlertsOutliveKills(t *testing.T) {
	t.Parallel()
	const rounds, each = 3, 60
	d := deploy(t, kafkatest.New(t), 1)
	alerts := d.Topic(1)
	flags := []string{
		"--watch", watchFile(t, "- {name: ab, u: a, v: b, above: 2}"), "--alert-topic", alerts,
		"--batch", "1", "--checkpoint-interval", "1ms", "--oracle", "off",
	}
	for range rounds {
		d.Produce(kafkatest.Events(d.input, 1, slices.Repeat([]graph.Update{brute.Insert("a", "b", 1), brute.Insert("a", "b", 3)}, each/2)...)...)
		before, p := d.Ends(alerts)[0], d.run(flags...)
		p.await("an alert", func() bool { return d.Ends(alerts)[0] > before })
		p.kill()
	}
	p := d.run(flags...)
	d.settle(p)
	p.await("its gauge", func() bool {
		return strings.Contains(p.get("/metrics"), `streamer_watch_holds{shard="0",watch="ab"} 1`)
	})
	p.terminate()

	type change struct {
		Seq   int64
		Holds bool
	}
	var got, want []change
	for _, b := range d.Follow(d.diffs).Batches {
		if holds := b.Spanner[brute.PairOf("a", "b")] != 1; len(want) == 0 || holds != want[len(want)-1].Holds {
			want = append(want, change{b.Seq, holds})
		}
	}
	for _, record := range d.Records(alerts) {
		var c change
		must(t, json.Unmarshal(record.Value, &c))
		got = append(got, c)
	}
	// A write that a killed process had sent may land beside its successor's.
	for i, c := range want {
		if !slices.Contains(got, c) {
			t.Fatalf("the topic lacks change %d, %v", i, c)
		}
	}
	if len(want) != 1+rounds*each || got[len(got)-1] != want[len(want)-1] || slices.ContainsFunc(got, func(c change) bool { return !slices.Contains(want, c) }) {
		t.Errorf("the alerts are\n%v, and the changes\n%v", got, want)
	}
}

func TestWatchesThatCannotBeAnsweredAreRefused(t *testing.T) {
	good, bad := watchFile(t, "- {name: ab, u: a, v: b}"), watchFile(t, "\n- {name: ab, u: a, v: b, above: far}")
	for want, args := range map[string][]string{
		fmt.Sprintf("--watch: %s: line 2: above", bad): {"run", "--watch", bad},
		"no such file":                  {"demo", "--watch", good + ".missing"},
		"--alert-topic needs a --watch": {"run", "--alert-topic", "alerts"},
		"edges is named twice":          {"run", "--watch", good, "--alert-topic", "edges"},
		"need --listen":                 {"follow", "--watch", good},
		`give it "in: spanner"`:         {"follow", "--listen", "127.0.0.1:0", "--watch", good},
	} {
		_, stderr := streamer(t, 2, "", args...)
		contains(t, stderr, want)
	}
}
