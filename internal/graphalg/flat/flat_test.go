package flat

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestOrderIsAStableSort(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, mask := range []uint64{math.MaxUint64, 0xff, 0xf00000000f, 7 << 61, 0} {
		for _, n := range []int{0, 1, 200, 5000} {
			keys, want := make([]uint64, n), Count(n)
			for i := range keys {
				keys[i] = r.Uint64() & mask
			}
			slices.SortStableFunc(want, func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) })
			if !slices.Equal(Order(keys), want) {
				t.Errorf("%d keys under %x are out of order", n, mask)
			}
		}
	}
}

func twinOf(edges []Edge) brute.Graph {
	twin := brute.Graph{}
	for _, e := range edges {
		twin[brute.PairOf(fmt.Sprint(e.U), fmt.Sprint(e.V))] = e.W
	}
	return twin
}

func TestForestsAgreeWithBruteForce(t *testing.T) {
	const n = 60
	for seed, weights := range brute.AllWeights {
		r, g := rand.New(rand.NewPCG(uint64(seed), 2)), Graph{N: n}
		for range 80 {
			g.Edges = append(g.Edges, Edge{U: r.Int32N(n), V: r.Int32N(n), W: weights.Draw(r)})
		}
		g = Contract(LightestFirst(g.Edges), Count(n), n).Simple()
		span := g.Span()
		if got, want := Weight(span.Edges), twinOf(g.Edges).ForestWeight(); math.Abs(got-want) > 1e-9*want {
			t.Errorf("%s: the forest weighs %v, not %v", weights.Name, got, want)
		}
		inGraph, inSpan, forest := twinOf(g.Edges).Distances(), twinOf(span.Edges).Distances(), span.Root()
		index, fromThree, diameter := forest.TreeIndex(), g.ShortestPaths(3).TreeIndex(), Weight(span.Edges)/8
		cluster, clusters := forest.Partition(diameter)
		if trees := n - len(span.Edges); clusters > trees+16 {
			t.Errorf("%s: %d trees are cut into %d clusters", weights.Name, trees, clusters)
		}
		near := func(got, want float64) bool { return got*brute.Tolerance >= want && got <= want+1e-9*Weight(g.Edges) }
		for u := range int32(n) {
			if got, want := fromThree.AtMost(3, u), inGraph.Between("3", fmt.Sprint(u)); u != 3 && !near(got, want) {
				t.Fatalf("%s: 3 to %d is %v, not %v", weights.Name, u, want, got)
			}
			for v := range u {
				if got, want := index.AtMost(u, v), inSpan.Between(fmt.Sprint(u), fmt.Sprint(v)); !near(got, want) || cluster[u] == cluster[v] && want > diameter*brute.Tolerance {
					t.Fatalf("%s: %d to %d is %v, measured as %v, in clusters %d and %d", weights.Name, u, v, want, got, cluster[u], cluster[v])
				}
			}
		}
	}
}
