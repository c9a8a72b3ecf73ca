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
func GoodOrder(set *Set) []graph.EdgeID { return GoodStars(set).LightestFirst(set) }

// Stars is a graph's edges, each listed at the busier of its two ends.
type Stars struct {
	Centres []graph.Vertex // every vertex, the busiest first
	starts  []int32        // of each centre's arcs in the set, and then of its others
	arcs    []flat.Arc
}

// GoodStars returns the edges in the order that [GoodOrder] gives to those of equal weight.
func GoodStars(set *Set) Stars {
	g := set.Graph
	centres, rank := busiestFirst(set)
	// Two counting sorts: by the less busy end, and then by the group that an edge has at its centre.
	place := func(e graph.EdgeID) (leaf, group int32) {
		u, v := g.Ends(e)
		leaf, group = max(rank[u], rank[v]), 2*min(rank[u], rank[v])
		if !set.Has(e) {
			group++
		}
		return leaf, group
	}
	leafEnds, starts := make([]int32, len(rank)+1), make([]int32, 2*len(rank)+2)
	for e := range g.EdgeIDs() {
		leaf, group := place(e)
		leafEnds[leaf+1]++
		starts[group+2]++
	}
	for _, counts := range [2][]int32{leafEnds, starts} {
		for i := 1; i < len(counts); i++ {
			counts[i] += counts[i-1]
		}
	}
	type grouped struct{ group, edge int32 }
	byLeaf, arcs := make([]grouped, g.NumEdges()), make([]flat.Arc, g.NumEdges())
	for e := range g.EdgeIDs() {
		leaf, group := place(e)
		byLeaf[leafEnds[leaf]] = grouped{group, int32(e)}
		leafEnds[leaf]++
	}
	from, next := int32(0), starts[1:]
	for leaf, v := range centres {
		for _, item := range byLeaf[from:leafEnds[leaf]] {
			arcs[next[item.group]] = flat.Arc{To: int32(v), ID: item.edge}
			next[item.group]++
		}
		from = leafEnds[leaf]
	}
	return Stars{Centres: centres, starts: starts, arcs: arcs}
}

// Arcs returns the edges of the centre with the given index.
func (s Stars) Arcs(i int) []flat.Arc { return s.arcs[s.starts[2*i]:s.starts[2*i+2]] }

// LightestFirst returns the edges in the order of [GoodOrder].
func (s Stars) LightestFirst(set *Set) []graph.EdgeID {
	edges := make([]graph.EdgeID, len(s.arcs))
	for i, a := range s.arcs {
		edges[i] = graph.EdgeID(a.ID)
	}
	if !set.CountsHops() && weightsDiffer(set, edges) {
		sortByWeight(edges, set)
	}
	return edges
}

func weightsDiffer(set *Set, edges []graph.EdgeID) bool {
	return slices.ContainsFunc(edges, func(e graph.EdgeID) bool { return set.Weight(e) != set.Weight(edges[0]) })
}

// busiestFirst sorts the vertices by twice their degree in the graph plus that in the set. rank is each one's index.
func busiestFirst(set *Set) (sorted []graph.Vertex, rank []int32) {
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
	return sorted, rank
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
