package sublinear

import (
	"fmt"
	"math"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// shortcutBytes is what an edge of an emulator takes, here and in the graph that a stream keeps of it.
const shortcutBytes = 160

// Emulator is Figure 5. It returns shortcuts, which need not be edges of the graph: each weighs the
// distance between its ends. A vertex of A_i has one to the nearest of A_(i+1), and to each of A_i that is
// nearer. That is O(k·n^(1+ν)) edges, where ν = 1/(2^k - 1), in O(mn) time. No distance shrinks, and with
// Δ = ⌈d^(1/(k-1))⌉ a distance d grows by at most (Δ+4)^(k-1) - Δ^(k-1).
func Emulator(j *static.Job, k int) ([]flat.Edge, error) {
	size := math.Pow(float64(j.N), 1+1/(math.Exp2(float64(k))-1))
	levels, rank := make([][]int32, k+1), make([]int, j.N)
	levels[0] = flat.Count(j.N)
	for i := range k - 1 {
		for _, v := range levels[i] {
			if j.Draw(v, i) < float64(len(levels[i]))/size {
				levels[i+1], rank[v] = append(levels[i+1], v), i+1
			}
		}
	}
	if err := j.Afford(fmt.Sprintf("the shortcuts between %d top-level vertices", len(levels[k-1])), shortcutBytes*connectedPairs(j.Graph, levels[k-1])); err != nil {
		return nil, err
	}

	shortcuts := flat.Graph{N: j.N}
	add := func(u, v, distance int32) {
		shortcuts.Edges = append(shortcuts.Edges, flat.Edge{U: u, V: v, W: float64(distance)})
	}
	s, nearest := static.NewSearch(j.Adjacency(), j.Chosen), make([]int32, j.N)
	for i := range k {
		toNext := distancesTo(s, levels[i+1])
		for _, v := range s.Order {
			nearest[v] = v
			if rank[v] <= i {
				nearest[v] = nearest[s.Parent[v].To]
			}
			if rank[v] == i {
				add(v, nearest[v], toNext[v])
			}
		}
		for _, u := range levels[i] {
			if err := j.Context.Err(); err != nil {
				return nil, err
			}
			s.From([]int32{u}, toNext[u], nil)
			for _, v := range s.Order[1:] {
				if rank[v] == i && (u < v || s.Depth[v] >= toNext[v]) { // else v's ball has u
					add(u, v, s.Depth[v])
				}
			}
		}
	}
	return shortcuts.Edges, nil
}

func connectedPairs(g flat.Graph, vertices []int32) (pairs float64) {
	components, seen := flat.NewSets(g.N), make([]int32, g.N)
	for _, e := range g.Edges {
		components.Join(e.U, e.V)
	}
	for _, v := range vertices {
		pairs += float64(seen[components.Find(v)])
		seen[components.Find(v)]++
	}
	return pairs
}

// EmulatorPromise follows from Lemma 4.1, by which a distance of up to Δ^(k-1) grows by at most
// β = (Δ+4)^(k-1) - Δ^(k-1). Cutting a path into pieces of that length gives (1 + 4/Δ)^(k-1)·d + β, and Δ is
// the least that brings the factor down to 1+ε.
func EmulatorPromise(k int, epsilon float64) (stretch, additive float64) {
	if k == 2 { // β is 4 for every Δ, however large
		return 1, 4
	}
	power := float64(k - 1)
	delta := math.Ceil(4 / (math.Pow(1+epsilon, 1/power) - 1))
	return 1 + epsilon, math.Pow(delta+4, power) - math.Pow(delta, power)
}
