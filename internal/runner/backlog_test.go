package runner_test

import (
	"math"
	"os"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/oracle"
)

// The longer backlog reaches the read model as a copy of the graph, and the shorter as its updates.
func TestABacklogIsOneBatchThatRecoveryCanRepeat(t *testing.T) {
	r := parallel(t, 3)
	r.config.Batch, r.supply = 0, brute.EdgeUpdates(2, 30, 90_000, brute.Tenths)
	for round, backlog := range []int{55_000, 21_000} {
		r.send(backlog - 1000)
		r.Produce(&kgo.Record{Topic: r.input, Value: []byte("bad")})
		r.send(1000)
		in := r.start()
		in.settle()
		in.expectMetric(1, "batch_duration_seconds")
		in.expectMetric(float64(backlog+1), "events_total")
		g := brute.Of(r.sent...)
		distances := g.Distances()
		for edge := range g {
			a, err := in.ask(edge[0], edge[1], oracle.Exact)
			if want := distances.Between(edge[0], edge[1]); err != nil || math.Abs(a.Distance-want) > 1e-9 {
				t.Fatalf("across %v: got %+v and %v, want %v", edge, a, err, want)
			}
		}
		in.stop()
		if r.audit(); len(r.Records(r.config.DeadLetterTopic)) != round+1 {
			t.Error("a bad record in the middle of a batch has no dead letter")
		}
		for _, path := range r.checkpoints() { // so that the next start replays the batch, and compares digests
			must(t, os.Remove(path))
		}
	}
}

func TestALongBatchEndsEarlyWhereTheStreamStops(t *testing.T) {
	r := parallel(t, 1)
	r.config.Batch, r.config.MaxEdges, r.config.OnBadEvent = 0, 5000, spanstream.Fail
	edges := star(31_000)
	r.sendThese(edges[:30_000]...)
	r.Produce(&kgo.Record{Topic: r.input, Value: []byte("bad")})
	r.sendThese(edges[30_000:]...)
	r.start().fails("it has 10000 edges")

	r.config.MaxEdges = 0
	in := r.start()
	in.fails("bad record", "offset 30000")
	if s := in.Status(); s.GraphEdges != 30_000 || s.Checkpoint.Seq != s.Seq {
		t.Errorf("the runs before the bad record were not published and saved: %+v", s)
	}
}
