package main

import (
	"maps"
	"testing"

	"github.com/spanstream/spanstream/cmd/streamer/internal/demofeed"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestARestartedSimulationLeavesNoOldLinks(t *testing.T) {
	d := deploy(t, kafkatest.New(t), 3)
	d.send("+ ams fra 7.5\n")
	args := []string{"simulate", "--brokers", d.brokers(), "--topic", d.input}
	first := spawn(t, append(args, "--seed", "7", "--rate", "5000")...)
	first.await("links in every partition", func() bool { return d.Ends(d.input)[2] > 1000 })
	first.terminate()
	contains(t, first.log.String(), "events to "+d.input)
	streamer(t, 0, "", append(args, "--rate", "0", "--exit-when-done")...)

	p := d.run()
	d.settle(p)
	want, network := brute.Graph{{"ams", "fra"}: 7.5}, demofeed.New(1)
	for range demoSteps {
		for _, u := range network.Step() {
			want.Apply(u)
		}
	}
	if _, got := d.Audit(d.diffs, d.input); !maps.Equal(got, want) {
		t.Errorf("the graph has %d edges; want the %d of the second run, and the one that was sent", len(got), len(want)-1)
	}
}

func TestSimulateRefuses(t *testing.T) {
	c := kafkatest.Embedded(t)
	args := []string{"simulate", "--brokers", c.Brokers[0]}
	for flag, value := range map[string]string{"--rate": "-1", "--partitions": "-1", "--timeout": "0s", "--topic": "a b"} {
		_, log := streamer(t, 2, "", append(args, flag, value)...)
		contains(t, log, flag)
	}
	_, log := streamer(t, 1, "", append(args, "--topic", "missing", "--partitions", "0")...)
	contains(t, log, "missing")
}
