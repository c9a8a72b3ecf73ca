package greedy

import (
	"cmp"
	"maps"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/brute"
)

type deaf struct{}

func (deaf) Entered(graph.Edge) {}
func (deaf) Left(graph.Edge)    {}

// The twin remembers no paths: after each update it examines every edge outside its spanner.
func TestWitnessesAreOnlyACache(t *testing.T) {
	for _, weights := range []brute.Weights{brute.Unit, brute.Zeros, brute.Real} {
		g, twin := graph.New(), brute.Graph{}
		s := New(g, 3, nil, deaf{})
		g.Observe(s)
		for i, u := range brute.Updates(2, 12, 600, weights) {
			if _, err := g.Apply(u); err != nil {
				t.Fatal(err)
			}
			s.Settle()
			for p, w := range twin {
				if e, ok := g.Find(p[0], p[1]); ok && g.Weight(e) <= w {
					twin[p] = g.Weight(e)
				} else {
					delete(twin, p)
				}
			}
			byWeight := func(a, b graph.EdgeID) int { return cmp.Compare(g.Weight(a), g.Weight(b)) }
			for _, id := range slices.SortedStableFunc(g.EdgeIDs(), byWeight) {
				if e := g.Edge(id); twin.Distances().Between(e.U, e.V) > 3*e.W {
					twin[brute.Pair{e.U, e.V}] = e.W
				}
			}
			if got := brute.Collect(s.Snapshot().Edges()); !maps.Equal(got, twin) {
				t.Fatalf("%s, update %d: got %v, want %v", weights.Name, i, got, twin)
			}
		}
	}
}

func TestForgottenWitnessesDoNotPileUp(t *testing.T) {
	g := graph.New()
	s := New(g, 3, nil, deaf{})
	g.Observe(s)
	updates := []graph.Update{{Op: graph.Insert, U: "a", V: "b", W: 1}, {Op: graph.Insert, U: "b", V: "c", W: 1}}
	for range 20_000 {
		updates = append(updates, graph.Update{Op: graph.Insert, U: "a", V: "c", W: 1}, graph.Update{Op: graph.Delete, U: "a", V: "c"})
	}
	for _, u := range updates {
		if _, err := g.Apply(u); err != nil {
			t.Fatal(err)
		}
		s.Settle()
	}
	entries := 0
	for _, list := range s.witnesses.users {
		entries += list.Len()
	}
	if entries > 2000 || entries != s.witnesses.stale {
		t.Errorf("%d entries are held, %d of them counted as stale", entries, s.witnesses.stale)
	}
}
