package runner_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

func inGroup(t *testing.T, shards, partitions int) *rig {
	r := parallel(t, partitions)
	r.config.Shards, r.config.Group, r.config.CheckpointTopic = shards, r.Name(), r.Name()
	return r
}

// join starts a member with an empty disk.
func (r *rig) join() *instance {
	r.config.StateDir = r.t.TempDir()
	return r.start()
}

// holds waits until the member is ready with this many shards in a state.
func (in *instance) holds(count int, state string) {
	in.rig.t.Helper()
	in.await(fmt.Sprint(count, " shards, ", state), func() bool {
		s := in.Status()
		return s.Ready && s.State == state && len(s.Held) == count
	})
}

// settleGroup waits until the members' writers have published all the input.
func (r *rig) settleGroup(members ...*instance) {
	r.t.Helper()
	members[0].await("the group to catch up", func() bool {
		var published int64
		for _, in := range members {
			if s := in.Status(); s.State == metrics.Running {
				for _, p := range s.Input {
					published += p.Offset
				}
			}
		}
		return published == int64(len(r.sent))
	})
}

func TestMembersDivideTheShardsAndKeepWhatStays(t *testing.T) {
	r := inGroup(t, 4, 8)
	r.config.SessionTimeout = 5 * time.Minute // so that only a clean handover is in time
	a := r.join()
	r.send(1000)
	a.settle()
	b := r.join()
	r.send(1000)
	a.holds(2, metrics.Running)
	b.holds(2, metrics.Running)
	r.settleGroup(a, b)
	a.expectPartial()
	a.await("the other two to stop", func() bool { return a.metric("writing") == 2 })
	for _, h := range a.Status().Held {
		if a.metric("recoveries_total", fmt.Sprint(h.Shard)) != 1 {
			t.Errorf("shard %d was recovered again, though it stayed", h.Shard)
		}
	}
	r.send(500)
	a.stop()
	r.send(500)
	b.holds(4, metrics.Running)
	b.settle()
	_, spanner := r.auditShards()
	b.expectAnswers(spanner)
}

func TestAStandbyTakesOverWithoutRestoring(t *testing.T) {
	for name, options := range map[string]engine.Options{
		"greedy": {}, "cluster": {Algorithm: "cluster"}, "extras": {Redundancy: 1, Tolerance: 0.2},
		"hops": {IgnoreWeights: true}, "run anew": {Algorithm: "sparse-linear"},
	} {
		t.Run(name, func(t *testing.T) {
			r := inGroup(t, 1, 2)
			r.config.Engine.Options, r.config.Tidy, r.config.QuietAfter = options, true, time.Millisecond
			writer := r.join()
			r.send(300)
			writer.settle()
			for range 3 {
				standby := r.join()
				standby.holds(1, metrics.Standby)
				standby.expectMetric(0, "writing")
				for range 5 {
					r.send(200)
					writer.settle()
				}
				writer.await("a tidy", func() bool { return writer.Status().Tidied })
				standby.await("the last diff", func() bool { return standby.Status().QuerySeq == writer.Status().Seq })
				if !options.IgnoreWeights {
					standby.expectAnswers(r.Follow(r.config.DiffTopic).Last().Spanner)
				}
				r.send(200)
				writer.stop()
				r.send(200)
				standby.holds(1, metrics.Running)
				standby.settle()
				standby.mustHaveSaid("from_standby=true")
				standby.expectMetric(1, "recoveries_total")
				writer = standby
			}
			writer.await("a tidy", func() bool { s := writer.Status(); return s.Tidied && s.QuerySeq == s.Seq })
			log := r.audit()
			if log.Starts != 1 || log.Skipped > 0 {
				t.Errorf("the handovers took %d resets, and %d records were lost in races", log.Starts-1, log.Skipped)
			}
			if !options.IgnoreWeights {
				writer.expectAnswers(log.Last().Spanner)
			}
		})
	}
}

func TestAStandbyKeepsCheckpointsOfItsOwn(t *testing.T) {
	r := inGroup(t, 1, 2)
	r.config.CheckpointTopic, r.config.CheckpointInterval = "", time.Millisecond
	writer := r.join()
	writer.settle()
	writer.mustHaveSaid("without --checkpoint-topic")
	standby := r.join()
	standby.holds(1, metrics.Standby)
	r.send(1000)
	writer.settle()
	standby.await("a checkpoint", func() bool { c := standby.Status().Checkpoint; return c != nil && c.Seq == writer.Status().Seq })
	standby.stop()
	writer.stop()
	for partition, end := range r.Ends(r.input) {
		r.Trim(r.input, int(partition), end)
	}
	r.config.Group = ""
	r.session(100).mustHaveSaid("from_checkpoint=true diffs_read=0")
	r.expectGraph(r.sent...)
}

func TestAStandbyFollowsNewPartitionsAndAnotherPromise(t *testing.T) {
	r := inGroup(t, 1, 1)
	writer := r.join()
	r.send(300)
	writer.settle()
	r.config.Engine.Stretch = 5
	standby := r.join()
	standby.holds(1, metrics.Standby)
	_, err := r.Admin().UpdatePartitions(t.Context(), 8, r.input)
	must(t, err)
	kafkatest.Eventually(t, "the partitions", func() bool { return len(r.Ends(r.input)) == 8 })
	must(t, r.Client().ProduceSync(t.Context(), kafkatest.Events(r.input, 8, star(50)...)...).FirstErr())
	r.sent = append(r.sent, star(50)...)
	writer.settle()
	standby.settle()
	if s := standby.Status(); s.Stretch != 3 || strings.Contains(standby.log.String(), "dropping") {
		t.Errorf("the standby states %v, or started again", s.Stretch)
	}
	writer.stop()
	standby.holds(1, metrics.Running)
	standby.settle()
	if log := r.audit(); log.Last().Stretch != 5 {
		t.Errorf("the stretch is %v", log.Last().Stretch)
	} else {
		standby.expectAnswers(log.Last().Spanner)
	}
}

func TestAGroupOfAnotherKindOrTimeoutIsRefused(t *testing.T) {
	r := inGroup(t, 1, 1)
	r.config.SessionTimeout = time.Second
	r.join().fails("--session-timeout must lie between")
	r.config.CommitOffsets, r.config.OffsetsGroup = true, r.config.Group
	if err := r.config.Validate(); err == nil || !strings.Contains(err.Error(), "--offsets-group") {
		t.Error(err)
	}
}
