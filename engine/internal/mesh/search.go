package mesh

import (
	"cmp"
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// mostLabels is the average number of labels a vertex may get before a search without a hop limit switches to
// Dijkstra's algorithm.
const mostLabels = 4

// hop is one edge of a route, and the vertex that it leads to.
type hop struct {
	edge graph.EdgeID
	to   graph.Vertex
}

// searcher finds routes from both ends at once. It stops at the first that is short enough.
type searcher struct {
	sides [2]side
	last  meeting // where the last search ended, if it found a route
	work  int64   // arcs looked at
	until int64   // the work at which the current search gives up
}

// meeting is an arc from a label of one side to a vertex that the other has reached.
type meeting struct {
	side  int
	label int32
	arc   arc
}

// outcome is how a search has ended.
type outcome uint8

const (
	noRoute outcome = iota
	met
	outOfWork     // there may be a route
	reachedHub    // the next step would scan the list of a hub
	tooManyLabels // Dijkstra's algorithm would do better
)

// route looks for a path from u to v through passable vertices, no longer than limit, and of at most maxHops edges
// unless that is 0. It gives up rather than let its work pass until. If that is less than [math.MaxInt64], a search by
// hops also gives up after freeHops. The outcome is met, noRoute or outOfWork.
func (s *searcher) route(nodes []node, u, v graph.Vertex, limit float64, maxHops int, until int64) outcome {
	s.until = until
	// Even without a hop limit, the search by hops is usually quicker, and finds routes of fewer edges.
	s.start(u, v, len(nodes))
	result := s.byHops(nodes, limit, maxHops, true)
	if result == reachedHub {
		s.start(u, v, len(nodes))
		if s.byShortLists(nodes, limit, cmp.Or(maxHops, math.MaxInt)) {
			return met
		}
		s.start(u, v, len(nodes))
		if s.rulesOut(nodes, limit) {
			return noRoute
		}
		s.start(u, v, len(nodes))
		result = s.byHops(nodes, limit, maxHops, false)
	}
	if result == tooManyLabels {
		s.start(u, v, len(nodes))
		result = s.byLength(nodes, limit)
	}
	return result
}

func (s *searcher) start(u, v graph.Vertex, vertices int) {
	s.sides[0].start(u, vertices)
	s.sides[1].start(v, vertices)
}

// spend counts some arcs as examined, unless that would pass the search's limit.
func (s *searcher) spend(arcs int) bool {
	if s.work+int64(arcs) > s.until {
		return false
	}
	s.work += int64(arcs)
	return true
}

// another looks for a further route after more vertices have failed, reusing the labels of the last successful search.
// That is far cheaper than a new search, but may miss a route.
func (s *searcher) another(nodes []node, limit float64, maxHops int) bool {
	near, far := &s.sides[s.last.side], &s.sides[1-s.last.side]
	maxHops = cmp.Or(maxHops, math.MaxInt)
	for i := s.last.label + 1; int(i) < len(near.labels); i++ {
		l := &near.labels[i]
		arcs := nodes[l.at].fewArcs()
		s.work += int64(len(arcs))
		for _, a := range arcs {
			if l.length+a.w+far.best[a.to] > limit {
				continue
			}
			j := far.newest[a.to]
			if int(l.hops+far.labels[j].hops) < maxHops && near.open(i, nodes) && far.open(j, nodes) {
				s.last.label, s.last.arc = i, a
				return true
			}
		}
	}
	return false
}

// appendPath appends the route through the last meeting.
func (s *searcher) appendPath(path []hop) []hop {
	m := s.last
	var ends [2]int32
	ends[m.side], ends[1-m.side] = m.label, s.sides[1-m.side].newest[m.arc.to]
	start, labels := len(path), s.sides[0].labels
	for i := ends[0]; i > 0; i = labels[i].from {
		path = append(path, hop{labels[i].edge, labels[i].at})
	}
	slices.Reverse(path[start:])
	labels = s.sides[1].labels
	path = append(path, hop{m.arc.edge, labels[ends[1]].at})
	for i := ends[1]; i > 0; i = labels[i].from {
		path = append(path, hop{labels[i].edge, labels[labels[i].from].at})
	}
	return path
}

// byHops is the algorithm of Bellman and Ford. Each step adds one hop to the side that has fewer arcs to look at.
// Without a hop limit it gives up once it has had to label the same vertices many times over.
func (s *searcher) byHops(nodes []node, limit float64, maxHops int, stopAtHub bool) outcome {
	arcs := [2]int{len(nodes[s.sides[0].labels[0].at].arcs), len(nodes[s.sides[1].labels[0].at].arcs)}
	for hops, left := 1, cmp.Or(maxHops, math.MaxInt); left > 0 && arcs[0] > 0 && arcs[1] > 0; hops, left = hops+1, left-1 {
		turn := 0
		if arcs[1] < arcs[0] {
			turn = 1
		}
		near, far := &s.sides[turn], s.sides[1-turn].best
		if stopAtHub && arcs[turn] > hubDegree && near.atHub(nodes) {
			return reachedHub
		} else if hops > freeHops && s.until != math.MaxInt64 || !s.spend(arcs[turn]) {
			return outOfWork
		}
		// Looking for a meeting costs far less than making labels, so it has a pass of its own.
		for i := near.layer; i < len(near.labels); i++ {
			length := near.labels[i].length
			for _, a := range nodes[near.labels[i].at].arcs {
				if length+a.w+far[a.to] <= limit {
					s.last = meeting{turn, int32(i), a}
					return met
				}
			}
		}
		if left > 1 {
			arcs[turn] = near.grow(nodes, limit)
		}
		if maxHops == 0 && len(near.labels) > mostLabels*near.reached {
			return tooManyLabels
		}
	}
	return noRoute
}

// byLength is Dijkstra's algorithm. Each step goes to the side that will then have looked at fewer arcs, which
// spares most searches the whole list of a hub.
func (s *searcher) byLength(nodes []node, limit float64) outcome {
	a, b := &s.sides[0], &s.sides[1]
	a.heap.Push(0, 0)
	b.heap.Push(0, 0)
	var spent [2]int
	for len(a.heap) > 0 && len(b.heap) > 0 && a.heap[0].Key+b.heap[0].Key <= limit {
		turn := 0
		if spent[1]+len(nodes[b.labels[b.heap[0].ID].at].arcs) < spent[0]+len(nodes[a.labels[a.heap[0].ID].at].arcs) {
			turn = 1
		}
		near, far := &s.sides[turn], &s.sides[1-turn]
		i := near.heap.Pop().ID
		l := near.labels[i]
		if near.newest[l.at] != i {
			continue
		}
		arcs := nodes[l.at].arcs
		if !s.spend(len(arcs)) {
			return outOfWork
		}
		spent[turn] += len(arcs)
		for _, a := range arcs {
			length := l.length + a.w
			if length+far.best[a.to] <= limit {
				s.last = meeting{turn, i, a}
				return met
			}
			if length <= limit && length < near.best[a.to] && nodes[a.to].passable() {
				near.heap.Push(length, int32(len(near.labels)))
				near.extend(a.to)
				near.set(a, length, i, l.hops+1)
			}
		}
	}
	return noRoute
}
