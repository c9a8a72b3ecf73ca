// Package clustering holds the spanners of section 3 of "New Constructions of (α, β)-Spanners and Purely
// Additive Spanners" (Baswana, Kavitha, Mehlhorn, Pettie). They ignore weights.
// The engine calls them, and packages additive and cluster reuse their parts.
//
// All rest on clusterings C_0 to C_k, where C_0 is the single vertices, C_k is empty, and C_i has about
// n^(1-i/k) clusters. Two rules make a (2k-1)-spanner of O(k·n^(1+1/k)) edges:
//
//	R1  Each cluster of C_i has a tree of radius i.
//	R2  A vertex that is in no cluster of C_i has an edge to each adjacent cluster of C_(i-1).
//
// For an edge, take the first i at which one end is in no cluster. R2 leads from there to the other
// end's cluster, and R1 across it, in 1 + 2(i-1) hops.
//
// Where a rule asks for some edge, one that is chosen already will do.
package clustering

import (
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Clustering gives each vertex the centre of its cluster, or None. A centre may itself belong to another cluster of the
// same level, and still connect its own members.
type Clustering []int32

// Hierarchy is the clusterings C_0 to C_(k-1) of a graph, for which R1 and R2 hold.
type Hierarchy struct {
	job    *static.Job
	arcs   *flat.Adjacency
	levels []Clustering
}

// BaswanaSen is Figure 4: each cluster lives on with probability n^(-1/k), and takes in its neighbours.
// It takes O(km) time, and its bound on size holds in expectation.
func BaswanaSen(j *static.Job, k int) Hierarchy {
	rank := make([]int, j.N)
	for v := range rank {
		rank[v] = j.Rank(int32(v), k)
	}
	return climb(j, k, func(arcs *flat.Adjacency, last Clustering, i int) Clustering {
		sampled := Clustering(flat.Nones(j.N))
		for v, c := range last {
			if c != flat.None && rank[c] >= i {
				sampled[v] = c
			}
		}
		next := append(Clustering(nil), sampled...)
		for v := range int32(j.N) {
			if next[v] != flat.None {
				continue
			}
			if a, ok := entrance(arcs.Of(v), j.Chosen, func(a flat.Arc) bool { return sampled[a.To] != flat.None }); ok {
				next[v], j.Chosen[a.ID] = sampled[a.To], true
			}
		}
		return next
	})
}

// ByPriority is Theorem 3.1, the deterministic form. It takes O(km) time.
func ByPriority(j *static.Job, k int) Hierarchy {
	threshold := 1.0
	return climb(j, k, func(arcs *flat.Adjacency, last Clustering, _ int) Clustering {
		threshold *= static.Root(j.N, k)
		return Grow(arcs, last, threshold, j.Chosen)
	})
}

// climb builds the hierarchy level by level. The step function makes each level from the one below and applies R1;
// climb then applies R2.
func climb(j *static.Job, k int, step func(arcs *flat.Adjacency, last Clustering, i int) Clustering) Hierarchy {
	h := Hierarchy{job: j, arcs: j.Adjacency(), levels: []Clustering{flat.Count(j.N)}}
	for i := 1; i <= k; i++ {
		last, next := h.levels[i-1], Clustering(flat.Nones(j.N))
		if i < k {
			next = step(h.arcs, last, i)
			h.levels = append(h.levels, next)
		}
		joiner := NewJoiner(h.arcs, last, j.Chosen)
		for v := range int32(j.N) {
			if next[v] == flat.None {
				joiner.Join(last[v], v)
			}
		}
	}
	return h
}

// entrance returns an arc for which fits is true, preferring one that is already in the spanner.
func entrance(arcs []flat.Arc, chosen static.Chosen, fits func(flat.Arc) bool) (best flat.Arc, ok bool) {
	for _, a := range arcs {
		if !fits(a) {
			continue
		}
		if chosen[a.ID] {
			return a, true
		}
		if !ok {
			best, ok = a, true
		}
	}
	return best, ok
}

// Members lists the vertices of each cluster, by centre.
func (c Clustering) Members() [][]int32 {
	sizes, members, block := make([]int32, len(c)), make([][]int32, len(c)), make([]int32, len(c))
	for _, centre := range c {
		if centre != flat.None {
			sizes[centre]++
		}
	}
	for centre, size := range sizes {
		members[centre], block = block[:0:size], block[size:]
	}
	for v, centre := range c {
		if centre != flat.None {
			members[centre] = append(members[centre], int32(v))
		}
	}
	return members
}
