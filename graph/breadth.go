package graph

import "math"

type visit struct {
	mark uint32
	via  EdgeID
}

// breadthFirst grows, a whole level at a time, the side whose front has fewer arcs. The first
// meeting is then a shortest path.
func (s *Searcher) breadthFirst(g *Graph, arcs [][]arc, u, v Vertex, goal goal) result {
	s.visits = fit(s.visits, len(arcs))
	visits := s.visits
	visits[u], visits[v] = visit{s.stamp, -1}, visit{s.stamp + 1, -1}
	s.fronts[0], s.fronts[1] = append(s.fronts[0][:0], u), append(s.fronts[1][:0], v)
	volume := [2]int{len(arcs[u]), len(arcs[v])}

	for hops := int(min(goal.limit, math.MaxInt32)); hops > 0; hops-- {
		side := 0
		if volume[1] < volume[0] {
			side = 1
		}
		if goal.budget -= volume[side]; goal.budget < 0 {
			return gaveUp
		}
		mine, theirs := s.stamp+uint32(side), s.stamp+uint32(1-side)
		next, reach := s.fronts[2][:0], 0
		for _, x := range s.fronts[side] {
			for _, a := range arcs[x] {
				mark := visits[a.to].mark
				if mark == theirs {
					var meet [2]Vertex
					meet[side], meet[1-side] = x, a.to
					s.fronts[2] = next
					s.trace(g, meet, a.edge, func(_ int, v Vertex) EdgeID { return visits[v].via })
					return found
				}
				if hops > 1 && mark != mine {
					visits[a.to] = visit{mine, a.edge}
					next = append(next, a.to)
					reach += len(arcs[a.to])
				}
			}
		}
		s.fronts[side], s.fronts[2], volume[side] = next, s.fronts[side], reach
		if len(next) == 0 {
			break
		}
	}
	return noPath
}
