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
}

// meeting is an arc from a label of one side to a vertex that the other has reached.
type meeting struct {
	side  int
	label int32
	arc   arc
}

// outcome is what a search by hops has found.
type outcome uint8

const (
	noRoute outcome = iota
	met
	gaveUp
)

// route appends a path from u to v through passable vertices, no longer than limit, and of at most maxHops edges
// unless that is 0. It reports whether there is one.
func (s *searcher) route(path []hop, nodes []node, u, v graph.Vertex, limit float64, maxHops int) ([]hop, bool) {
	s.sides[0].start(u, len(nodes))
	s.sides[1].start(v, len(nodes))
	// Even without a hop limit, the search by hops is usually quicker, and finds routes of fewer edges.
	result := s.byHops(nodes, limit, maxHops)
	if result == gaveUp {
		s.sides[0].start(u, len(nodes))
		s.sides[1].start(v, len(nodes))
		result = s.byLength(nodes, limit)
	}
	if result == noRoute {
		return path, false
	}
	return s.appendPath(path), true
}

// another looks for a further route after more vertices have failed, reusing the labels of the last successful search.
// That is far cheaper than a new search, but may miss a route.
func (s *searcher) another(path []hop, nodes []node, limit float64) ([]hop, bool) {
	near, far := &s.sides[s.last.side], &s.sides[1-s.last.side]
	for i := s.last.label + 1; int(i) < len(near.labels); i++ {
		length, arcs := near.labels[i].length, nodes[near.labels[i].at].arcs
		s.work += int64(len(arcs))
		for _, a := range arcs {
			if length+a.w+far.best[a.to] <= limit && near.open(i, nodes) && far.open(far.newest[a.to], nodes) {
				s.last.label, s.last.arc = i, a
				return s.appendPath(path), true
			}
		}
	}
	return path, false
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
func (s *searcher) byHops(nodes []node, limit float64, maxHops int) outcome {
	arcs := [2]int{len(nodes[s.sides[0].labels[0].at].arcs), len(nodes[s.sides[1].labels[0].at].arcs)}
	for left := cmp.Or(maxHops, math.MaxInt); left > 0 && arcs[0] > 0 && arcs[1] > 0; left-- {
		turn := 0
		if arcs[1] < arcs[0] {
			turn = 1
		}
		near, far := &s.sides[turn], s.sides[1-turn].best
		s.work += int64(arcs[turn])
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
			arcs[turn] = near.grow(nodes, limit, math.MaxInt)
		}
		if maxHops == 0 && len(near.labels) > mostLabels*near.reached {
			return gaveUp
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
		spent[turn] += len(arcs)
		s.work += int64(len(arcs))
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
