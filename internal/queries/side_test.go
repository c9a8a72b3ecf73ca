package queries

import (
	"context"
	"log/slog"
	"slices"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/brute"
	"github.com/spanstream/spanstream/internal/diffenc"
	"github.com/spanstream/spanstream/internal/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

var must = kafkatest.Must

type fixture struct {
	*Side
	t      *testing.T
	engine *engine.Engine
	twin   brute.Graph
	seq    int64
}

func newFixture(t *testing.T, options *oracle.Options, tolerance float64) *fixture {
	e, _ := engine.New(engine.Options{Tolerance: tolerance})
	f := &fixture{Side: New(options, metrics.New(prometheus.NewRegistry()), slog.New(slog.DiscardHandler)), t: t, engine: e, twin: brute.Graph{}}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- f.Run(ctx) }()
	t.Cleanup(func() {
		cancel()
		must(t, <-done)
	})
	f.publish(true)
	return f
}

func (f *fixture) publish(reload bool, updates ...graph.Update) (wantReload bool) {
	result, err := f.engine.Apply(updates...)
	must(f.t, err)
	f.twin.Apply(updates...)
	f.seq++
	step := Step{Seq: f.seq, Batch: diffenc.Describe(f.engine, result.Change, nil, false), Updates: updates}
	if reload {
		step.Reload = &Snapshots{Graph: f.engine.Graph().Snapshot(), Spanner: f.engine.Spanner()}
	}
	return f.Feed(step)
}

// check returns the methods that answered.
func (f *fixture) check(method oracle.Method) map[oracle.Method]bool {
	must(f.t, f.Await(kafkatest.Context(f.t), f.seq))
	truth, methods := f.twin.Distances(), map[oracle.Method]bool{}
	for i, u := range truth.Names {
		for _, v := range truth.Names[:i] {
			a, _, err := f.Query(u, v, method)
			must(f.t, err)
			must(f.t, f.twin.CheckAnswer(u, v, a.Path, a.Distance, a.Stretch, truth.Between(u, v)))
			methods[a.Method] = true
		}
	}
	return methods
}

func TestTheIndexCatchesUpUnaskedOnceTheInputIsQuiet(t *testing.T) {
	f := newFixture(t, &oracle.Options{}, 0)
	for batch := range slices.Chunk(brute.Updates(1, 20, 1000, brute.Real), 20) {
		f.publish(false, batch...)
		f.check(oracle.Indexed)
	}
	kafkatest.Eventually(t, "a fresh index", func() bool { s := f.whole.oracle.Stats(); return s.Current && s.Dead == 0 })
	kafkatest.Eventually(t, "the index to answer all", func() bool { return !f.check(oracle.Indexed)[oracle.Exact] })
}

func TestWithTheOracleOffOnlyTheSpannerAnswers(t *testing.T) {
	f := newFixture(t, nil, 0)
	f.publish(false, brute.Updates(1, 20, 500, brute.Real)...)
	for _, method := range []oracle.Method{oracle.Auto, oracle.Exact, oracle.Indexed, oracle.OnSpanner} {
		if got := f.check(method); len(got) != 1 || !got[oracle.OnSpanner] {
			t.Errorf("%s was answered by %v", method, got)
		}
	}
}

func TestAQueryThatNeverEndsNeitherStallsTheStreamNorPilesItUp(t *testing.T) {
	f := newFixture(t, &oracle.Options{}, 0)
	f.check(oracle.Exact)
	f.mu.RLock() // as a query does
	updates, requests := brute.Updates(1, 20, 10_000, brute.Unit), 0
	for range 2 * minBacklog / len(updates) {
		if f.publish(false, updates...) {
			requests++
		}
	}
	if requests != 1 || f.Seq() != 1 {
		t.Errorf("it asked for %d reloads, and shows seq %d", requests, f.Seq())
	}
	f.mu.RUnlock()
	f.publish(true)
	f.publish(false, updates[:50]...)
	f.check(oracle.Auto)
}

func TestTheSpannerAnswersInTrueWeightsUnderATolerance(t *testing.T) {
	for _, options := range []*oracle.Options{nil, {}} {
		f := newFixture(t, options, 0.5)
		for batch := range slices.Chunk(brute.Updates(1, 12, 600, brute.Tenths), 20) {
			f.publish(false, batch...)
			f.check(oracle.OnSpanner)
		}
	}
}
