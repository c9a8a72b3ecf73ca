package graph_test

import (
	"maps"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestNeighboursGiveEachEdgeFromBothEnds(t *testing.T) {
	g, updates := graph.New(), brute.Updates(1, 30, 2000, brute.Real)
	for i, u := range updates {
		if _, err := g.Apply(u); err != nil {
			t.Fatal(err)
		}
		if i%100 != 0 {
			continue
		}
		got, arcs := brute.Graph{}, 0
		for id, name := range g.Names() {
			if name == "" {
				continue
			}
			for to, e := range g.Neighbours(graph.Vertex(id)) {
				got.Apply(brute.Insert(name, g.Name(to), g.Weight(e)))
				arcs++
			}
		}
		if want := brute.Of(updates[:i+1]...); !maps.Equal(got, want) || arcs != 2*len(want) {
			t.Fatalf("after %d updates, %d arcs give %d of %d edges", i+1, arcs, len(got), len(want))
		}
	}
}
