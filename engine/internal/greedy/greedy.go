// Package greedy keeps the greedy spanner of Althöfer, Das, Dobkin, Joseph and Soares ("On Sparse Spanners of Weighted
// Graphs") under updates. The engine drives it.
//
// An edge joins the spanner only if the spanner has no path between its ends within stretch times its weight. Otherwise
// the path found is its witness. At the end of a batch, the new edges and those whose witness has lost an edge or grown
// heavier are examined, lightest first. Waiting until then spares the searches for edges that the same batch deletes or
// leaves without a witness again.
//
// Every edge is thus in the spanner or has a witness, which bounds the stretch of all pairs. With equal weights and no
// pins the girth stays above stretch + 1, so stretch 2k-1 keeps O(n^(1+1/k)) edges. An insert costs one bounded search,
// and a delete one for each witness that it breaks.
//
// Where searches are costly, a prover spares most of them by way of shortest-path trees and distances from hubs.
//
// With redundancy F the spanner is F+1 such layers that share no edge, and an edge outside it has a witness in each. F
// failures leave one of those whole.
package greedy

import (
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Spanner is a [core.Algorithm].
type Spanner struct {
	set     *core.Set
	stretch float64
	layers  []layer

	keepsWitnesses bool // false only in Fill

	warmed   float64 // keeps loads from being optimised away
	searcher graph.Searcher
	guide    guide
	waves    waves
	sorter   flat.Sorter[graph.EdgeID]
}

type layer struct {
	edges     *graph.Subgraph
	prover    *prover
	witnesses witnesses
}

// New returns a spanner of the set's graph. The first Settle adds what the stretch still needs.
func New(set *core.Set, stretch float64, redundancy int, start core.Start) *Spanner {
	s := newSpanner(set, stretch, redundancy, true)
	if start.Keep {
		s.takeOver(start)
	} else {
		s.build()
	}
	return s
}

func newSpanner(set *core.Set, stretch float64, redundancy int, keepsWitnesses bool) *Spanner {
	s := &Spanner{set: set, stretch: stretch, keepsWitnesses: keepsWitnesses, layers: make([]layer, redundancy+1)}
	_, edges := set.Graph.IDLimits()
	for i := range s.layers {
		l := &s.layers[i]
		l.edges = graph.NewSubgraph(set.Graph)
		l.prover = &prover{set: set, layer: l.edges, searcher: &s.searcher, guide: &s.guide}
		if keepsWitnesses {
			l.prover.witnesses = &l.witnesses
			l.witnesses.admit(graph.EdgeID(edges - 1))
		}
	}
	s.rebase()
	return s
}

// Prepare does now what a new spanner would leave until an edge is first removed from it.
func (s *Spanner) Prepare() {
	for i := range s.layers {
		s.layers[i].witnesses.listAll()
	}
}

// Added implements [core.Algorithm].
func (s *Spanner) Added(e graph.EdgeID) {
	for i := range s.layers {
		s.layers[i].witnesses.admit(e)
		s.layers[i].witnesses.orphan(e)
	}
}

// Reweighted implements [core.Algorithm]. Two cases break no witness: a non-spanner edge that gets heavier keeps its
// own, and a spanner edge that gets lighter only shortens those through it.
func (s *Spanner) Reweighted(e graph.EdgeID, old float64) {
	lighter, chosen := s.set.Weight(e) < old, s.set.Has(e)
	switch {
	case lighter && !chosen:
		s.orphan(e)
	case lighter && chosen:
		s.layerOf(e).prover.hubs.shortened(e)
	case chosen && s.set.Graph.Pinned(e):
		l := s.layerOf(e)
		s.drop(l, e)
		l.add(e)
	case chosen:
		s.reconsider(e)
	}
}

// Repinned implements [core.Algorithm].
func (s *Spanner) Repinned(e graph.EdgeID) {
	if !s.set.Graph.Pinned(e) {
		s.reconsider(e)
	} else if !s.set.Has(e) {
		s.join(&s.layers[0], e)
	}
}

// Removing implements [core.Algorithm].
func (s *Spanner) Removing(edges []graph.EdgeID) {
	for _, e := range edges {
		if s.set.Has(e) {
			s.drop(s.layerOf(e), e)
		} else {
			s.forget(e)
		}
	}
}

// Role implements [core.Algorithm]. With several layers it is the edge's layer, counted from 1.
func (s *Spanner) Role(e graph.EdgeID) uint8 {
	if len(s.layers) == 1 {
		return 0
	}
	return uint8(1 + slices.IndexFunc(s.layers, func(l layer) bool { return l.edges.Has(e) }))
}

// Rejoin puts an edge back in its former layer, when one batch has deleted it and inserted it again.
func (s *Spanner) Rejoin(e graph.EdgeID, role uint8) { s.join(&s.layers[max(role, 1)-1], e) }

// Work implements [core.Algorithm].
func (s *Spanner) Work() int64 {
	work := s.searcher.Work() + s.guide.work + s.waves.work
	for i := range s.layers {
		work += s.layers[i].prover.work + s.layers[i].prover.hubs.work
	}
	return work
}

// Settle restores the stretch. Its order does not depend on which witnesses were found, so witnesses are only a cache:
// examining every edge outside the spanner would give the same result.
func (s *Spanner) Settle() {
	s.rebase()
	for i := range s.layers {
		orphans := s.layers[i].witnesses.takeOrphans()
		s.layers[i].prover.dropWornTrees()
		s.set.SortLightestFirst(&s.sorter, orphans)
		s.placeAll(&s.layers[i], orphans)
	}
}

// rebase points the layers at the set's current graph and held weights, either of which may have been replaced.
func (s *Spanner) rebase() {
	for i := range s.layers {
		s.layers[i].edges.Rebase(s.set.Graph, s.set.Held)
	}
}

// placeAll gives each edge a witness in the layer, or else adds it there.
func (s *Spanner) placeAll(l *layer, edges []graph.EdgeID) {
	l.prover.hubs.update(s.set, l.edges)
	for s.set.CountsHops() && len(edges) >= chunkSize && len(l.prover.hubs.all) == 0 {
		if s.set.Abandoned(0) {
			return
		}
		size, before := min(len(edges), mostWave), s.Work()
		s.placeWave(l, edges[:size])
		l.prover.chargeUnweighted(s.Work()-before, size)
		edges = edges[size:]
	}
	for i, e := range edges {
		if s.set.Abandoned(i) {
			return
		}
		if i%chunkSize == 0 {
			s.prefetch(l, edges[i:])
		}
		if !l.prover.prove(e, limit(s.stretch, s.set.Weight(e))) {
			s.join(l, e)
		}
	}
}

// prefetch pulls into the CPU cache what proving the next few edges reads first, so that their cache misses overlap.
func (s *Spanner) prefetch(l *layer, edges []graph.EdgeID) {
	edges, warmed := edges[:min(chunkSize, len(edges))], 0.0
	for _, e := range edges {
		warmed += s.set.Weight(e)
		if s.keepsWitnesses {
			warmed += float64(l.witnesses.owners[e].hops)
		}
	}
	s.searcher.Prefetch(l.edges, edges)
	s.warmed = warmed
}

func (s *Spanner) witness(l *layer, e graph.EdgeID) ([]graph.EdgeID, bool) {
	u, v := s.set.Graph.Ends(e)
	return s.searcher.Within(l.edges, u, v, limit(s.stretch, s.set.Weight(e)))
}

// limit is the length of the longest witness for an edge of weight w.
func limit(stretch, w float64) float64 { return core.Limit(stretch, w, 0) }

func (s *Spanner) join(l *layer, e graph.EdgeID) {
	if s.keepsWitnesses {
		s.forget(e)
	}
	l.add(e)
	s.set.Add(e)
}

// reconsider takes an edge out of the spanner, to be examined like a new one.
func (s *Spanner) reconsider(e graph.EdgeID) {
	s.drop(s.layerOf(e), e)
	s.set.Remove(e)
	s.orphan(e)
}

func (l *layer) add(e graph.EdgeID) {
	l.edges.Add(e)
	l.prover.hubs.shortened(e)
}

func (s *Spanner) drop(l *layer, e graph.EdgeID) {
	u, v := s.set.Graph.Ends(e)
	l.edges.Remove(e)
	l.witnesses.release(e, u, v)
	l.prover.hubs.removed(e, u, v)
}

// layerOf returns the layer that holds e, which must be in the spanner.
func (s *Spanner) layerOf(e graph.EdgeID) *layer {
	i := 0
	for !s.layers[i].edges.Has(e) {
		i++
	}
	return &s.layers[i]
}

func (s *Spanner) orphan(e graph.EdgeID) {
	for i := range s.layers {
		s.layers[i].witnesses.orphan(e)
	}
}

func (s *Spanner) forget(e graph.EdgeID) {
	for i := range s.layers {
		s.layers[i].witnesses.forget(e)
	}
}
