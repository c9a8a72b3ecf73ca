// Package greedy keeps the greedy spanner of Althöfer, Das, Dobkin, Joseph and Soares ("On Sparse
// Spanners of Weighted Graphs") under updates.
//
// An edge joins the spanner only if the spanner has no path between its ends within stretch times
// its weight. Otherwise the path found is its witness. At the end of a batch, the new edges and
// those whose witness has lost an edge or grown heavier are examined, lightest first. Waiting until
// then spares the searches for edges that the same batch deletes or orphans again.
//
// Every edge is thus in the spanner or has a witness, which bounds the stretch of all pairs. With
// equal weights the girth stays above stretch + 1, so stretch 2k-1 keeps O(n^(1+1/k)) edges. An
// insert costs one bounded search, and a delete one for each witness that it breaks.
package greedy

import (
	"cmp"
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// slack lets 0.1 + 0.2 count as 0.3. It is far inside the promised tolerance of 1e-9.
const slack = 1 + 1e-12

// Journal is told of every change to the spanner.
type Journal interface {
	Entered(e graph.Edge)
	Left(e graph.Edge)
}

// Spanner follows a graph as its observer.
type Spanner struct {
	graph     *graph.Graph
	stretch   float64
	journal   Journal
	edges     *graph.Subgraph
	witnesses witnesses
	searcher  graph.Searcher
}

// New returns a spanner of g that starts from the edges in keep. The journal does not hear of
// those. The first Settle adds what the stretch needs.
func New(g *graph.Graph, stretch float64, keep []graph.EdgeID, journal Journal) *Spanner {
	s := &Spanner{graph: g, stretch: stretch, journal: journal, edges: graph.NewSubgraph(g)}
	for _, e := range keep {
		s.edges.Add(e)
	}
	for e := range g.EdgeIDs() {
		if s.witnesses.admit(e); !s.edges.Has(e) {
			s.witnesses.orphan(e)
		}
	}
	return s
}

// Snapshot copies the spanner.
func (s *Spanner) Snapshot() graph.Snapshot { return s.edges.Snapshot() }

// Added implements [graph.Observer].
func (s *Spanner) Added(e graph.EdgeID) {
	s.witnesses.admit(e)
	s.witnesses.orphan(e)
}

// Reweighted implements [graph.Observer].
func (s *Spanner) Reweighted(e graph.EdgeID, old float64) {
	lighter := s.graph.Weight(e) < old
	if !s.edges.Has(e) {
		if lighter { // a heavier edge is served by its old witness
			s.witnesses.orphan(e)
		}
		return
	}
	edge := s.graph.Edge(e)
	s.journal.Left(graph.Edge{U: edge.U, V: edge.V, W: old})
	if lighter { // the witnesses through it only got shorter
		s.journal.Entered(edge)
		return
	}
	s.edges.Remove(e)
	s.witnesses.release(e)
	s.witnesses.orphan(e)
}

// Removing implements [graph.Observer].
func (s *Spanner) Removing(edges []graph.EdgeID) {
	for _, e := range edges {
		if s.witnesses.forget(e); s.edges.Has(e) {
			s.edges.Remove(e)
			s.journal.Left(s.graph.Edge(e))
			s.witnesses.release(e)
		}
	}
}

// Renumbered implements [graph.Observer].
func (s *Spanner) Renumbered(former []graph.EdgeID) {
	var keep []graph.EdgeID
	for e, was := range former {
		if s.edges.Has(was) {
			keep = append(keep, graph.EdgeID(e))
		}
	}
	*s = *New(s.graph, s.stretch, keep, s.journal)
}

// Settle restores the stretch. It goes in an order that ignores which witnesses were found, so that
// they are only a cache: examining every edge outside the spanner would give the same result.
func (s *Spanner) Settle() {
	orphans := s.witnesses.takeOrphans()
	if slices.ContainsFunc(orphans, func(e graph.EdgeID) bool { return s.graph.Weight(e) != s.graph.Weight(orphans[0]) }) {
		slices.SortFunc(orphans, func(a, b graph.EdgeID) int {
			return cmp.Or(cmp.Compare(s.graph.Weight(a), s.graph.Weight(b)), int(a-b))
		})
	} else {
		slices.Sort(orphans)
	}
	for _, e := range orphans {
		s.place(e)
	}
}

func (s *Spanner) place(e graph.EdgeID) {
	u, v := s.graph.Ends(e)
	if path, ok := s.searcher.Within(s.edges, u, v, s.limit(s.graph.Weight(e))); ok {
		s.witnesses.record(e, path)
		return
	}
	s.edges.Add(e)
	s.journal.Entered(s.graph.Edge(e))
}

// limit is the length of the longest witness for an edge of weight w.
func (s *Spanner) limit(w float64) float64 {
	limit := s.stretch * w * slack
	if limit < 0x1p-1022 { // a subnormal product may have been rounded up by far more than slack
		return max(w, math.Nextafter(limit, 0))
	}
	return limit
}
