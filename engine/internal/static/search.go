package static

import "github.com/spanstream/spanstream/internal/graphalg/flat"

// Search is a breadth-first search whose arrays serve many starts. Of the edges by which a vertex is
// nearest, it prefers one that is chosen already, so that trees share what they can.
type Search struct {
	Order  []int32    // the vertices reached, nearest first
	Depth  []int32    // by vertex; None if it was not reached
	Parent []flat.Arc // by vertex: the way back, which leads to None at a source

	arcs   *flat.Adjacency
	chosen Chosen
	paid   []bool // by vertex: its way back is chosen
}

// NewSearch returns a search of the given arcs.
func NewSearch(arcs *flat.Adjacency, chosen Chosen) *Search {
	n := arcs.N()
	return &Search{Depth: flat.Nones(n), Parent: make([]flat.Arc, n), arcs: arcs, chosen: chosen, paid: make([]bool, n)}
}

// Everywhere lets a search go any distance.
const Everywhere = 1<<31 - 1

// From reaches the vertices whose distance from the nearest source is below radius. If bounds is not
// nil, that distance must also be below the vertex's own bound.
func (s *Search) From(sources []int32, radius int32, bounds []int32) {
	depth, parent, paid := s.Depth, s.Parent, s.paid
	for _, v := range s.Order {
		depth[v] = flat.None
	}
	s.Order = append(s.Order[:0], sources...)
	order := s.Order
	for _, v := range sources {
		depth[v], parent[v] = 0, flat.Arc{To: flat.None, ID: flat.None}
	}
	for i := 0; i < len(order) && depth[order[i]] < radius-1; i++ {
		v := order[i]
		next := depth[v] + 1
		for _, a := range s.arcs.Of(v) {
			switch d := depth[a.To]; {
			case d == flat.None && (bounds == nil || next < bounds[a.To]):
				order, depth[a.To] = append(order, a.To), next
				parent[a.To], paid[a.To] = flat.Arc{To: v, ID: a.ID}, s.chosen[a.ID]
			case d == next && !paid[a.To] && s.chosen[a.ID]:
				parent[a.To], paid[a.To] = flat.Arc{To: v, ID: a.ID}, true
			}
		}
	}
	s.Order = order
}

// ChooseTree adds the way back from every vertex reached.
func (s *Search) ChooseTree() {
	for _, v := range s.Order {
		if id := s.Parent[v].ID; id != flat.None {
			s.chosen[id] = true
		}
	}
}
