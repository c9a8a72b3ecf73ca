package static

import "github.com/spanstream/spanstream/internal/graphalg/flat"

// Search is a breadth-first search that reuses its arrays between runs. When several edges reach a vertex at the same
// depth, it prefers one that is already in the spanner, so that trees share edges.
type Search struct {
	Order  []int32    // the vertices reached, nearest first
	Depth  []int32    // by vertex; None if it was not reached
	Parent []flat.Arc // by vertex: the arc towards the source; its To is None at a source

	arcs   *flat.Adjacency
	chosen Chosen
	paid   []bool // by vertex: the edge to its parent is already in the spanner
}

// NewSearch returns a search of the given arcs.
func NewSearch(arcs *flat.Adjacency, chosen Chosen) *Search {
	n := arcs.N()
	return &Search{Depth: flat.Nones(n), Parent: make([]flat.Arc, n), arcs: arcs, chosen: chosen, paid: make([]bool, n)}
}

// Everywhere is the radius of a search with no limit.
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
			d := depth[a.To]
			switch {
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

// ChooseTree adds the edges of the search tree to the spanner.
func (s *Search) ChooseTree() {
	for _, v := range s.Order {
		if id := s.Parent[v].ID; id != flat.None {
			s.chosen[id] = true
		}
	}
}
