package graph_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestAPastReadsAsACopyWould(t *testing.T) {
	const vertices = 14
	for seed := range uint64(6) {
		g := graph.New()
		var pasts []*graph.Past
		var copies []*graph.Graph
		for batch := range slices.Chunk(brute.MeshUpdates(seed, vertices, 120, brute.AllWeights[seed]), 7) {
			if _, err := g.Apply(batch...); err != nil {
				t.Fatal(err)
			}
			pasts, copies = append(pasts, g.Remember()), append(copies, g.Clone())
			for i, past := range pasts {
				checkPast(t, past, copies[i], vertices)
			}
		}
	}
}

func checkPast(t *testing.T, past *graph.Past, was *graph.Graph, names int) {
	for i := range names {
		name := fmt.Sprint("v", i)
		got, found := past.Vertex(name)
		if want, ok := was.Vertex(name); got != want || found != ok {
			t.Fatalf("%s has the id %d, and had %d", name, got, want)
		}
	}
	for v := range graph.Vertex(past.VertexLimit()) {
		arcs := map[graph.Vertex]float64{}
		for u := range graph.Vertex(past.VertexLimit()) {
			e, had := was.Between(u, v)
			if had {
				arcs[u] = was.Weight(e)
			}
			if w, ok := past.Weight(u, v); ok != had || w != arcs[u] {
				t.Fatalf("the edge from %d to %d: got %v, %v; want %v, %v", u, v, w, ok, arcs[u], had)
			}
		}
		got := maps.Collect(past.Neighbours(v))
		if past.Name(v) != was.Name(v) || past.Degree(v) != len(arcs) || !maps.Equal(got, arcs) || len(arcs) > 0 && past.Relays(v) != was.Relays(v) {
			t.Fatalf("vertex %d is %q with %v, and was %q with %v; or it has changed its relaying", v, past.Name(v), got, was.Name(v), arcs)
		}
	}
}
