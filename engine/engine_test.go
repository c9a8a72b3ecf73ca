package engine

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/brute"
)

// subject is an engine beside its brute-force twin and a spanner built from the changes alone.
type subject struct {
	*Engine
	twin, published brute.Graph
}

func newSubject(t *testing.T, o Options) *subject {
	t.Helper()
	e, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	return &subject{Engine: e, twin: brute.Graph{}, published: brute.Graph{}}
}

func (s *subject) step(t *testing.T, updates ...graph.Update) graph.Change {
	t.Helper()
	result, err := s.Apply(updates...)
	if err != nil {
		t.Fatal(err)
	}
	s.twin.Apply(updates...)
	s.publish(t, result.Change)
	return result.Change
}

// publish requires a change to be net: each edge once, and each entry true of the old spanner.
func (s *subject) publish(t *testing.T, c graph.Change) {
	t.Helper()
	seen := map[brute.Pair]bool{}
	check := func(e graph.Edge, present bool, old float64) {
		p := brute.Pair{e.U, e.V}
		if w, ok := s.published[p]; seen[p] || e.U >= e.V || ok != present || w != old {
			t.Fatalf("%v in %+v does not fit the published spanner", e, c)
		}
		seen[p] = true
	}
	for _, e := range c.Added {
		check(e, false, 0)
	}
	for _, e := range c.Reweighted {
		check(e.Edge, e.W != e.Old, e.Old)
	}
	for _, e := range c.Removed {
		check(e, true, e.W)
	}
	s.published.Apply(c.Updates()...)
}

func (s *subject) verify(t *testing.T) {
	t.Helper()
	if !maps.Equal(brute.Collect(s.Spanner().Edges()), s.published) {
		t.Fatal("the changes do not add up to the engine's spanner")
	}
	want := 0.0
	for _, w := range s.published {
		want += w
	}
	if edges, weight := s.SpannerSize(); edges != len(s.published) || math.Abs(weight-want) > 1e-9*want {
		t.Fatalf("size %d and weight %v, want %d and %v", edges, weight, len(s.published), want)
	}
	if err := s.twin.CheckSpanner(s.published, s.Promise().Stretch); err != nil {
		t.Fatal(err)
	}
}

var insert = brute.Insert

func TestEveryAlgorithmKeepsItsPromiseAfterEveryUpdate(t *testing.T) {
	for name := range algorithms {
		for _, weights := range brute.AllWeights {
			for _, stretch := range []float64{1, 1.5, 2, 3, 5, 1e300} {
				t.Run(fmt.Sprint(name, "/", weights.Name, "/", stretch), func(t *testing.T) {
					for seed, size := range []int{1, 1, 1, 7, 60} {
						s := newSubject(t, Options{Algorithm: name, Stretch: stretch})
						for batch := range slices.Chunk(brute.Updates(uint64(seed), 8+3*seed, 400, weights), size) {
							s.step(t, batch...)
							s.verify(t)
						}
					}
				})
			}
		}
	}
}

func TestStretchBoundary(t *testing.T) {
	const tiny = math.SmallestNonzeroFloat64
	for _, c := range []struct {
		stretch, a, b, direct float64
		kept                  bool
	}{
		{1, 0.1, 0.2, 0.3, false}, {3, 0.1, 0.2, 0.1, false}, {1, 0.1, 0.2, 0.29999999, true},
		{3, 0, 0, 0, false}, {3, 0, tiny, 0, true}, {1.5, tiny, tiny, tiny, true}, {2, 1, 1, 1, false}, {1.999, 1, 1, 1, true},
	} {
		s := newSubject(t, Options{Stretch: c.stretch})
		s.step(t, insert("a", "b", c.a), insert("b", "c", c.b))
		if kept := s.step(t, insert("a", "c", c.direct)).Len() == 1; kept != c.kept {
			t.Errorf("%+v: kept is %v", c, kept)
		}
		s.verify(t)
	}
}

func TestUnweightedGirthStaysAboveStretchPlusOne(t *testing.T) {
	for _, stretch := range []float64{2, 3, 5} {
		s := newSubject(t, Options{Stretch: stretch})
		for _, u := range brute.Updates(9, 14, 400, brute.Unit) {
			s.step(t, u)
			for p := range s.published {
				without := maps.Clone(s.published)
				delete(without, p)
				if d := without.Distances().Between(p[0], p[1]); d <= stretch {
					t.Fatalf("stretch %v: %v is on a cycle of %v edges", stretch, p, d+1)
				}
			}
		}
	}
}

func TestTheSameBatchesGiveTheSameChanges(t *testing.T) {
	a, b := newSubject(t, Options{}), newSubject(t, Options{})
	for batch := range slices.Chunk(brute.Updates(3, 80, 20_000, brute.Tenths), 100) {
		if x, y := a.step(t, batch...), b.step(t, batch...); !reflect.DeepEqual(x, y) {
			t.Fatalf("%v differs from %v", x, y)
		}
	}
	a.verify(t)
}

func TestShrinkingKeepsTheSpanner(t *testing.T) {
	s := newSubject(t, Options{})
	var grow []graph.Update
	for i := range 30_000 {
		grow = append(grow, insert("hub", fmt.Sprint(i), 1))
	}
	updates := brute.Updates(5, 20, 2000, brute.Real)
	s.step(t, append(grow, updates[:1500]...)...)
	if c := s.step(t, graph.Update{Op: graph.DeleteVertex, U: "hub"}); c.Len() != len(grow) {
		t.Errorf("%d edges changed, want only the hub's %d", c.Len(), len(grow))
	}
	if ids := len(s.Spanner().Names); ids > 20 {
		t.Errorf("%d vertex ids are left", ids)
	}
	for _, u := range updates[1500:] {
		s.step(t, u)
		s.verify(t)
	}
}

func TestRestore(t *testing.T) {
	updates := brute.Updates(7, 20, 1200, brute.Real)
	for name, c := range map[string]struct {
		stretch float64
		missed  int // updates that the published spanner never saw
	}{"same": {3, 0}, "tighter": {1.2, 0}, "looser": {9, 0}, "stale": {3, 100}} {
		t.Run(name, func(t *testing.T) {
			s := newSubject(t, Options{Stretch: 3})
			s.step(t, updates[:1000]...)
			before := len(s.published)
			g, _ := s.Graph().Snapshot().Graph()
			published, _ := s.Spanner().Graph()
			if _, err := g.Apply(updates[1000:][:c.missed]...); err != nil {
				t.Fatal(err)
			}
			s.twin.Apply(updates[1000:][:c.missed]...)
			e, change, err := Restore(Options{Stretch: c.stretch}, g, published, s.Promise())
			if err != nil || (change.Len() == 0) != (name == "same") {
				t.Fatalf("%d edges changed; error %v", change.Len(), err)
			}
			s.Engine = e
			s.publish(t, change)
			if name == "looser" && len(s.published) >= before {
				t.Errorf("a looser stretch kept %d of %d edges", len(s.published), before)
			}
			for _, u := range updates[1100:] {
				s.verify(t)
				s.step(t, u)
			}
		})
	}
}

func TestBadOptions(t *testing.T) {
	for _, o := range []Options{{Algorithm: "magic"}, {Stretch: 0.5}, {Stretch: math.NaN()}, {Stretch: math.Inf(1)}} {
		if _, err := New(o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}
