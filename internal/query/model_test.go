package query

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/enginetest"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

var must = kafkatest.Must

type fixture struct {
	*Model
	t      *testing.T
	engine *engine.Engine
	twin   brute.Graph
	seq    int64
}

func runModel(t *testing.T, options *oracle.Options) *Model {
	s := New(options, metrics.New(prometheus.NewRegistry()), slog.New(slog.DiscardHandler))
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- s.Run(ctx) }()
	t.Cleanup(func() {
		cancel()
		must(t, <-done)
	})
	return s
}

func newFixture(t *testing.T, options *oracle.Options, tolerance float64) *fixture {
	e, _ := engine.New(engine.Options{Tolerance: tolerance})
	f := &fixture{Model: runModel(t, options), t: t, engine: e, twin: brute.Graph{}}
	f.publish(true)
	return f
}

func (f *fixture) publish(reload bool, updates ...graph.Update) (wantReload bool) {
	result, err := f.engine.Apply(updates...)
	must(f.t, err)
	f.twin.Apply(updates...)
	f.seq++
	step := Step{Seq: f.seq, Batch: enginetest.Describe(f.engine, result.Change, nil, false), Updates: updates}
	if reload {
		step.Reload = &Snapshots{Graph: f.engine.Graph().Snapshot(), Spanner: f.engine.Spanner()}
	}
	return f.Apply(step)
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

func TestAQueryInARegionWithoutCentresBringsARebuild(t *testing.T) {
	chain := func(prefix string, edges int) (updates []graph.Update) {
		for i := range edges {
			updates = append(updates, brute.Insert(fmt.Sprint(prefix, i), fmt.Sprint(prefix, i+1), 2))
		}
		return updates
	}
	f := newFixture(t, &oracle.Options{}, 0)
	ask := func(u, v string) oracle.Answer {
		must(t, f.Await(kafkatest.Context(t), f.seq))
		a, _, err := f.Query(u, v, oracle.Indexed)
		must(t, err)
		return a
	}
	f.publish(true, chain("old", 20_000)...)
	kafkatest.Eventually(t, "an index", func() bool { return ask("old0", "old20000").Method == oracle.Indexed })
	f.publish(false, chain("new", 2500)...)
	var a oracle.Answer
	kafkatest.Eventually(t, "the inserts", func() bool { a = ask("new0", "new2500"); return a.Fallback != oracle.Trailing })
	if a.Method != oracle.Exact || a.Fallback != oracle.Uncovered {
		t.Errorf("a search of the region says method %q and fallback %q", a.Method, a.Fallback)
	}
	kafkatest.Eventually(t, "a rebuild", func() bool { return ask("new0", "new2500").Method == oracle.Indexed })
}

func TestAPausedSearchOfTheSpannerIsMeasuredInTheTrueWeightsOfItsSeq(t *testing.T) {
	const edges = 12_000
	f := newFixture(t, nil, 0.5)
	reweigh := func(w float64) {
		var chain []graph.Update
		for i := range edges {
			chain = append(chain, brute.Insert(fmt.Sprint(i), fmt.Sprint(i+1), w))
		}
		f.publish(false, chain...)
		must(t, f.Await(kafkatest.Context(t), f.seq))
	}
	reweigh(8)
	reweigh(9)
	a, basis, err := f.QueryPausing("0", fmt.Sprint(edges), oracle.OnSpanner, func() error { reweigh(100); return nil })
	if err != nil || a.Distance != 9*edges || basis.Seq != 3 || f.Seq() == 3 {
		t.Errorf("got %v as of seq %d, and %v; queries see seq %d", a.Distance, basis.Seq, err, f.Seq())
	}
}

func (m *Model) Query(u, v string, method oracle.Method) (oracle.Answer, Basis, error) {
	return m.QueryPausing(u, v, method, func() error { return nil })
}

func TestALargeChangeIsAppliedWholeAndInOrder(t *testing.T) {
	var change graph.Change
	for i := range runLength + 7 {
		edge := graph.Edge{U: "a", V: strconv.Itoa(i), W: 1}
		change.Added, change.Removed = append(change.Added, edge), append(change.Removed, edge)
		change.Reweighted = append(change.Reweighted, graph.Reweight{Edge: edge, Old: 2})
	}
	var updates []graph.Update
	for part := range inParts(change) {
		if part.Len() > runLength {
			t.Fatalf("a part has %d edges", part.Len())
		}
		updates = append(updates, part.Updates()...)
	}
	if !slices.Equal(updates, change.Updates()) {
		t.Error("the parts do not add up to the change")
	}
}
