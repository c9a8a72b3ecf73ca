package runner_test

import (
	"maps"
	"os"
	"testing"
	"time"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/oracle"
)

// second returns the rig of a stage that reads this one's diffs.
func (r *rig) second() *rig {
	s := *r
	s.config.Topics, s.config.DiffTopic, s.config.StateDir = []string{r.config.DiffTopic}, r.Name(), r.t.TempDir()
	s.config.Shards, s.config.Feed = 0, feed.Settings{"format": feed.Diffs}
	return &s
}

// expectThinned proves the last spanner of the second stage against both the union and the graph.
func expectThinned(first, second *rig, own, stated float64) kafkatest.Log {
	t := first.t
	t.Helper()
	_, union := first.auditShards()
	log := second.Follow(second.config.DiffTopic)
	last := log.Last()
	must(t, union.CheckPromise(last.Spanner, brute.Promise{Stretch: own}))
	must(t, brute.Of(first.sent...).CheckPromise(last.Spanner, brute.Promise{Stretch: last.Stretch}))
	if last.Stretch != stated || last.GraphEdges != len(union) || len(last.Spanner) >= len(union) {
		t.Fatalf("it keeps %d of %d edges at stretch %v, and the union has %d", len(last.Spanner), last.GraphEdges, last.Stretch, len(union))
	}
	return log
}

func TestASecondStageThinsTheUnion(t *testing.T) {
	r := parallel(t, 4)
	r.config.DiffTopic = r.Topic(4, "max.message.bytes=1500") // so that batches are split
	r.config.ResetInterval = 300 * time.Millisecond
	s := r.second()
	s.config.Engine.Stretch, s.config.Batch, s.config.ResetInterval, s.config.CheckpointInterval = 2, 3, time.Hour, time.Millisecond
	s.config.KeepCheckpoints, s.config.AuditInterval = 1000, time.Millisecond
	for round := range 4 {
		first, second := r.start(), s.start()
		r.send(600)
		first.settle()
		first.stop()
		second.settle()
		s.sent = r.sent
		log := expectThinned(r, s, 2, 6)
		second.expectAnswers(log.Last().Spanner)
		second.await("the audit", func() bool { return second.metric("audit_samples_total") > 0 })
		second.expectMetric(0, "audit_violations_total")
		if second.stop(); log.Starts != 1 {
			t.Fatalf("round %d took a reset", round)
		}
		// The next start is from an early checkpoint, which may lie within a batch of the first stage, or from none.
		paths := s.checkpoints()
		for _, path := range paths[:min(len(paths), len(paths)*(round+1)/3)] {
			must(t, os.Remove(path))
		}
	}
}

func TestASecondStageStartsAtAResetAndFollowsANewPromise(t *testing.T) {
	r := parallel(t, 2)
	r.config.Shards = 2
	r.session(1000)
	_, union := r.auditShards()
	ends := r.Ends(r.config.DiffTopic)
	r.config.ResetInterval = time.Millisecond
	first := r.start()
	first.await("resets", func() bool { now := r.Ends(r.config.DiffTopic); return now[0] > ends[0] && now[1] > ends[1] })
	first.stop()
	r.config.ResetInterval = time.Hour
	for shard, end := range ends {
		r.Trim(r.config.DiffTopic, int(shard), end)
	}
	s := r.second()
	s.config.Engine.Stretch = 1
	second := s.start()
	second.settle()
	last := s.Follow(s.config.DiffTopic).Last()
	if must(t, union.CheckPromise(last.Spanner, brute.Promise{Stretch: 1})); last.Stretch != 3 || last.GraphEdges != len(union) {
		t.Fatalf("got %d edges at stretch %v", last.GraphEdges, last.Stretch)
	}
	r.config.Engine.Stretch = 5
	r.session(100)
	second.settle()
	if s.expectGraphWithin(brute.Of(r.sent...)); second.Status().Stretch != 5 {
		t.Errorf("it states %v", second.Status().Stretch)
	}
	second.stop()

	before := s.Follow(s.config.DiffTopic).Last().Spanner
	s.config.Engine.IgnoreWeights = true
	s.start().fails("--ignore-weights needs an earlier stage", "nothing is lost")
	s.config.Engine.IgnoreWeights, s.config.Feed, s.config.AcceptFeedChange = false, nil, true
	s.start().fails("between events and diffs")
	if !maps.Equal(before, s.Follow(s.config.DiffTopic).Last().Spanner) {
		t.Error("a refused start changed the spanner")
	}
}

func (r *rig) expectGraphWithin(g brute.Graph) {
	r.t.Helper()
	last := r.Follow(r.config.DiffTopic).Last()
	must(r.t, g.CheckPromise(last.Spanner, brute.Promise{Stretch: last.Stretch}))
}

func TestASecondStageShowsNothingUntilItHasEveryShard(t *testing.T) {
	r := parallel(t, 2)
	r.config.Shards = 2
	r.sendThese(star(20)...)
	r.session(0)
	r.Trim(r.config.DiffTopic, 1, r.Ends(r.config.DiffTopic)[1])
	s := r.second()
	second := s.start()
	second.await("a warning", func() bool {
		return second.said("waiting for a reset in") && second.Status().Seq > 1 && second.Status().Lag == 0
	})
	if _, err := second.Spanner(); err == nil || second.Status().Ready || len(s.Follow(s.config.DiffTopic).Last().Spanner) > 0 {
		t.Fatal("it shows a part of the union")
	}
	second.stop()
	second, r.config.ResetInterval = s.start(), 100*time.Millisecond
	r.start()
	second.await("the union", func() bool { return second.Status().Ready })
	s.sent = r.sent
	second.expectAnswers(brute.Of(r.sent...))
}

func TestASecondStageKeepsUpWithTheFirstsTolerance(t *testing.T) {
	r := parallel(t, 1)
	r.session(0)
	s := r.second()
	s.config.Oracle = nil
	second := s.start()
	for i, tolerance := range []float64{0.2, 0, 0.2} {
		r.config.Engine.Tolerance = tolerance
		r.sendThese(brute.Insert("a", "b", float64(1+99*min(i, 1))))
		r.session(0)
		second.settle()
	}
	if a, err := second.ask("a", "b", oracle.OnSpanner); err != nil || a.Distance != 100 {
		t.Errorf("got %+v, %v", a, err)
	}
}
