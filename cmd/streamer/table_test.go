package main

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/internal/brute"
	"github.com/spanstream/spanstream/internal/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

// tableOf reads a table as a consumer with no logic does.
func (d *deployment) tableOf(topic string) brute.Graph {
	last, edges := map[string][]byte{}, brute.Graph{}
	for _, r := range d.Records(topic) {
		last[string(r.Key)] = r.Value
	}
	for _, value := range last {
		if value != nil {
			var e wire.Edge
			must(d.t, json.Unmarshal(value, &e))
			edges[brute.Pair{e.U, e.V}] = e.W
		}
	}
	return edges
}

// Small records make one change many writes, so that a kill falls among them.
func TestTheTableOutlivesKills(t *testing.T) {
	t.Parallel()
	d := deployShards(t, kafkatest.New(t), 2, 2)
	table := d.Topic(1, "cleanup.policy=compact", "max.message.bytes=600")
	for updates := range slices.Chunk(brute.EdgeUpdates(1, 100, 4000, brute.Real), 1000) {
		d.Produce(kafkatest.Events(d.input, 2, updates...)...)
		before, p := d.Ends(table)[0], d.run("--tidy", "off", "--table-topic", table)
		p.await("a write to the table", func() bool { return d.Ends(table)[0] > before })
		p.kill()
	}
	p := d.run("--tidy", "off", "--table-topic", table)
	d.settle(p)
	_, spanner, _ := d.AuditShards(d.diffs, d.input)
	p.await("the table to equal the spanner", func() bool { return len(spanner) > 0 && maps.Equal(d.tableOf(table), spanner) })
}
