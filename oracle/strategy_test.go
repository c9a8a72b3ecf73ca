package oracle

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func weighed(updates []graph.Update, weights brute.Weights) []graph.Update {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range updates {
		updates[i].W = weights.Draw(r)
	}
	return updates
}

// smallWorld has random edges, all of weight 1.
func smallWorld(vertices, edges int) (updates []graph.Update) {
	r := rand.New(rand.NewPCG(2, 2))
	for range edges {
		updates = append(updates, brute.Insert(fmt.Sprint(r.IntN(vertices)), fmt.Sprint(r.IntN(vertices)), 1))
	}
	return updates
}

// thickGrid joins each vertex to those within two rows and columns, which makes its separators large.
func thickGrid(side int) (updates []graph.Update) {
	for v := range side * side {
		for step := 13; step < 25; step++ {
			if row, column := v/side+step/5-2, v%side+step%5-2; row < side && column >= 0 && column < side {
				updates = append(updates, brute.Insert(fmt.Sprint(v), fmt.Sprint(row*side+column), 1))
			}
		}
	}
	return updates
}

// matchSearch holds Auto to the plain search on random pairs of a graph that is too large for brute force. It returns
// how many of them fell back.
func matchSearch(t *testing.T, o *Oracle, pairs int) (fallbacks int) {
	t.Helper()
	r, twin := rand.New(rand.NewPCG(3, 3)), brute.Collect(o.live.Edges())
	for range pairs {
		u, v := o.live.Name(o.randomVertex(r)), o.live.Name(o.randomVertex(r))
		a, err := o.Query(u, v, Auto)
		truth, _ := o.Query(u, v, Exact)
		must(t, errors.Join(err, twin.CheckAnswer(u, v, a.Path, a.Distance, a.Stretch, truth.Distance)))
		if a.Stretch != 1 && o.plan.strategy != ByApproximate {
			t.Fatalf("%s gave a stretch of %v", o.plan.strategy, a.Stretch)
		}
		if a.Fallback != "" {
			fallbacks++
		}
	}
	return fallbacks
}

func TestTheStrategySuitsTheShape(t *testing.T) {
	for name, c := range map[string]struct {
		updates []graph.Update
		want    Strategy
	}{
		"empty":                {nil, BySearch},
		"tiny":                 {weighed(grid("", 4, 1), brute.Real), BySearch},
		"small and dense":      {weighed(smallWorld(100, 3000), brute.Real), ByTable},
		"small world":          {smallWorld(3000, 15_000), BySearch},
		"weighted small world": {weighed(smallWorld(3000, 15_000), brute.Real), BySearch},
		"streets":              {weighed(grid("", 45, 1), brute.Real), ByHierarchy},
		"streets of no length": {weighed(grid("", 45, 1), brute.Zeros), ByHierarchy},
		"thick grid":           {weighed(thickGrid(110), brute.Tenths), ByLandmarks},
		"thick grid of hops":   {thickGrid(110), ByLandmarks},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOracle(t, Options{}, c.updates...)
			must(t, o.refreshExact(t.Context(), false))
			s := o.AutoStats()
			if s.Strategy != c.want || !s.Current || s.Bytes > 0 != c.want.hasExactIndex() {
				t.Errorf("got %+v, where a search scans %d arcs", s, o.plan.searchWork)
			}
			if c.updates != nil && matchSearch(t, o, 20) > 0 {
				t.Error("a query fell back")
			}
		})
	}
}

func TestAutoIsApproximateOnlyWhereNothingExactIsFast(t *testing.T) {
	// Searches of this grid are slow, and the limit leaves room for no index.
	o := newOracle(t, Options{MaxBytes: 1}, weighed(thickGrid(90), brute.Tenths)...)
	must(t, o.refreshExact(t.Context(), false))
	if s := o.AutoStats(); s.Strategy != ByApproximate {
		t.Fatalf("got %+v, where a search scans %d arcs", s, o.plan.searchWork)
	}
	o.options.MaxBytes = 1 << 30
	must(t, o.Refresh(t.Context()))
	if a, err := o.Query("0", fmt.Sprint(90*90-1), Auto); err != nil || a.Method != Indexed {
		t.Errorf("answered by %s, %v", a.Method, err)
	}
}

func streets(t *testing.T) (*Oracle, []graph.Update) {
	edges := weighed(grid("", 40, 1), brute.Real)
	o := newOracle(t, Options{}, edges...)
	must(t, o.Refresh(t.Context()))
	return o, edges
}

func TestNewEdgesSlowAHierarchyUntilItIsBuiltAgain(t *testing.T) {
	o, _ := streets(t)
	spur := func(from, to int) {
		for i := from; i < to; i++ {
			must(t, o.Apply(brute.Insert(fmt.Sprint(i*7), fmt.Sprint("spur", i/2), 0.1)))
		}
	}
	spur(0, 20)
	first := o.exact
	must(t, o.Refresh(t.Context()))
	if o.exact != first || !first.hasExtraEdges() || matchSearch(t, o, 2*missLimit) > 0 {
		t.Fatal("the first index did not answer")
	}
	must(t, o.Refresh(t.Context()))
	if o.exact.hasExtraEdges() || o.plan.newcomers != 10 || matchSearch(t, o, 20) > 0 {
		t.Fatalf("slow queries brought no build in the same order: %d vertices are new", o.plan.newcomers)
	}

	spur(20, 200)
	must(t, o.Refresh(t.Context()))
	if o.AutoStats().Current || matchSearch(t, o, 4) != 4 {
		t.Fatal("an index that lacks edges answered")
	}
	must(t, o.Rebuild(t.Context()))
	if s := o.AutoStats(); !s.Current || s.Strategy != ByHierarchy || matchSearch(t, o, 20) > 0 {
		t.Fatalf("after a quiet moment: %+v", s)
	}
}

func TestAFloodOfReweightsBringsABuild(t *testing.T) {
	o, edges := streets(t)
	must(t, o.Apply(weighed(edges, brute.Wide)...))
	if matchSearch(t, o, 4) != 4 {
		t.Error("an index that lacks changes answered")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := o.Refresh(ctx); !errors.Is(err, context.Canceled) || o.AutoStats().Current {
		t.Errorf("a cancelled refresh gave %v and %+v", err, o.AutoStats())
	}
	must(t, o.Refresh(t.Context()))
	if o.AutoStats().Strategy != ByHierarchy || matchSearch(t, o, 50) > 0 {
		t.Errorf("after a refresh: %+v", o.AutoStats())
	}
}

func TestAnExactIndexOutlivesTheGraphsIds(t *testing.T) {
	o, edges := streets(t)
	filler := chain(40_000)
	for i := range filler {
		filler[i].U, filler[i].V = "x"+filler[i].U, "x"+filler[i].V
	}
	first := o.exact
	o.exact = nil // it must not hear of the filler, which leaves no trace
	must(t, o.Apply(filler...))
	must(t, o.Apply(graph.Update{Op: graph.DeleteVertex, U: "0"}, graph.Update{Op: graph.DeleteVertex, U: "1"}))
	for i := range filler {
		filler[i].Op = graph.Delete
	}
	must(t, o.Apply(filler...))
	o.exact = first
	must(t, o.Apply(slices.DeleteFunc(edges, func(u graph.Update) bool { return u.U != "0" && u.U != "1" })...))
	if v, _ := o.live.Vertex("0"); v != 1598 && v != 1599 {
		t.Fatalf("the graph was not renumbered: vertex 0 has the id %d", v)
	}
	if matchSearch(t, o, 50) > 0 || first.hasExtraEdges() {
		t.Error("the index did not know the vertices again")
	}
}

func TestEachIndexHasTheMemoryLimitToItself(t *testing.T) {
	o, _ := streets(t)
	exact, approximate := o.AutoStats().Bytes, o.Stats().Bytes

	o = newOracle(t, Options{MaxBytes: exact + approximate - 1}, weighed(grid("", 40, 1), brute.Real)...)
	if err := o.Refresh(t.Context()); err != nil || o.AutoStats().Bytes != exact || o.Stats().Bytes != approximate {
		t.Errorf("with room for either, got %v, %+v and %+v", err, o.AutoStats(), o.Stats())
	}
	o = newOracle(t, Options{MaxBytes: 10_000}, weighed(grid("", 40, 1), brute.Real)...)
	if err := o.Refresh(t.Context()); !errors.Is(err, ErrTooLarge) || o.AutoStats().Strategy != BySearch || matchSearch(t, o, 10) > 0 {
		t.Errorf("with room for neither, got %v and %+v", err, o.AutoStats())
	}
}

func TestADeferredApproximateIndexIsBuiltOnceItIsNeeded(t *testing.T) {
	for name, c := range map[string]struct {
		eagerBytes int64
		forced     Strategy
		atOnce     bool
	}{"small": {eagerBytes, "", true}, "large": {1000, "", false}, "large, but auto needs it": {1000, ByApproximate, true}} {
		o := newOracle(t, Options{}, weighed(grid("", 20, 1), brute.Real)...)
		o.eagerBytes, o.forced = c.eagerBytes, c.forced
		o.DeferApproximate()
		for _, built := range []bool{c.atOnce, true} {
			must(t, o.Refresh(t.Context()))
			if a, err := o.Query("0", "399", Indexed); err != nil || a.Method == Indexed != built {
				t.Errorf("%s: answered by %s, %v", name, a.Method, err)
			}
		}
	}
}
