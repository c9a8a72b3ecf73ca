// Package core holds what the engine and its dynamic algorithms share: the set of chosen edges, and the interface
// through which an algorithm keeps that set a spanner.
package core

import (
	"iter"
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/exactsum"
	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// Algorithm maintains a spanner in a [Set]. It is told of each change to the set's graph, like a [graph.Observer], and
// responds by adding and removing edges. The caller updates the set's weight before calling Reweighted, and removes
// deleted edges from the set itself.
type Algorithm interface {
	Added(e graph.EdgeID)
	Reweighted(e graph.EdgeID, old float64)
	Repinned(e graph.EdgeID)
	Removing(edges []graph.EdgeID)
	// Settle ends a batch. The promise need hold only after it.
	Settle()
	// Role returns what a restarted algorithm must know about a chosen edge to continue with the same spanner.
	// Checkpoints store roles, so the meaning of a value must never change. Zero means no information.
	Role(e graph.EdgeID) uint8
	// Work returns how many edges the algorithm has examined so far.
	Work() int64
}

// Start says what a new algorithm does with the edges that its set already has.
type Start struct {
	// Keep makes the algorithm start from those edges. Otherwise it builds a new spanner, and prefers them where the
	// choice is close.
	Keep bool
	// Roles, by edge, is a hint for Keep. A wrong role can cause needless changes, but never breaks the promise.
	Roles []uint8
}

// Role returns an edge's role, or 0.
func (s Start) Role(e graph.EdgeID) uint8 {
	if int(e) < len(s.Roles) {
		return s.Roles[e]
	}
	return 0
}

// Set is the edges of a graph that are chosen for its spanner.
type Set struct {
	Graph *graph.Graph
	// Held, by edge, is the weight that algorithms use and that is published. With a weight tolerance it may lag the
	// real weight. If it is nil, the graph's weights are used.
	Held []float64
	// Log, if not nil, records every change.
	Log *netchange.Log
	// Abandon, if set, is polled in long loops. Once it returns true, the algorithm stops and the set is of no further
	// use.
	Abandon func() bool
	// Workers is how many goroutines an algorithm may search on. Zero means one.
	Workers int

	has    []bool
	size   int
	weight exactsum.Sum
}

// Weight returns an edge's held weight: see Held.
func (s *Set) Weight(e graph.EdgeID) float64 {
	if s.Held != nil {
		return s.Held[e]
	}
	return s.Graph.Weight(e)
}

// CountsHops reports whether every edge weighs 1, so that searches can go breadth first.
func (s *Set) CountsHops() bool { return s.Held == nil && s.Graph.Unweighted() }

// Limit returns the length of the longest path that may stand in for an edge of weight w.
func Limit(stretch, w, slack float64) float64 {
	// The factor lets 0.1 + 0.2 count as 0.3. It is far inside the promised tolerance of 1e-9.
	limit := (stretch*w + slack) * (1 + 1e-12)
	if limit < 0x1p-1022 { // a subnormal product may have been rounded up by far more than that
		return max(w, math.Nextafter(limit, 0))
	}
	return min(limit, math.MaxFloat64) // stay below +Inf, the distance between unconnected vertices
}

// Abandoned reports whether to give up at step i of a loop.
func (s *Set) Abandoned(i int) bool { return i%256 == 0 && s.Abandon != nil && s.Abandon() }

// Has reports whether an edge is chosen.
func (s *Set) Has(e graph.EdgeID) bool { return int(e) < len(s.has) && s.has[e] }

// Size returns the number of chosen edges and their total weight.
func (s *Set) Size() (edges int, weight float64) { return s.size, s.weight.Value() }

// Len returns the number of chosen edges.
func (s *Set) Len() int { return s.size }

// Edges yields the chosen edges, in ascending order.
func (s *Set) Edges() iter.Seq[graph.EdgeID] {
	return func(yield func(graph.EdgeID) bool) {
		for e, has := range s.has {
			if has && !yield(graph.EdgeID(e)) {
				return
			}
		}
	}
}

// Snapshot returns a copy of the chosen edges, in the order of Edges.
func (s *Set) Snapshot() graph.Snapshot {
	snapshot := graph.Snapshot{Names: s.Graph.Names(), Links: make([]graph.Link, 0, s.size)}
	for e := range s.Edges() {
		u, v := s.Graph.Ends(e)
		snapshot.Links = append(snapshot.Links, graph.Link{U: u, V: v, W: s.Weight(e)})
	}
	return snapshot
}

// Add chooses an edge, if it is not chosen.
func (s *Set) Add(e graph.EdgeID) {
	if s.Has(e) {
		return
	}
	lists.Extend(&s.has, int(e)+1)
	s.has[e] = true
	s.size++
	s.weight.Add(s.Weight(e))
	s.note(e, netchange.Absent, s.Weight(e))
}

// Remove drops an edge, if it is chosen.
func (s *Set) Remove(e graph.EdgeID) {
	if !s.Has(e) {
		return
	}
	s.has[e] = false
	s.size--
	s.weight.Add(-s.Weight(e))
	s.note(e, s.Weight(e), netchange.Absent)
}

// Reweighted updates the total weight and the log after an edge's held weight has changed.
func (s *Set) Reweighted(e graph.EdgeID, old float64) {
	if s.Has(e) {
		s.weight.Add(-old)
		s.weight.Add(s.Weight(e))
		s.note(e, old, s.Weight(e))
	}
}

func (s *Set) note(e graph.EdgeID, old, now float64) {
	if s.Log != nil {
		edge := s.Graph.Edge(e)
		edge.W = now
		s.Log.Set(edge, old)
	}
}

func (s *Set) edge(e graph.EdgeID) graph.Edge {
	edge := s.Graph.Edge(e)
	edge.W = s.Weight(e)
	return edge
}

// Renumbered updates the set after the graph has renumbered its edges. former gives each edge's old id.
func (s *Set) Renumbered(former []graph.EdgeID) {
	has := make([]bool, len(former))
	for e, was := range former {
		has[e] = s.Has(was)
	}
	s.has = has
	if s.Held != nil {
		held := make([]float64, len(former))
		for e, was := range former {
			held[e] = s.Held[was]
		}
		s.Held = held
	}
}

// Clone returns a copy of the set, without a log, that refers to g. That must be the set's graph or a clone of it.
func (s *Set) Clone(g *graph.Graph) *Set {
	return &Set{Graph: g, Held: slices.Clone(s.Held), has: slices.Clone(s.has), size: s.size, weight: s.weight}
}

// Differences yields the edges that only one of two sets has. They must agree on ids and weights.
func (s *Set) Differences(other *Set) iter.Seq[graph.EdgeID] {
	return func(yield func(graph.EdgeID) bool) {
		for e := range graph.EdgeID(max(len(s.has), len(other.has))) {
			if s.Has(e) != other.Has(e) && !yield(e) {
				return
			}
		}
	}
}

// Succeed makes s replace an older set, taking over its graph and its log. It returns the difference between the two
// directly, since passing that many edges through the log would stall the stream.
func (s *Set) Succeed(older *Set) graph.Change {
	s.Graph, s.Log, s.Abandon, s.Workers = older.Graph, older.Log, older.Abandon, older.Workers
	return graph.Change{Added: s.beyond(older), Removed: older.beyond(s)}
}

// beyond returns the edges that the other set lacks.
func (s *Set) beyond(other *Set) []graph.Edge {
	var ids []graph.EdgeID
	for e := range s.Edges() {
		if !other.Has(e) {
			ids = append(ids, e)
		}
	}
	edges := slices.Grow([]graph.Edge(nil), len(ids))
	for _, e := range ids {
		edges = append(edges, s.edge(e))
	}
	return edges
}
