// Package additive holds the path-buying spanners of section 2 of "New Constructions of (α, β)-Spanners and Purely
// Additive Spanners" (Baswana, Kavitha, Mehlhorn, Pettie). They ignore weights. The engine's catalogue calls them.
//
// Phase one forms clusters of diameter 2, and keeps their stars and every edge of a vertex that is in none. Phase two
// looks at shortest paths, and buys each whose value, the number of distances between clusters that it would shorten,
// is worth its cost, the number of edges that it would add.
//
// The paper offers a path for every two vertices. This offers one for every two clusters C1 and C2, which is as short
// as any between their members, and is all that Lemmas 2.1 and 2.4 use. So it needs a search for each cluster and not
// for each vertex.
//
// A shortest path meets a cluster in one run of at most three vertices, a block, and three can be crossed by the star.
// A path of b blocks therefore costs at most 2b-3 (Lemma 2.3). Its length between two blocks is within 4 of the
// distance between their clusters, so each pair of clusters adds to the value of at most 5 bought paths (Lemma 2.2).
// With c clusters and a price p for each edge, phase two thus adds at most 5c²/2p edges.
package additive

import (
	"math"

	"github.com/spanstream/spanstream/engine/internal/clustering"
	"github.com/spanstream/spanstream/engine/internal/static"
)

// Six is Theorem 2.1: a distance d grows to at most d + 6, with O(n^(4/3)) edges, in O(mn) time.
//
// The price is 1/2, so a path that is not bought has a value of at most b-2, among the 2b-3 pairs with C1
// or C2 in them. Then some cluster on it is as near to both in the spanner as on the path, and crossing
// the three clusters adds 2 each.
//
// With ε above 0 it also buys every path shorter than 2/ε, for O(n^(4/3)/ε) edges. Distances below 2/ε then
// grow by 4 at most, and for the others d + 6 <= (1+ε)d + 4.
func Six(j *static.Job, epsilon float64) error {
	terms := terms{threshold: static.Root(j.N, 3), ends: 1, price: 0.5}
	if epsilon > 0 {
		terms.freeBelow = int32(math.Ceil(2 / epsilon))
	}
	return buy(j, terms)
}

// Poly is the variant at the end of section 2, with O(n^(1+δ)/δ) edges for δ up to 1/3. A distance grows by
// at most [PolyError].
//
// It has n^(1-δ) clusters, starts from a (2k-1)-spanner with k = ⌈1/δ⌉, and sets the price to s/4, where
// s = ⌈n^(1-3δ)⌉.
func Poly(j *static.Job, delta float64) error {
	s, k := polyParameters(j.N, delta)
	return buy(j, terms{threshold: math.Pow(float64(j.N), delta), ends: s, price: float64(s) / 4, prepare: func() { clustering.ByPriority(j, k) }})
}

func polyParameters(n int, delta float64) (s, k int) {
	if delta >= 0.333 { // so that 0.3333 is a third
		return 1, 3
	}
	return max(1, int(math.Ceil(math.Pow(float64(n), 1-3*delta)))), int(math.Ceil(1 / delta))
}

// PolyError returns 10 + 8(s-1)(k-1), the additive error of [Poly] on n vertices.
//
// Take a path that is not bought, so that its value is below sb/2. If b >= 2s, some block is as near in the
// spanner as on the path to one of the first s blocks and to one of the last s: otherwise the value would be
// at least s(b-s). Crossing those three clusters, C1 and C2 adds 10. Outside them the path lacks at most 4s-4
// edges, as a whole path of fewer than 2s blocks does, and going round each adds 2k-2.
func PolyError(n int, delta float64) float64 {
	s, k := polyParameters(n, delta)
	return 10 + 8*float64(s-1)*float64(k-1)
}
