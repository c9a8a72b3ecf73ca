package main

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// Small records make one change many writes, so that a kill falls among them.
func TestTheTableAndThePeersOutliveKills(t *testing.T) {
	t.Parallel()
	d := deployShards(t, kafkatest.New(t), 2, 2)
	table := d.Topic(1, "cleanup.policy=compact", "max.message.bytes=600")
	peers := d.Topic(2, "cleanup.policy=compact", "max.message.bytes=4000")
	for updates := range slices.Chunk(brute.EdgeUpdates(1, 100, 4000, brute.Real), 1000) {
		d.Produce(kafkatest.Events(d.input, 2, updates...)...)
		before, p := d.Ends(table)[0], d.run("--tidy", "off", "--table-topic", table, "--peers-topic", peers)
		p.await("a write to the table", func() bool { return d.Ends(table)[0] > before })
		p.kill()
	}
	p := d.run("--tidy", "off", "--table-topic", table, "--peers-topic", peers)
	d.settle(p)
	_, spanner, _ := d.AuditShards(d.diffs, d.input)
	p.await("the table to equal the spanner", func() bool { return len(spanner) > 0 && maps.Equal(d.Table(table), spanner) })
	p.await("the peers to equal the spanner", func() bool { return d.HoldsPeers(peers, spanner) })
	p.await("its gauge", func() bool { return strings.Contains(p.get("/metrics"), `streamer_peers_current{shard="all"} 1`) })

	copied := d.Name()
	follower := spawn(t, "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--peers-topic", copied)
	follower.await("its topic", func() bool { return strings.Contains(follower.log.String(), "up to date") })
	if !d.HoldsPeers(copied, spanner) {
		t.Error("the peers topic that follow keeps is not the spanner")
	}
}
