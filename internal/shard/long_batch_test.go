package shard_test

import (
	"testing"

	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// The writer keeps none of a long batch's updates, so a process with as much memory must not need them either.
func TestAStandbyAndARecoveryKeepNoUpdatesOfALongBatch(t *testing.T) {
	w := &world{topicID: "first"}
	reloads, kept := map[string]int{}, map[string]int{}
	start := func(name string) *process {
		p := &process{world: w, name: name, config: newConfig(), recordBytes: 1 << 20, disk: new(disk), connection: &scenario{t: t, world: w}}
		p.config.ReportReplay = true
		p.observe = func(ready shard.Ready) {
			for _, b := range []*shard.Batch{ready.Batch, ready.Replayed} {
				if b == nil {
					continue
				}
				kept[name] += len(b.Updates)
				if b.Reload != nil {
					reloads[name]++
				}
			}
		}
		check(t, p.start())
		return p
	}
	writer := start("writer")
	check(t, writer.promote())
	check(t, writer.publish())
	standby := start("standby")
	check(t, standby.follow())
	reloads["standby"] = 0

	const long, short = 55_000, 10
	w.send(brute.EdgeUpdates(1, 12, 2*long, brute.Tenths)[:long+short]...)
	for _, events := range []int64{long, short} {
		check(t, writer.read(events))
		check(t, writer.publish())
	}
	check(t, standby.readLog())
	start("recovery")
	if kept["standby"] != short || reloads["standby"] != 1 || kept["recovery"] != short || reloads["recovery"] != 2 {
		t.Errorf("they kept %v updates, and made %v copies", kept, reloads)
	}
	check(t, standby.promote())
	check(t, standby.publish())
	_, err := w.audit(func(most int64) int64 { return most })
	check(t, err)
}
