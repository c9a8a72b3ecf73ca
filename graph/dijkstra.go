package graph

import "math"

type label struct {
	distance float64
	mark     uint32
}

// dijkstra settles vertices on the side with the shorter queue, until the two smallest keys
// together rule out anything better than the best meeting.
func (s *Searcher) dijkstra(in *adjacency, weights []float64, u, v Vertex, goal goal) result {
	for side, start := range [2]Vertex{u, v} {
		fit(&s.labels[side], len(in.lists))
		fit(&s.steps[side], len(in.lists))
		for _, x := range goal.avoid {
			if x == start {
				return noPath
			} else if int(x) < len(in.lists) {
				s.labels[side][x] = label{math.NaN(), s.stamp} // fails every comparison, so it is neither met nor queued
			}
		}
		s.labels[side][start], s.steps[side][start].edge = label{0, s.stamp}, -1
		s.queues[side] = s.queues[side][:0]
		s.queues[side].Push(0, int32(start))
	}
	var (
		meet   [2]Vertex
		middle = EdgeID(-1)
		bound  = math.Nextafter(goal.limit, math.Inf(1)) // only shorter paths are of interest
		q      = &s.queues
	)
search:
	for len(q[0]) > 0 && len(q[1]) > 0 && q[0][0].Key+q[1][0].Key < bound {
		side := 0
		if len(q[1]) < len(q[0]) {
			side = 1
		}
		mine, theirs, rest := s.labels[side], s.labels[1-side], q[1-side][0].Key
		x := q[side].Pop()
		if x.Key > mine[x.ID].distance {
			continue
		}
		arcs := in.arcs(Vertex(x.ID))
		if goal.budget -= len(arcs); goal.budget < 0 {
			var ok bool
			arcs, weights, ok = s.paused.scan(Vertex(x.ID), goal.pause)
			if !ok {
				return gaveUp
			}
		}
		s.work += int64(len(arcs))
		for _, a := range arcs {
			d := x.Key + weights[a.edge]
			if t := &theirs[a.to]; t.mark == s.stamp && d+t.distance < bound {
				bound, middle = d+t.distance, a.edge
				meet[side], meet[1-side] = Vertex(x.ID), a.to
				if goal.any {
					break search
				}
			}
			// A vertex that the other side has not settled is at least rest from that end.
			if m := &mine[a.to]; d+rest < bound && (m.mark != s.stamp || d < m.distance) {
				*m, s.steps[side][a.to] = label{d, s.stamp}, arc{to: Vertex(x.ID), edge: a.edge}
				q[side].Push(d, int32(a.to))
			}
		}
	}
	if middle < 0 {
		return noPath
	}
	s.trace(meet, middle, s.steps)
	return found
}
