package runner_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

// stamped sends events to one partition, with a timestamp.
func (r *rig) stamped(partition int32, at time.Time, updates ...graph.Update) {
	records := kafkatest.Events(r.input, r.partitions, updates...)
	for _, record := range records {
		record.Partition, record.Timestamp = partition, at
	}
	r.Produce(records...)
}

// Replay merges a batch by timestamp, so the backlog must not take in an older event after a newer one.
func TestALateEventDuringABacklogCanBeReplayed(t *testing.T) {
	r := parallel(t, 2)
	r.config.Engine.Algorithm, r.config.Batch, r.config.OnBadEvent = engine.Mesh, 1, spanstream.Skip
	r.stamped(1, time.Now(), brute.Insert("a", "b", 1))
	r.Produce(&kgo.Record{Topic: r.input, Partition: 1, Value: []byte("its warning tells that the backlog is being read")})
	r.stamped(1, time.Now(), slices.Repeat(star(1), 3000)...)
	in := r.start()
	in.await("the warning", func() bool { return in.said("bad records") })
	r.stamped(0, time.Now().Add(-time.Hour), graph.Update{Op: graph.DeleteVertex, U: "a"})
	in.settle()
	in.stop()
	r.config.StateDir = t.TempDir()
	r.session(0)
	r.expectGraph(star(1)...)
}

func TestAMeshOverMaxEdgesGrowsNoFurther(t *testing.T) {
	for name, settings := range map[string]feed.Settings{"a restart": nil, "a change of feed": {"smooth": "3"}} {
		t.Run(name, func(t *testing.T) {
			r := parallel(t, 1)
			r.config.Engine.Algorithm, r.config.MaxEdges = engine.Mesh, 70
			r.sendThese(star(1)...)
			r.session(0)
			r.sendThese(star(500)...)
			r.config.Feed, r.config.AcceptFeedChange = settings, true
			for range 2 {
				r.start().fails("it has 100 edges", "--max-edges")
			}
		})
	}
}

func TestAMeshPublishesUpToABadRecordAfterAChangeOfFeed(t *testing.T) {
	r := parallel(t, 1)
	r.config.Engine.Algorithm, r.config.OnBadEvent = engine.Mesh, spanstream.Fail
	r.sendThese(star(1)...)
	r.session(0)
	r.sendThese(star(5)...)
	r.Produce(&kgo.Record{Topic: r.input, Value: []byte("bad")})
	r.config.Feed, r.config.AcceptFeedChange = feed.Settings{"smooth": "3"}, true
	r.start().fails("offset 6")
	r.expectGraph(r.sent...)
}

func TestTransactionsMayEndABacklog(t *testing.T) {
	r := parallel(t, 1)
	r.config.Engine.Algorithm = engine.Mesh
	r.send(200)
	r.Transact(kafkatest.Events(r.input, 1, star(3)...)...)(false)
	end := r.Transact(kafkatest.Events(r.input, 1, star(2)...)...)
	in := r.start()
	in.await("it to be ready", func() bool { return in.Status().Ready })
	if log := r.expectGraph(r.sent...); len(log.Batches) != 1 {
		t.Errorf("the backlog took %d batches", len(log.Batches))
	}
	end(true)
	in.settle()
	r.expectGraph(append(r.sent, star(2)...)...)
}

// A standby's fetchers stop when they are a little ahead, so they do not know where a long backlog ends.
func TestAStandbyTakesAWholeBacklogAsOneBatch(t *testing.T) {
	r := inGroup(t, 1, 1)
	r.config.Engine.Algorithm = engine.Mesh
	r.send(100)
	r.config.MinBatchInterval = time.Hour // so that the writer falls behind
	writer := r.join()
	writer.settle()
	r.config.MinBatchInterval = 0
	standby := r.join()
	standby.holds(1, metrics.Standby)
	r.send(1)
	writer.settle()
	standby.settle()
	before := len(r.Follow(r.config.DiffTopic).Batches)
	for range 20 {
		r.send(20)
		time.Sleep(5 * time.Millisecond) // a fetch for each
	}
	writer.stop()
	standby.holds(1, metrics.Running)
	standby.settle()
	if batches := len(r.audit().Batches) - before; batches != 1 {
		t.Errorf("the backlog took %d batches", batches)
	}
}

func TestTheLogGivesTheAgesOfEdgesThatAMeshTookFromAnotherEngine(t *testing.T) {
	r := parallel(t, 1)
	r.sendThese(star(5)...)
	r.session(0)
	r.config.Engine.Algorithm = engine.Mesh
	r.session(0)
	r.session(100)
	ages := func() *engine.Ages {
		_, parts, err := checkpoint.ReadFileParts(r.checkpoints()[0])
		must(t, err)
		return parts.Ages
	}
	want := ages()
	r.config.StateDir = t.TempDir()
	r.session(0)
	if got := ages(); got.Now != want.Now || !maps.Equal(got.Entered, want.Entered) {
		t.Errorf("the ages are %+v, want %+v", got, want)
	}
}

func TestAStandbyWithAnotherCapMeetsItWhenItWrites(t *testing.T) {
	for _, restarts := range []bool{false, true} {
		t.Run(fmt.Sprint("restarts=", restarts), func(t *testing.T) {
			r := inGroup(t, 1, 1)
			r.config.Engine.Algorithm, r.config.CheckpointInterval = engine.Mesh, time.Millisecond
			checkpointed := func(in *instance, seq int64) {
				in.await("a checkpoint", func() bool { c := in.Status().Checkpoint; return c != nil && c.Seq == seq })
			}
			writer := r.join()
			writer.settle()
			checkpointed(writer, 1)
			r.config.Engine.MaxDegree = 5
			standby := r.join()
			standby.holds(1, metrics.Standby)
			var clique []graph.Update
			for u := range 12 {
				for v := range u {
					clique = append(clique, brute.Insert(fmt.Sprint(u), fmt.Sprint(v), 1))
				}
			}
			r.sendThese(clique...)
			writer.settle()
			if checkpointed(standby, writer.Status().Seq); standby.Status().OverCap == 0 {
				t.Fatal("the cap is met without trying")
			}
			if restarts {
				standby.stop()
			}
			if writer.stop(); restarts {
				standby = r.start() // from its own checkpoint
			}
			standby.holds(1, metrics.Running)
			if r.audit(); standby.Status().OverCap > 0 {
				t.Errorf("%d vertices are over the cap", standby.Status().OverCap)
			}
		})
	}
}
