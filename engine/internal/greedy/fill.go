package greedy

import (
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Fill adds to an empty set the same edges that [New] would, for a fixed graph. It stores no witnesses.
func Fill(set *core.Set, stretch float64, redundancy int) {
	newSpanner(set, stretch, redundancy, false).build()
}

// build is the static greedy algorithm, once for each layer.
func (s *Spanner) build() {
	stars := core.GoodStars(s.set)
	most := limit(s.stretch, 1)
	var edges []graph.EdgeID
	byStars := s.set.CountsHops() && most >= 3 && most < 4
	if !byStars {
		edges = stars.LightestFirst(s.set)
	}
	for e := range s.set.Edges() {
		s.set.Remove(e)
	}
	if g := s.set.Graph; g.NumPins() > 0 {
		for e := range g.EdgeIDs() {
			if g.Pinned(e) {
				s.join(&s.layers[0], e)
			}
		}
	}
	for i := range s.layers {
		if byStars {
			s.fillByStars(&s.layers[i], stars)
		} else {
			edges = slices.DeleteFunc(edges, s.set.Has)
			s.fillInOrder(&s.layers[i], edges)
		}
	}
}

// fillInOrder is placeAll for all of the graph's remaining edges. An edge that joins two components is always added, and
// those edges form a forest. By the time any other edge is examined, the forest's path between its ends is already in
// the layer, so the forest can serve as the first tree.
func (s *Spanner) fillInOrder(l *layer, edges []graph.EdgeID) {
	n, ids := s.set.Graph.IDLimits()
	forest, components, joins := flat.Graph{N: n}, flat.NewSets(n), make([]bool, ids)
	for _, list := range [2][]graph.EdgeID{slices.Collect(l.edges.EdgeIDs()), edges} {
		for _, e := range list {
			edge := flatten(s.set, e)
			if components.Join(edge.U, edge.V) {
				forest.Edges, joins[e] = append(forest.Edges, edge), true
			}
		}
	}
	if len(forest.Edges) < len(edges) {
		l.prover.startWith(forest.Root().TreeIndex())
	}
	for i, e := range edges {
		if s.set.Abandoned(i) {
			return
		}
		if i%chunkSize == 0 {
			s.prefetch(l, edges[i:])
		}
		if joins[e] || !l.prover.prove(e, limit(s.stretch, s.set.Weight(e))) {
			s.join(l, e)
		}
	}
}
