package brute

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// Weights is a named way to draw weights.
type Weights struct {
	Name string
	Draw func(r *rand.Rand) float64
}

// The families of weights that tests run on.
var (
	Unit = Weights{"unit", func(*rand.Rand) float64 { return 1 }}
	// Tenths put sums such as 0.1 + 0.2 on either side of a stretch boundary.
	Tenths = Weights{"tenths", func(r *rand.Rand) float64 { return float64(1+r.IntN(6)) / 10 }}
	Zeros  = Weights{"zeros", func(r *rand.Rand) float64 { return float64(r.IntN(3)) }}
	Real   = Weights{"real", func(r *rand.Rand) float64 { return math.Exp(r.NormFloat64()) }}
	Wide   = Weights{"wide", func(r *rand.Rand) float64 { return math.Pow(10, float64(r.IntN(400)-300)) }}
	// NearlyUnit moves a graph back and forth between the weighted and the unweighted search.
	NearlyUnit = Weights{"nearly-unit", func(r *rand.Rand) float64 { return float64(1 + r.IntN(40)/39) }}

	AllWeights = []Weights{Unit, Tenths, Zeros, Real, Wide, NearlyUnit}
)

// Updates returns a repeatable stream on n vertices with inserts, reweights, loops, deletes and
// vertex deletes. The graph starts in two parts, is later joined, and is emptied halfway through.
func Updates(seed uint64, n, count int, weights Weights) []graph.Update {
	r := rand.New(rand.NewPCG(seed, 0))
	name := func(i int) string { return fmt.Sprint("v", i) }
	var updates []graph.Update
	for len(updates) < count {
		if len(updates) == count/2 {
			for i := range n {
				updates = append(updates, graph.Update{Op: graph.DeleteVertex, U: name(i)})
			}
		}
		u, v := r.IntN(n), r.IntN(n)
		if len(updates) < count/4 {
			v = v&^1 | u&1
		}
		next := graph.Update{Op: graph.Insert, U: name(u), V: name(v), W: weights.Draw(r)}
		switch p := r.IntN(100); {
		case p < 2:
			next = graph.Update{Op: graph.DeleteVertex, U: next.U}
		case p < 35 && len(updates) > 0:
			if past := updates[r.IntN(len(updates))]; past.V != "" {
				next.U, next.V = past.V, past.U
			}
			if p < 25 {
				next.Op, next.W = graph.Delete, 0
			}
		}
		updates = append(updates, next)
	}
	return updates
}

// EdgeUpdates is Updates without vertex deletes, so that the result does not depend on the order
// across partitions.
func EdgeUpdates(seed uint64, n, count int, weights Weights) []graph.Update {
	return slices.DeleteFunc(Updates(seed, n, count, weights), func(u graph.Update) bool { return u.Op == graph.DeleteVertex })
}

// Insert is short for an update that inserts an edge.
func Insert(u, v string, w float64) graph.Update {
	return graph.Update{Op: graph.Insert, U: u, V: v, W: w}
}

// Of returns the graph that the updates lead to.
func Of(updates ...graph.Update) Graph {
	g := Graph{}
	g.Apply(updates...)
	return g
}
