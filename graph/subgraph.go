package graph

import "iter"

// Subgraph is a set of a graph's edges that can be searched on its own. It shares the graph's ids
// and weights. Its owner must remove an edge before the graph does: see [Observer].
type Subgraph struct {
	graph     *Graph
	adjacency adjacency
	size      int
}

// NewSubgraph returns the subgraph of g that has no edges.
func NewSubgraph(g *Graph) *Subgraph { return &Subgraph{graph: g} }

// NumEdges returns the number of edges in the subgraph.
func (s *Subgraph) NumEdges() int { return s.size }

// Has reports whether the edge is in the subgraph.
func (s *Subgraph) Has(e EdgeID) bool { return s.adjacency.has(e) }

// Add puts an edge of the graph in the subgraph, if it is not there.
func (s *Subgraph) Add(e EdgeID) {
	if !s.Has(e) {
		s.adjacency.link(e, s.graph.ends[e])
		s.size++
	}
}

// Remove takes an edge out of the subgraph, if it is there.
func (s *Subgraph) Remove(e EdgeID) {
	if s.Has(e) {
		s.adjacency.unlink(e, s.graph.ends[e])
		s.size--
	}
}

// EdgeIDs yields the id of every edge in the subgraph, in ascending order.
func (s *Subgraph) EdgeIDs() iter.Seq[EdgeID] {
	return func(yield func(EdgeID) bool) {
		for e, place := range s.adjacency.place {
			if place[0] != 0 && !yield(EdgeID(e)) {
				return
			}
		}
	}
}

// Snapshot copies the subgraph, keeping the graph's vertex ids.
func (s *Subgraph) Snapshot() Snapshot { return s.graph.snapshot(s.EdgeIDs(), s.size) }
