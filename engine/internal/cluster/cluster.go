// Package cluster keeps the 3- and 5-spanners of Ausiello, Franciosa and Italiano ("Small Stretch
// Spanners on Dynamic Graphs") under updates. The engine drives it.
//
// Each class of weights has a maximal ℓ-clustering (Definition 2) of its own edges. The spanner is
// the edges from each centre to its members, every edge with a free end, and one bridge from each
// clustered vertex to each cluster (Definition 3) or between each two clusters (Definition 4). With
// n vertices in a class, that is O(n^(3/2)) edges at stretch 3 and O(n^(4/3)) at stretch 5.
//
// It departs from the paper in three ways:
//
//   - An insert is placed at once, not set aside for a rebuild. It can only take vertices from free
//     to clustered, at O(Δ) each, where Δ is the largest degree. Whatever made a vertex free pays
//     for that: its arrival, a delete, or the end of its cluster.
//   - ℓ follows n, but only when n has doubled or halved, which pays for looking at every cluster.
//   - Hash tables stand in for the matrix of candidate bridges, so memory is O(m).
//
// A cluster starts with 2ℓ members and ends below ℓ, so as in section 4.3 the deletes in between pay
// for its end, and an update takes O(Δ) amortised time.
package cluster

import (
	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

// none stands for no node, class or half-edge.
const none = -1

// Spanner is a [core.Algorithm].
type Spanner struct {
	set *core.Set
	shape
	topology
	bridges bridges
	crowded []int32        // nodes that may have 2ℓ free neighbours
	touched []graph.EdgeID // edges that may have entered or left the spanner
	work    int64
}

// New returns a spanner of the set's graph, for a stretch of 3 or more. The promise holds after the first Settle.
func New(set *core.Set, stretch float64, start core.Start) *Spanner {
	s := &Spanner{set: set, shape: shapeFor(stretch), topology: newTopology()}
	s.bridges.lists = map[list]int32{}
	for e := range set.Graph.EdgeIDs() {
		s.Added(e)
	}
	if start.Keep {
		s.takeOver(start)
	}
	return s
}

// Classes returns the number of weight classes in use.
func (s *Spanner) Classes() int { return len(s.classByKey) }

// Work implements [core.Algorithm].
func (s *Spanner) Work() int64 { return s.work }

// Added implements [core.Algorithm].
func (s *Spanner) Added(e graph.EdgeID) {
	g := s.set.Graph
	u, v := g.Ends(e)
	if g.Name(v) < g.Name(u) { // so that roles do not depend on ids
		u, v = v, u
	}
	ends := s.link(e, s.classOf(s.set.Weight(e)), u, v)
	lists.Extend((*[]link)(&s.bridges.rings), 2*len(s.edges))
	s.countEdge(ends, 1)
	s.touch(e)
	s.work++
	for side := range ends {
		s.refile(halfOf(e, side), noList, s.listNow(e, side))
	}
	for side, x := range ends {
		if y := ends[1-side]; s.nodes[x].isCentre && s.isFree(y) {
			s.move(y, x)
		}
	}
}

// Reweighted implements [core.Algorithm].
func (s *Spanner) Reweighted(e graph.EdgeID, old float64) {
	if s.classOf(old) != s.classOf(s.set.Weight(e)) {
		s.remove(e)
		s.Added(e)
	}
}

// Repinned implements [core.Algorithm]. Pins have no place in the paper's definitions.
func (s *Spanner) Repinned(graph.EdgeID) {}

// Removing implements [core.Algorithm].
func (s *Spanner) Removing(edges []graph.EdgeID) {
	for _, e := range edges {
		s.remove(e)
	}
}

func (s *Spanner) remove(e graph.EdgeID) {
	ends := s.edges[e].ends
	s.work++
	for side := range ends {
		s.refile(halfOf(e, side), s.listNow(e, side), noList)
	}
	s.countEdge(ends, -1)
	s.unlink(e)
	for side, x := range ends {
		if y := ends[1-side]; s.nodes[y].centre == x {
			s.deleteClusterEdge(x, y)
		}
	}
	for _, x := range ends {
		s.releaseIfAlone(x)
	}
}

// Settle makes each clustering maximal, and updates the set of chosen edges to match.
func (s *Spanner) Settle() {
	s.followSizes()
	s.maximalCluster()
	for _, e := range s.touched {
		edge := &s.edges[e]
		edge.touched = false
		if !edge.live {
			continue
		}
		if s.isFree(edge.ends[0]) || s.isFree(edge.ends[1]) || s.Role(e) != 0 {
			s.set.Add(e)
		} else {
			s.set.Remove(e)
		}
	}
	s.touched = s.touched[:0]
}

func (s *Spanner) touch(e graph.EdgeID) {
	if !s.edges[e].touched {
		s.edges[e].touched, s.touched = true, append(s.touched, e)
	}
}
