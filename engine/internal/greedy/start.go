package greedy

import (
	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
)

// takeOver keeps every edge of the set, and queues the graph's other edges to be given witnesses.
func (s *Spanner) takeOver(start core.Start) {
	var unknown []graph.EdgeID
	for e := range s.set.Edges() {
		role := int(start.Role(e))
		if role > 0 && role <= len(s.layers) {
			s.layers[role-1].edges.Add(e)
		} else {
			unknown = append(unknown, e)
		}
	}
	// Without its role, an edge goes to the first layer that needs it.
	if len(s.layers) > 1 {
		s.set.SortLightestFirst(&s.sorter, unknown)
	}
	for _, e := range unknown {
		i := 0
		for ; i < len(s.layers)-1; i++ {
			if _, served := s.witness(&s.layers[i], e); !served {
				break
			}
		}
		s.layers[i].edges.Add(e)
	}
	for e := range s.set.Graph.EdgeIDs() {
		if s.set.Graph.Pinned(e) {
			s.Repinned(e)
		} else if !s.set.Has(e) {
			s.orphan(e)
		}
	}
}
