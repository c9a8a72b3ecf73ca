// Package sublinear holds the constructions of "Spanners and Emulators with Sublinear Distance Errors" (Thorup, Zwick).
// They ignore weights, and need k >= 2. The engine's catalogue calls them.
//
// Each samples sets V = A_0 ⊇ A_1 ⊇ … ⊇ A_(k-1), and lets a vertex of A_i see as far as the nearest of A_(i+1). The
// sampling bears only on the size, which is bounded in expectation. The errors hold always.
//
// The same spanner satisfies a promise (1+ε)d + β for every ε. The Promise functions give β for a chosen ε, and do not
// affect the build.
package sublinear

import (
	"math"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Balls is section 2: a shortest-path tree from each vertex over all that is nearer to it than the next
// level, and a path to that level. It keeps O(k·n^(1+1/k)) edges in O(mn) time, and a distance d grows by at
// most 4(2 + ⌈d^(1/(k-1))⌉)^(k-2). Unlike Figure 1 it includes level 0, which the proof needs.
func Balls(j *static.Job, k int) error {
	return growTrees(j, k, func(s *static.Search, v int32, toNext []int32) { s.From([]int32{v}, toNext[v], nil) }, true)
}

// Clusters is section 3: a shortest-path tree from each vertex over all that is nearer to it than to the
// next level. It keeps as many edges in O(km·n^(1/k)) expected time, is a (2k-1)-spanner too, and a distance
// d grows by at most 4(1 + ⌈d^(1/(k-1))⌉)^(k-2).
func Clusters(j *static.Job, k int) error {
	return growTrees(j, k, func(s *static.Search, v int32, toNext []int32) { s.From([]int32{v}, static.Everywhere, toNext) }, false)
}

// growTrees goes up from level 0, so that the large trees can reuse the edges that the small ones need.
func growTrees(j *static.Job, k int, grow func(s *static.Search, v int32, toNext []int32), pathToNext bool) error {
	ranks := make([][]int32, k)
	for v := range int32(j.N) {
		rank := j.Rank(v, k)
		ranks[rank] = append(ranks[rank], v)
	}
	s := static.NewSearch(j.Adjacency(), j.Chosen)
	for i, centres := range ranks {
		var next []int32
		for _, higher := range ranks[i+1:] {
			next = append(next, higher...)
		}
		toNext := distancesTo(s, next)
		if pathToNext {
			choosePaths(s, centres, j.Chosen)
		}
		for _, v := range centres {
			if err := j.Context.Err(); err != nil {
				return err
			}
			grow(s, v, toNext)
			s.ChooseTree()
		}
	}
	return nil
}

// distancesTo searches from a set, and returns each vertex's distance to it.
func distancesTo(s *static.Search, set []int32) []int32 {
	s.From(set, static.Everywhere, nil)
	distances := make([]int32, len(s.Depth))
	for v, d := range s.Depth {
		distances[v] = d
		if d == flat.None {
			distances[v] = static.Everywhere
		}
	}
	return distances
}

// choosePaths adds the way back from each of the given vertices that the search reached.
func choosePaths(s *static.Search, from []int32, chosen static.Chosen) {
	done := make([]bool, len(s.Depth))
	for _, v := range from {
		for ; s.Depth[v] > 0 && !done[v]; v = s.Parent[v].To {
			done[v], chosen[s.Parent[v].ID] = true, true
		}
	}
}

// BallsPromise is Lemma 2.3: (1+ε)d + 2⌈2 + 2/ε⌉^(k-2).
func BallsPromise(k int, epsilon float64) (stretch, additive float64) { return promise(k, epsilon, 2) }

// ClustersPromise is Lemma 3.2: (1+ε)d + 2⌈1 + 2/ε⌉^(k-2). In the case that the paper leaves out, a
// diversion skips a level and ends 2 farther off, which the 2·x_i set aside for that level covers.
func ClustersPromise(k int, epsilon float64) (stretch, additive float64) {
	return promise(k, epsilon, 1)
}

func promise(k int, epsilon, base float64) (stretch, additive float64) {
	if k == 2 { // the additive term is 2 for every ε, however small
		return 1, 2
	}
	return 1 + epsilon, 2 * math.Pow(math.Ceil(base+2/epsilon), float64(k-2))
}

// BallsStretch is 2^k - 1, the most that [Balls] multiplies any distance by. For an edge u-v, climb from u.
// A centre that is r from u either has v in its ball, for a path of 2r+1, or is within r+1 of the next level.
func BallsStretch(k int) float64 { return math.Exp2(float64(k)) - 1 }
