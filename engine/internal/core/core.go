// Package core is what the engine and its algorithms share: the set of chosen edges, and the
// interface by which an algorithm keeps that set a spanner.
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

// Algorithm hears of changes to its set's graph, as a [graph.Observer] would, and adds and removes
// edges. By the time that it hears of a new weight, the set has it. An edge that leaves the graph
// leaves the set without its help.
type Algorithm interface {
	Added(e graph.EdgeID)
	Reweighted(e graph.EdgeID, old float64)
	Repinned(e graph.EdgeID)
	Removing(edges []graph.EdgeID)
	// Settle ends a batch. The promise need hold only after it.
	Settle()
	// Role returns what the algorithm must know of a chosen edge to take the set over unchanged.
	// Checkpoints hold roles, so a number keeps its meaning for good. Zero says nothing.
	Role(e graph.EdgeID) uint8
	// Work counts the edges that it has looked at.
	Work() int64
}

// Start says what a new algorithm does with the edges that its set already has.
type Start struct {
	// Keep takes them over. Otherwise it builds afresh, and prefers them where the choice is close.
	Keep bool
	// Roles, by edge, is a hint for Keep. A wrong one can cost churn, but never the promise.
	Roles []uint8
}

// Role returns an edge's role, or 0.
func (s Start) Role(e graph.EdgeID) uint8 {
	if int(e) < len(s.Roles) {
		return s.Roles[e]
	}
	return 0
}

// Set is the chosen edges of a graph.
type Set struct {
	Graph *graph.Graph
	// Held, by edge, is the weights that algorithms go by and that are published. Nil is the graph's.
	Held []float64
	// Log hears of every change, unless it is nil.
	Log *netchange.Log
	// Abandon, if set, is polled in long loops. Once it says true, the set is of no further use.
	Abandon func() bool
	// Workers is how many goroutines an algorithm may search on, where that is more than one.
	Workers int

	has    []bool
	size   int
	weight exactsum.Sum
}

// Weight returns the weight that an edge of the graph is held at.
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
	return min(limit, math.MaxFloat64) // +Inf is the distance of ends that nothing joins
}

// Abandoned reports whether to give up at step i of a loop.
func (s *Set) Abandoned(i int) bool { return i%256 == 0 && s.Abandon != nil && s.Abandon() }

// Has reports whether an edge is chosen.
func (s *Set) Has(e graph.EdgeID) bool { return int(e) < len(s.has) && s.has[e] }

// Size returns the number of chosen edges and their total weight.
func (s *Set) Size() (edges int, weight float64) { return s.size, s.weight.Value() }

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

// Reweighted follows a change of an edge's held weight.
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

// Renumbered follows the graph's change of ids.
func (s *Set) Renumbered(former []graph.EdgeID) {
	has := make([]bool, len(former))
	for e, was := range former {
		has[e] = s.Has(was)
	}
	if s.has = has; s.Held != nil {
		held := make([]float64, len(former))
		for e, was := range former {
			held[e] = s.Held[was]
		}
		s.Held = held
	}
}

// Clone returns the same edges of g, which is the set's graph or a clone of it, with no log.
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

// Succeed takes over the graph and the log of an older set. It returns how the two differ, which is
// too much to pass through the log while the stream waits.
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
