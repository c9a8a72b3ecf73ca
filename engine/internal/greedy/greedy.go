// Package greedy keeps the greedy spanner of Althöfer, Das, Dobkin, Joseph and Soares ("On Sparse
// Spanners of Weighted Graphs") under updates.
//
// An edge joins the spanner only if the spanner has no path between its ends within stretch times
// its weight. Otherwise the path found is its witness. When a spanner edge goes or grows heavier,
// just the edges whose witness used it are examined again, lightest first.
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
	orphans   []graph.EdgeID
}

// New returns a spanner of g that starts from the edges in keep and adds what the stretch needs.
// The journal hears of those additions only.
func New(g *graph.Graph, stretch float64, keep []graph.EdgeID, journal Journal) *Spanner {
	s := &Spanner{graph: g, stretch: stretch, journal: journal, edges: graph.NewSubgraph(g)}
	for _, e := range keep {
		s.edges.Add(e)
	}
	for e := range g.EdgeIDs() {
		if !s.edges.Has(e) {
			s.orphans = append(s.orphans, e)
		}
	}
	s.placeOrphans()
	s.orphans = nil
	return s
}

// Snapshot copies the spanner.
func (s *Spanner) Snapshot() graph.Snapshot { return s.edges.Snapshot() }

// Added implements [graph.Observer].
func (s *Spanner) Added(e graph.EdgeID) { s.place(e) }

// Reweighted implements [graph.Observer].
func (s *Spanner) Reweighted(e graph.EdgeID, old float64) {
	lighter := s.graph.Weight(e) < old
	if !s.edges.Has(e) {
		if lighter { // a heavier edge is served by its old witness
			s.witnesses.forget(e)
			s.place(e)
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
	s.orphans = s.witnesses.release(e, append(s.orphans, e))
	s.placeOrphans()
}

// Removing implements [graph.Observer].
func (s *Spanner) Removing(edges []graph.EdgeID) {
	for _, e := range edges { // first, so that none of them turns up as an orphan
		s.witnesses.forget(e)
	}
	for _, e := range edges {
		if s.edges.Has(e) {
			s.edges.Remove(e)
			s.journal.Left(s.graph.Edge(e))
			s.orphans = s.witnesses.release(e, s.orphans)
		}
	}
	s.placeOrphans()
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

// placeOrphans goes in an order that ignores which witnesses were found, so that they are only a
// cache: examining every edge outside the spanner would give the same result.
func (s *Spanner) placeOrphans() {
	if len(s.orphans) > 1 {
		slices.SortFunc(s.orphans, func(a, b graph.EdgeID) int {
			if wa, wb := s.graph.Weight(a), s.graph.Weight(b); wa != wb {
				return cmp.Compare(wa, wb)
			}
			return int(a - b)
		})
	}
	for _, e := range s.orphans {
		s.place(e)
	}
	s.orphans = s.orphans[:0]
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
