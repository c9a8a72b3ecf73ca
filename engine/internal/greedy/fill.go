package greedy

import (
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Fill adds to an empty set the same edges that [New] would, for a fixed graph. It is faster because it stores no
// witnesses, so any upper bound on a distance can replace a search.
func Fill(set *core.Set, stretch float64, redundancy int) {
	g := set.Graph
	edges := core.GoodOrder(set)
	var pins []graph.EdgeID
	if g.NumPins() > 0 {
		pins = slices.DeleteFunc(slices.Clone(edges), func(e graph.EdgeID) bool { return !g.Pinned(e) })
		edges = slices.DeleteFunc(edges, g.Pinned)
	}
	for range redundancy + 1 {
		fillLayer(set, stretch, pins, edges)
		pins, edges = nil, slices.DeleteFunc(edges, set.Has)
	}
}

func fillLayer(set *core.Set, stretch float64, pins, edges []graph.EdgeID) {
	g := set.Graph
	n, ids := g.IDLimits()
	// An edge that joins two components is always added, and those edges form a forest. So by the time any other edge
	// is examined, the forest's path between its ends is already in the layer.
	forest, components, joins := flat.Graph{N: n}, flat.NewSets(n), make([]bool, ids)
	for _, list := range [2][]graph.EdgeID{pins, edges} {
		for _, e := range list {
			if edge := flatten(set, e); components.Join(edge.U, edge.V) {
				forest.Edges, joins[e] = append(forest.Edges, edge), true
			}
		}
	}
	p := prover{set: set, layer: graph.NewSubgraph(g), searcher: new(graph.Searcher), guide: new(guide)}
	p.recent = []*tree{{index: forest.Root().TreeIndex()}}
	for _, e := range pins {
		set.Add(e)
		p.layer.Add(e)
	}
	for i, e := range edges {
		if set.Abandoned(i) {
			return
		}
		if joins[e] || !p.prove(e, limit(stretch, g.Weight(e))) {
			set.Add(e)
			p.layer.Add(e)
			p.hubs.shortened(e)
		}
	}
}
