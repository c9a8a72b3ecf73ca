package graph

import (
	"math"
	"slices"
)

// The costs of other steps, measured in arcs that could be scanned in the same time.
const (
	probeCost = 80 // looking up one edge
	listCost  = 8  // starting on one vertex's arcs
)

// breadthFirst grows, a whole level at a time, the side that is cheaper to grow. The first
// meeting is then a shortest path.
func (s *Searcher) breadthFirst(g *Graph, in *adjacency, u, v Vertex, goal goal) result {
	fit(&s.marks, len(in.lists))
	s.marks[u], s.marks[v] = s.stamp, s.stamp+1
	s.steps[0][u].edge, s.steps[0][v].edge = -1, -1
	s.fronts[0], s.fronts[1] = append(s.fronts[0][:0], u), append(s.fronts[1][:0], v)

	for hops := int(min(goal.limit, math.MaxInt32)); hops > 0; hops-- {
		side, cost := s.cheaperSide(in)
		if cost == 0 {
			break
		}
		if probeCost*len(s.fronts[0])*len(s.fronts[1]) < cost && s.paused.past == nil {
			if s.probe(g, in) {
				return found
			} else if hops == 1 {
				break
			}
		}
		if goal.budget -= cost; goal.budget < 0 {
			if r := s.advancePausing(in, side, cost, goal.pause); r != noPath {
				return r
			}
			continue
		}
		s.work += int64(cost - listCost*len(s.fronts[side]))
		if s.advance(in, side, hops == 1) {
			return found
		}
	}
	return noPath
}

// cheaperSide returns the side whose front is cheaper to expand, and that cost. It stops counting the other front's
// arcs as soon as they cost more.
func (s *Searcher) cheaperSide(in *adjacency) (side, cost int) {
	a, b := s.fronts[0], s.fronts[1]
	if len(b) < len(a) {
		a, b, side = b, a, 1
	}
	cost = listCost * len(a)
	for _, x := range a {
		cost += in.lists[x].Len()
	}
	other := listCost * len(b)
	for i := 0; i < len(b) && other < cost; i++ {
		other += in.lists[b[i]].Len()
	}
	if other < cost {
		return 1 - side, other
	}
	return side, cost
}

// advance moves one side's front on by a level, unless it meets the other side.
func (s *Searcher) advance(in *adjacency, side int, last bool) (met bool) {
	front, mine, theirs := s.fronts[side], s.stamp+uint32(side), s.stamp+uint32(1-side)
	// Waiting for memory is most of the cost. These loads do not depend on each other, so the lists
	// arrive together.
	var warmed Vertex
	for _, x := range front {
		warmed += in.arcs(x)[0].to
	}
	s.warmed = warmed
	for _, x := range front {
		arcs := in.arcs(x)
		if i := firstMarked(arcs, s.marks, theirs); i >= 0 {
			var meet [2]Vertex
			meet[side], meet[1-side] = x, arcs[i].to
			s.trace(meet, arcs[i].edge, [2][]arc{s.steps[0], s.steps[0]})
			return true
		}
	}
	if !last {
		next := s.fronts[2][:0]
		for _, x := range front {
			next = spread(next, x, in.arcs(x), s.marks, s.steps[0], mine)
		}
		s.fronts[side], s.fronts[2] = next, front
	}
	return false
}

// firstMarked and spread are the inner loops. They run faster with the registers to themselves.
//
//go:noinline
func firstMarked(arcs []arc, marks []uint32, mark uint32) int {
	for i := range arcs {
		if marks[arcs[i].to] == mark {
			return i
		}
	}
	return -1
}

//go:noinline
func spread(next []Vertex, from Vertex, arcs []arc, marks []uint32, steps []arc, mark uint32) []Vertex {
	n := len(next)
	next = slices.Grow(next, len(arcs))[:n+len(arcs)]
	for _, a := range arcs {
		if marks[a.to] != mark {
			marks[a.to], steps[a.to], next[n] = mark, arc{to: from, edge: a.edge}, a.to
			n++
		}
	}
	return next[:n]
}

// probe looks for an edge between the two fronts by looking up each pair of their vertices. That is faster than
// scanning arcs when the fronts are a few hubs.
func (s *Searcher) probe(g *Graph, in *adjacency) bool {
	for _, x := range s.fronts[0] {
		s.work += int64(len(s.fronts[1]))
		for _, y := range s.fronts[1] {
			if e, ok := g.Between(x, y); ok && in.has(e) {
				s.trace([2]Vertex{x, y}, e, [2][]arc{s.steps[0], s.steps[0]})
				return true
			}
		}
	}
	return false
}
