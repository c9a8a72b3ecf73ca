package runner_test

import (
	"maps"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

func TestAnEmptyDiskNeedsOnlyTheCheckpointTopic(t *testing.T) {
	r := parallel(t, 2)
	r.config.Shards = 2
	r.session(500)
	r.config.CheckpointTopic, r.config.KeepCheckpoints = r.Name(), 1
	for _, more := range []int{0, 300, 300} { // the first has nothing new, and must fill the topic all the same
		r.session(more)
		for partition, end := range r.Ends(r.input) {
			r.Trim(r.input, int(partition), end)
		}
		r.config.StateDir = t.TempDir()
	}
	in := r.start()
	in.settle()
	b, err := in.Spanner()
	must(t, err)
	in.expectAnswers(brute.Collect(b.Snapshot.Edges()))
	if in.Status().GraphEdges != len(brute.Of(r.sent...)) || len(r.Records(r.config.CheckpointTopic)) != 4 {
		t.Errorf("the graph is wrong, or the topic holds more than a chunk and a manifest for each shard")
	}
	in.stop()

	r.config.CheckpointTopic = r.Topic(1)
	r.start().fails("each of the 2 shards needs one")
	r.config.CheckpointTopic = r.Topic(2, "cleanup.policy=compact")
	r.start().fails("set to compact")
}

func TestBothStoresAreBroughtUpToDate(t *testing.T) {
	r := parallel(t, 1)
	r.session(100)
	mine := r.config.StateDir
	r.config.CheckpointTopic = r.Topic(1)
	in := r.start()
	in.await("the topic, long before an interval has gone by", func() bool { return r.Ends(r.config.CheckpointTopic)[0] == 2 })
	in.stop()
	r.config.StateDir = t.TempDir()
	r.session(500)
	end := r.Ends(r.config.CheckpointTopic)[0]
	r.config.StateDir = mine
	r.session(0)
	r.session(0)
	saved, err := checkpoint.ReadFile(r.checkpoints()[0])
	if must(t, err); !maps.Equal(brute.Collect(saved.Graph.Edges()), brute.Of(r.sent...)) || r.Ends(r.config.CheckpointTopic)[0] != end {
		t.Error("after a clean stop the folder is stale, or the topic has the same checkpoint twice")
	}
}

func TestACheckpointThatIsStuckHoldsUpNoHandover(t *testing.T) {
	r := embedded(t, 1)
	r.config.Group, r.config.CheckpointTopic, r.config.CheckpointInterval, r.config.ShutdownTimeout = r.Name(), r.Name(), time.Millisecond, time.Hour
	writer := r.join()
	writer.settle()
	standby := r.join()
	standby.holds(1, metrics.Standby)
	stuck := r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.config.CheckpointTopic, Err: kerr.NotEnoughReplicas, Count: -1})
	defer stuck.Remove()
	r.send(100)
	must(t, stuck.Wait(kafkatest.Context(t), 1))
	writer.cancel()
	if standby.holds(1, metrics.Running); writer.said("could not write a checkpoint") {
		t.Error("the handover waited for the checkpoint to fail")
	}
}

func TestARepairOverrulesALaterCheckpoint(t *testing.T) {
	t.Parallel()
	withoutIDs := kversion.Stable()
	for key, version := range map[kmsg.Key]int16{kmsg.Metadata: 9, kmsg.Fetch: 12, kmsg.Produce: 12} {
		withoutIDs.SetMaxKeyVersion(key.Int16(), version)
	}
	r := rigOn(t, kafkatest.Embedded(t, kfake.MaxVersions(withoutIDs), kfake.SeedTopics(1, "in")), "in", 1)
	r.config.CheckpointTopic = r.Name()
	r.session(1000)
	_, err := r.Admin().DeleteTopics(t.Context(), r.config.DiffTopic)
	must(t, err)
	r.config.AcceptLogMismatch = true
	r.session(50)
	r.config.AcceptLogMismatch, r.config.StateDir = false, t.TempDir()
	r.session(50)
	r.expectGraph(r.sent...)
}
