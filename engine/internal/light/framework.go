// Package light holds the spanners of "Constructing Light Spanners Deterministically in Near-Linear Time" (Alstrup,
// Dahlgaard, Filtser, Stöckel, Wulff-Nilsen). The engine's catalogue calls them. They take weights, and make no random
// choices. A spanner's lightness is its weight over that of a minimum spanning forest.
//
// The paper proves a stretch of (1+O(ε))(2k-1). Here ε is shared out among the steps, as each function's comment shows,
// so that the stretch is (1+ε)(2k-1) as written.
//
// Every list of edges in this package is lightest first.
package light

import (
	"math"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// pieces is a graph as Lemma 1 divides it. Spanners of the pieces and the minimum spanning forest
// together make a spanner of the graph.
type pieces struct {
	// cheap holds the edges that are light enough for any sparse spanner of them to be light. It is
	// for the paper's A2.
	cheap flat.Graph
	bands []band // for A1
}

// band is a range of weights, scaled to start at 1, on a spanning forest whose edges weigh 1.
type band struct {
	forest  flat.Graph
	edges   []flat.Edge
	epsilon float64 // what is left of ε for A1
}

// with returns the forest, and then the given edges.
func (b band) with(edges []flat.Edge) flat.Graph {
	return flat.Graph{N: b.forest.N, Edges: slices.Concat(b.forest.Edges, edges)}
}

// half returns the η for which (1+η)² = 1+ε.
func half(epsilon float64) float64 { return math.Sqrt(1+epsilon) - 1 }

// split is Lemma 1. It chooses the minimum spanning forest, and measures weights in units of that
// forest's mean edge. An edge is cheap up to cheapest units, and a band spans the given ratio. The pieces
// take over the memory of g.
//
// Subdividing the forest into units only makes it seem longer, and other weights are not rounded, so the
// first band loses nothing. A later one contracts clusters whose diameter is D of its own units. If A1
// gives an edge of weight w a path of length f·w there, that has at most f·w edges and one more cluster, and
// so really weighs at most f·w(1 + 2D). With η = half(ε), D is η/2 and A1 may use η.
func split(g flat.Graph, stretch, epsilon, cheapest, ratio float64, chosen static.Chosen) (p pieces) {
	forest := g.Span()
	chosen.AddAll(forest.Edges)
	if len(forest.Edges) == 0 || forest.Edges[len(forest.Edges)-1].W == 0 {
		return p
	}
	// Dividing by the heaviest first keeps the mean from underflowing.
	heaviest, mean := forest.Edges[len(forest.Edges)-1].W, 0.0
	for _, e := range forest.Edges {
		mean += e.W / heaviest
	}
	mean /= float64(len(forest.Edges))
	units := func(e flat.Edge) float64 { return e.W / heaviest / mean }

	cheap, edges := cut(unserved(g.Edges, forest, stretch, chosen), func(e flat.Edge) bool { return units(e) <= max(cheapest, 1) })
	p.cheap = flat.Graph{N: g.N, Edges: cheap}
	if len(edges) == 0 {
		return p
	}

	forest = subdivide(forest, units)
	rooted := sync.OnceValue(forest.Root)
	for scale := 1.0; len(edges) > 0; scale *= ratio {
		b := band{forest: forest, epsilon: epsilon}
		b.edges, edges = cut(edges, func(e flat.Edge) bool { return units(e) < scale*ratio })
		for i, factor := 0, 1/(mean*scale); i < len(b.edges); i++ {
			b.edges[i].W = max(b.edges[i].W/heaviest*factor, 1)
		}
		if scale > 1 && len(b.edges) > 0 {
			b.epsilon = half(epsilon)
			cluster, clusters := rooted().Partition(scale * b.epsilon / 2)
			b.forest, b.edges = flat.Contract(forest.Edges, cluster, clusters), flat.Contract(b.edges, cluster, clusters).Simple().Edges
		}
		if len(b.edges) > 0 {
			p.bands = append(p.bands, b)
		}
	}
	return p
}

// unserved filters the edges in place, dropping each non-forest edge for which the forest has a path within the
// stretch. The paper drops only those that outweigh the whole forest. Dropping more cannot harm a bound, and on a dense
// graph it leaves far less work for the pieces.
func unserved(edges []flat.Edge, forest flat.Graph, stretch float64, inForest static.Chosen) []flat.Edge {
	index, left := forest.Root().TreeIndex(), edges[:0]
	for i := range edges {
		// Divide rather than multiply: a subnormal product could be rounded by far more than ε.
		e := &edges[i]
		if d := index.AtMost(e.U, e.V); d > e.W && d/e.W > stretch || inForest[e.ID] {
			left = append(left, *e)
		}
	}
	return left
}

// subdivide replaces each edge by a path of unit-weight edges that carry its ID. It at most doubles the number of
// edges.
func subdivide(forest flat.Graph, units func(flat.Edge) float64) flat.Graph {
	g := flat.Graph{N: forest.N, Edges: make([]flat.Edge, 0, 2*len(forest.Edges))}
	for _, e := range forest.Edges {
		for range int(math.Ceil(units(e))) - 1 {
			g.Edges = append(g.Edges, flat.Edge{U: e.U, V: int32(g.N), ID: e.ID, W: 1})
			e.U = int32(g.N)
			g.N++
		}
		g.Edges = append(g.Edges, flat.Edge{U: e.U, V: e.V, ID: e.ID, W: 1})
	}
	return g
}

// cut splits edges at the first one for which holds is false. It must be true for all lighter ones and false for all
// heavier ones.
func cut(edges []flat.Edge, holds func(flat.Edge) bool) (lighter, rest []flat.Edge) {
	i, _ := slices.BinarySearchFunc(edges, true, func(e flat.Edge, _ bool) int {
		if holds(e) {
			return -1
		}
		return 1
	})
	return edges[:i], edges[i:]
}

// buckets divides edges into runs, in each of which the weights are below rho times the first. The
// first of the next run is thus at least that. Zero has a run of its own.
func buckets(edges []flat.Edge, rho float64) (runs [][]flat.Edge) {
	for len(edges) > 0 {
		least := edges[0].W
		var run []flat.Edge
		run, edges = cut(edges, func(e flat.Edge) bool { return e.W == least || e.W/least < rho }) // a quotient, as in unserved
		runs = append(runs, run)
	}
	return runs
}

// allowance shares ε between a bucket's ratio ρ and the diameter of the clusters that are contracted
// for it, as a fraction D of its least weight. A path of 2k-1 edges through 2k clusters weighs at most
// (2k-1)ρ + 2kD times that, which these make (1+ε)(2k-1).
func allowance(k int, epsilon, shareOfRho float64) (rho, diameter float64) {
	return 1 + shareOfRho*epsilon, (1 - shareOfRho) * epsilon * float64(2*k-1) / float64(2*k)
}

func longest(runs [][]flat.Edge) (edges int) {
	for _, run := range runs {
		edges = max(edges, len(run))
	}
	return edges
}
