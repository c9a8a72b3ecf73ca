package runner_test

import (
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

// measure sends weights for the edge a-b.
func (r *rig) measure(weights ...float64) {
	for _, w := range weights {
		r.sendThese(brute.Insert("a", "b", w))
	}
}

func TestSmoothingCanBeChangedOnALiveStream(t *testing.T) {
	r := parallel(t, 1)
	r.measure(1, 1, 10)
	r.session(0)
	r.config.Feed = feed.Settings{"smooth": "3"}
	r.start().fails("--smooth 3", "--accept-feed-change")
	for _, step := range []struct {
		smooth  string
		weights []float64
		want    float64
	}{{"3", []float64{30, 20}, 20}, {"3", []float64{40}, 30}, {"5", nil, 30}, {"5", []float64{50, 60}, 50}, {"1", nil, 50}, {"1", []float64{99}, 99}} {
		r.config.Feed, r.config.AcceptFeedChange = feed.Settings{"smooth": step.smooth}, true
		r.measure(step.weights...)
		r.session(0)
		r.expectGraph(brute.Insert("a", "b", step.want))
	}
	r.config.StateDir, r.config.AcceptFeedChange = t.TempDir(), false // the log alone tells where each change came
	r.session(0)
	r.expectGraph(brute.Insert("a", "b", 99))
}

func TestAStandbyKeepsTheWindowsOfWeights(t *testing.T) {
	r := inGroup(t, 1, 1)
	r.config.Feed, r.config.CheckpointInterval = feed.Settings{"smooth": "5"}, time.Millisecond
	writer := r.join()
	r.measure(1, 50)
	writer.settle()
	standby := r.join()
	standby.holds(1, metrics.Standby)
	r.measure(2, 60)
	writer.settle()
	standby.await("its own checkpoint", func() bool { c := standby.Status().Checkpoint; return c != nil && c.Seq == writer.Status().Seq })
	standby.stop()
	standby = r.start() // from that checkpoint
	standby.holds(1, metrics.Standby)
	writer.stop()
	r.measure(70)
	r.settleGroup(standby)
	r.expectGraph(brute.Insert("a", "b", 50))
}

func TestSmoothingAfterCompactionChangesWeightsWithAReset(t *testing.T) {
	r := parallel(t, 1, "cleanup.policy=compact", "segment.ms=100", "min.cleanable.dirty.ratio=0.001")
	r.config.Feed = feed.Settings{"format": feed.Compacted, "smooth": "3"}
	for _, w := range []string{"1", "2", "90"} {
		r.put("a|b", w)
	}
	r.session(0)
	r.expectGraph(brute.Insert("a", "b", 2))
	kafkatest.Eventually(t, "compaction", func() bool {
		r.Produce(&kgo.Record{Topic: r.input, Key: []byte("gone")}) // the end of a log is never compacted
		if r.Fake != nil {
			r.Fake.Compact()
		}
		return string(r.Records(r.input)[0].Value) == "90"
	})
	r.config.StateDir = t.TempDir()
	r.session(0).mustHaveSaid("compaction has removed input")
	r.expectGraph(brute.Insert("a", "b", 90))
	r.expectReadings("2", "2")
}
