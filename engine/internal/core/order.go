package core

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

const (
	// headStart is the factor by which an edge already in the spanner is treated as lighter.
	headStart = 1.05
	// fewTies is the most edges of equal weight for which headStart still applies. With more, it would put the whole
	// old spanner ahead of the stars that could replace it.
	fewTies = 4
)

// GoodOrder returns the graph's edges lightest first. Among equal weights the busiest vertex comes
// first with all of its edges, since a star serves every pair of its leaves. The edges that the set
// has already get a small lead at each step, which trades a little weight for less churn.
func GoodOrder(set *Set) []graph.EdgeID {
	g := set.Graph
	rank := busiestFirst(set)
	edges := slices.AppendSeq(make([]graph.EdgeID, 0, g.NumEdges()), g.EdgeIDs())
	spare := make([]graph.EdgeID, len(edges))
	flat.SortByKey(spare, edges, len(rank), func(e graph.EdgeID) int32 {
		u, v := g.Ends(e)
		return max(rank[u], rank[v])
	})
	flat.SortByKey(edges, spare, 2*len(rank), func(e graph.EdgeID) int32 {
		u, v := g.Ends(e)
		if set.Has(e) {
			return 2 * min(rank[u], rank[v])
		}
		return 2*min(rank[u], rank[v]) + 1
	})
	if weightsDiffer(set, edges) {
		sortByWeight(edges, set)
	}
	return edges
}

func weightsDiffer(set *Set, edges []graph.EdgeID) bool {
	return slices.ContainsFunc(edges, func(e graph.EdgeID) bool { return set.Weight(e) != set.Weight(edges[0]) })
}

// busiestFirst numbers the vertices from 0, by twice their degree in the graph plus that in the set.
func busiestFirst(set *Set) (rank []int32) {
	g := set.Graph
	n, _ := g.IDLimits()
	score, vertices, sorted := make([]int32, n), make([]graph.Vertex, n), make([]graph.Vertex, n)
	for e := range set.Edges() {
		u, v := g.Ends(e)
		score[u]++
		score[v]++
	}
	var top int32
	for v := range graph.Vertex(n) {
		score[v] += 2 * int32(g.Degree(v))
		vertices[v], top = v, max(top, score[v])
	}
	flat.SortByKey(sorted, vertices, int(top)+1, func(v graph.Vertex) int32 { return top - score[v] })
	rank = score
	for i, v := range sorted {
		rank[v] = int32(i)
	}
	return rank
}

// sortByWeight is stable.
func sortByWeight(edges []graph.EdgeID, set *Set) {
	type keyed struct {
		weight float64
		edge   graph.EdgeID
	}
	keys, all := make([]uint64, len(edges)), make([]keyed, len(edges))
	for i, e := range edges {
		keys[i] = math.Float64bits(set.Weight(e))
	}
	for i, from := range flat.Order(keys) {
		all[i] = keyed{math.Float64frombits(keys[from]), edges[from]}
	}

	var ahead []keyed
	rest := all[:0]
	for from, to := 0, 0; from < len(all); from = to {
		for to < len(all) && all[to].weight == all[from].weight {
			to++
		}
		for _, k := range all[from:to] {
			if to-from <= fewTies && set.Has(k.edge) {
				ahead = append(ahead, k)
			} else {
				rest = append(rest, k)
			}
		}
	}
	for i := range edges {
		if len(rest) == 0 || len(ahead) > 0 && ahead[0].weight <= headStart*rest[0].weight {
			edges[i], ahead = ahead[0].edge, ahead[1:]
		} else {
			edges[i], rest = rest[0].edge, rest[1:]
		}
	}
}

// SortLightestFirst sorts edges by weight, and those of one weight by id.
func (s *Set) SortLightestFirst(sorter *flat.Sorter[graph.EdgeID], edges []graph.EdgeID) {
	sorter.Sort(edges)
	if s.CountsHops() || !weightsDiffer(s, edges) {
		return
	}
	byID, keys := slices.Clone(edges), make([]uint64, len(edges))
	for i, e := range edges {
		keys[i] = math.Float64bits(s.Weight(e))
	}
	for i, from := range flat.Order(keys) {
		edges[i] = byID[from]
	}
}
