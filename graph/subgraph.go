package graph

import "iter"

// Subgraph is a set of a graph's edges that can be searched on its own. It shares the graph's ids.
// Its owner must remove an edge before the graph does: see [Observer].
type Subgraph struct {
	graph     *Graph
	weights   []float64 // nil for the graph's
	adjacency adjacency
}

// NewSubgraph returns the subgraph of g that has no edges.
func NewSubgraph(g *Graph) *Subgraph { return &Subgraph{graph: g} }

// Rebase makes it a subgraph of g, which must have the same ids as its graph so far, as a
// [Graph.Clone] does. Searches then use the given weights, by edge, or g's own if those are nil.
func (s *Subgraph) Rebase(g *Graph, weights []float64) { s.graph, s.weights = g, weights }

// Has reports whether the edge is in the subgraph.
func (s *Subgraph) Has(e EdgeID) bool { return s.adjacency.has(e) }

// EdgeIDs yields the subgraph's edges, in time proportional to its edges plus its vertices.
func (s *Subgraph) EdgeIDs() iter.Seq[EdgeID] {
	return func(yield func(EdgeID) bool) {
		for v := range Vertex(len(s.adjacency.lists)) {
			for _, a := range s.adjacency.arcs(v) {
				if v < a.to && !yield(a.edge) {
					return
				}
			}
		}
	}
}

// Neighbours yields a vertex's neighbours in the subgraph.
func (s *Subgraph) Neighbours(v Vertex) iter.Seq[Vertex] {
	return func(yield func(Vertex) bool) {
		if int(v) < len(s.adjacency.lists) {
			for _, a := range s.adjacency.arcs(v) {
				if !yield(a.to) {
					return
				}
			}
		}
	}
}

// Arcs yields the far end and the id of each of a vertex's edges in the subgraph.
func (s *Subgraph) Arcs(v Vertex) iter.Seq2[Vertex, EdgeID] {
	return func(yield func(Vertex, EdgeID) bool) {
		if int(v) < len(s.adjacency.lists) {
			for _, a := range s.adjacency.arcs(v) {
				if !yield(a.to, a.edge) {
					return
				}
			}
		}
	}
}

// Degree returns the number of a vertex's edges in the subgraph.
func (s *Subgraph) Degree(v Vertex) int {
	if int(v) >= len(s.adjacency.lists) {
		return 0
	}
	return s.adjacency.lists[v].Len()
}

// Add puts an edge of the graph in the subgraph, if it is not there.
func (s *Subgraph) Add(e EdgeID) {
	if !s.Has(e) {
		s.adjacency.link(e, s.graph.ends[e])
	}
}

// Remove takes an edge out of the subgraph, if it is there.
func (s *Subgraph) Remove(e EdgeID) {
	if s.Has(e) {
		s.adjacency.unlink(e, s.graph.ends[e])
	}
}
