package greedy

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/coretest"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// The twin remembers no paths: after each update it examines every edge outside its spanner.
func TestWitnessesAreOnlyACache(t *testing.T) {
	for _, weights := range []brute.Weights{brute.Unit, brute.Zeros, brute.Real} {
		g, twin := graph.New(), brute.Graph{}
		set := &core.Set{Graph: g}
		s := New(set, 3, 0, core.Start{})
		for i, u := range brute.Updates(2, 12, 600, weights) {
			coretest.Apply(t, set, s, u)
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
			got := brute.Graph{}
			for id := range set.Edges() {
				got[brute.Pair{g.Edge(id).U, g.Edge(id).V}] = g.Weight(id)
			}
			if !maps.Equal(got, twin) {
				t.Fatalf("%s, update %d: got %v, want %v", weights.Name, i, got, twin)
			}
		}
	}
}

func TestForgottenWitnessesDoNotPileUp(t *testing.T) {
	set := &core.Set{Graph: graph.New()}
	s := New(set, 3, 0, core.Start{})
	updates := []graph.Update{{Op: graph.Insert, U: "a", V: "b", W: 1}, {Op: graph.Insert, U: "b", V: "c", W: 1}}
	for range 20_000 {
		updates = append(updates, graph.Update{Op: graph.Insert, U: "a", V: "c", W: 1}, graph.Update{Op: graph.Delete, U: "a", V: "c"})
	}
	for _, u := range updates {
		coretest.Apply(t, set, s, u)
	}
	entries := 0
	for _, list := range s.layers[0].witnesses.users {
		entries += list.Len()
	}
	if entries > 2000 || entries != s.layers[0].witnesses.stale {
		t.Errorf("%d entries are held, %d of them counted as stale", entries, s.layers[0].witnesses.stale)
	}
}

func TestGoodOrder(t *testing.T) {
	for name, c := range map[string]struct {
		edges string // each is two vertices and a weight; a * marks it as published
		want  string
	}{
		"the busiest vertex first":       {"cd1 ab1 ac1 ae1", "ac ab ae cd"},
		"its published edges first":      {"cd1 ab1 ac1 ae1*", "ae ac ab cd"},
		"the lightest first":             {"ab3 ac2 cd1", "cd ac ab"},
		"a head start for the published": {"ab100 cd104* ef106*", "cd ab ef"},
		"but none among many ties":       {"xy2* ab2 ac2 ad2 ae2 pq1", "pq ab ac ad ae xy"},
	} {
		set := &core.Set{Graph: graph.New()}
		for word := range strings.FieldsSeq(c.edges) {
			digits, published := strings.CutSuffix(word[2:], "*")
			w, _ := strconv.ParseFloat(digits, 64)
			if _, err := set.Graph.Apply(brute.Insert(word[:1], word[1:2], w)); err != nil {
				t.Fatal(err)
			}
			if e, _ := set.Graph.Find(word[:1], word[1:2]); published {
				set.Add(e)
			}
		}
		var got []string
		for _, e := range core.GoodOrder(set) {
			got = append(got, set.Graph.Edge(e).U+set.Graph.Edge(e).V)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want %s", name, got, c.want)
		}
	}
}
