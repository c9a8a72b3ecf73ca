package main

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

func deployShards(t testing.TB, c *kafkatest.Cluster, shards, partitions int) *deployment {
	return &deployment{Cluster: c, t: t, input: c.Topic(partitions), diffs: c.Topic(shards), dead: c.Name(), state: t.TempDir()}
}

func eventLines(t *testing.T, updates []graph.Update) string {
	var text strings.Builder
	for _, u := range updates {
		line, err := wire.AppendEvent(nil, u)
		must(t, err)
		fmt.Fprintf(&text, "%s\n", line)
	}
	return text.String()
}

func (p *process) expectSpanner(want brute.Graph) {
	p.t.Helper()
	d, err := wire.DecodeDiff([]byte(p.get("/v1/spanner")))
	must(p.t, err)
	got := brute.Graph{}
	for _, e := range d.Add {
		got.Apply(brute.Insert(e.U, e.V, e.W))
	}
	if !maps.Equal(got, want) {
		p.t.Errorf("it serves %d edges, and the union has %d, or others", len(got), len(want))
	}
}

func TestEveryReaderGetsTheUnion(t *testing.T) {
	t.Parallel()
	d, updates := deployShards(t, kafkatest.New(t), 2, 4), brute.Updates(3, 25, 1200, brute.Tenths) // with vertex deletes
	table := d.Name()
	writer := d.run("--tidy", "off", "--table-topic", table)
	replica := spawn(t, "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--listen", "127.0.0.1:0")
	var union brute.Graph
	for i, flags := range [][]string{nil, {"--shards", "2"}} {
		d.send(eventLines(t, updates[600*i:600*(i+1)]), flags...)
		d.settle(writer)
		replica.await("the last diff", func() bool { s := replica.status(); return s.Ready && s.QuerySeq == writer.status().Seq })
		var whole brute.Graph
		if _, union, whole = d.AuditShards(d.diffs, d.input); !maps.Equal(whole, brute.Of(updates[:600*(i+1)]...)) {
			t.Fatal("the graph is not the one that was sent")
		}
		writer.expectSpanner(union)
		replica.expectSpanner(union)
		truth := whole.Distances()
		for _, v := range truth.Names[1:] {
			var a struct {
				Path     []string `json:"path"`
				Distance float64  `json:"distance"`
				Stretch  float64  `json:"stretch"`
			}
			must(t, json.Unmarshal([]byte(replica.get("/v1/path?u="+truth.Names[0]+"&v="+v)), &a))
			if must(t, whole.CheckAnswer(truth.Names[0], v, a.Path, a.Distance, a.Stretch, truth.Between(truth.Names[0], v))); a.Path != nil && a.Stretch != 3 {
				t.Errorf("the replica states a stretch of %v", a.Stretch)
			}
		}
	}
	if s := replica.status(); s.State != metrics.Following || s.Shards != 2 || s.SpannerEdges != len(union) || replica.out.String() != "" {
		t.Errorf("the replica's status is %+v, or it printed diffs", s)
	}
	writer.await("the table", func() bool {
		if !strings.Contains(writer.get("/metrics"), `streamer_table_current{shard="all"} 1`) {
			return false
		}
		rows := map[string]bool{}
		for _, r := range d.Records(table) {
			if rows[string(r.Key)] = true; r.Value == nil {
				delete(rows, string(r.Key))
			}
		}
		return len(rows) == len(union)
	})
	replica.terminate()
	writer.terminate()

	followed, _ := streamer(t, 0, "", "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--exit-at-end")
	contains(t, followed, fmt.Sprintf(": %d of %d edges", len(union), len(brute.Of(updates...))), " of shard ")
	verified, _ := streamer(t, 0, "", "checkpoint", "verify", d.state)
	contains(t, verified, "shard0-", "shard1-")
	inspected, _ := streamer(t, 0, "", "checkpoint", "inspect", d.state)
	contains(t, inspected, `"shard": 0`, `"shard": 1`)
	_, refusal := streamer(t, 2, "", "checkpoint", "export", d.state)
	contains(t, refusal, "2 shards", "--shard")
	first, _ := streamer(t, 0, "", "checkpoint", "export", "--shard", "0", d.state)
	second, warning := streamer(t, 0, "", "checkpoint", "export", "--shard", "1", d.state)
	if contains(t, warning, "only shard 1 of 2"); strings.Count(first+second, "\n") != len(brute.Of(updates...)) {
		t.Error("the shards' exports are not the graph")
	}
}

func TestWhatShardsAndStagesRefuse(t *testing.T) {
	t.Parallel()
	d := deployShards(t, kafkatest.Embedded(t), 2, 2)
	for phrase, args := range map[string][]string{
		"only for a running processor": {"send", "--format", "diffs", "-"},
		"use streamer follow":          {"run", "--format", "diffs", "--dry-run"},
		"do not divide among 3":        {"send", "--topic", d.input, "--shards", "3", "-"},
		"--exit-at-end does not go":    {"follow", "--listen", "127.0.0.1:0", "--exit-at-end"},
		"are the same":                 {"follow", "--table-topic", "spanner-diffs"},
		"from 1 to 1024":               d.runArgs("--shards", "2000"),
		"named twice":                  d.runArgs("--checkpoint-topic", d.diffs),
	} {
		_, said := streamer(t, 2, "", append(args, "--brokers", d.brokers())...)
		contains(t, said, phrase)
	}
	_, said := streamer(t, 1, "", d.runArgs("--format", "gobmp", "--brokers", d.brokers())...)
	contains(t, said, "needs one shard")
}

func TestFollowLeavesTheProcessorsSettingsAlone(t *testing.T) {
	d := deploy(t, kafkatest.Embedded(t), 1)
	t.Setenv("STREAMER_LISTEN", "127.0.0.1:0")
	args := []string{"follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--exit-at-end", "--config"}
	streamer(t, 0, "", append(args, writeFile(t, "run.yml", "listen: 127.0.0.1:0\ntable-topic: table\n"))...)
	_, said := streamer(t, 2, "", append(args, writeFile(t, "follow.yml", "follow-listen: 127.0.0.1:0\n"))...)
	contains(t, said, "does not go with --listen")
}

func TestDeletesByEndsReachLinksInEveryShard(t *testing.T) {
	t.Parallel()
	d := deployShards(t, kafkatest.Embedded(t), 4, 4)
	var links strings.Builder
	for i := range 12 {
		fmt.Fprintf(&links, `{"op":"insert","u":"a","v":"b","link":%d}`+"\n", i)
	}
	d.send(links.String() + "+ c d\n+ c e\n+ x y\n")
	d.send("- a b\n- c\n", "--copy-deletes")
	p := d.run()
	if d.settle(p); p.status().GraphEdges != 1 || strings.Contains(p.log.String(), "WARN") {
		t.Errorf("%d edges are left, or it warned", p.status().GraphEdges)
	}
}
