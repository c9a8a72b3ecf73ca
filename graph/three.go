package graph

// Limits on the neighbours that withinThree marks, and the arcs that it scans. Beyond them, the general search is
// likely to be faster.
const (
	mostMarks = 255
	mostScan  = 2048
)

// withinThree looks for a path of at most three edges in an unweighted graph, which is where the default engine spends
// most of its time. It marks the neighbours of the end with the higher degree, and looks for a mark next to each
// neighbour of the other end. It reports gaveUp if hubs make that costly.
func (s *Searcher) withinThree(in *adjacency, u, v Vertex) result {
	near, far := in.arcs(u), in.arcs(v)
	if len(far) < len(near) {
		near, far, v = far, near, u
	}
	if len(far) > mostMarks {
		return gaveUp
	}
	// Waiting for memory is most of the cost. These loads do not depend on each other, so they overlap.
	lists, cost, warmed := in.lists, 0, Vertex(0)
	for _, a := range near {
		l := lists[a.to]
		cost += l.Len()
		warmed += in.pool.First(l).to
	}
	if s.warmed = warmed; cost > mostScan {
		return gaveUp
	}
	fit(&s.flags, len(lists))
	flags := s.flags
	for i, a := range far {
		flags[a.to] = uint8(i + 1)
	}
	r := s.meet(in, near, far, v)
	for _, a := range far {
		flags[a.to] = 0
	}
	s.work += int64(len(far) + len(near))
	return r
}

// meet finds the path once the neighbours are marked. It prefers a shorter path, which is less likely to be broken by a
// delete.
func (s *Searcher) meet(in *adjacency, near, far []arc, v Vertex) result {
	last := func(y Vertex) EdgeID { return far[s.flags[y]-1].edge }
	for _, a := range near {
		if a.to == v {
			s.path = append(s.path[:0], a.edge)
			return found
		} else if s.flags[a.to] != 0 {
			s.path = append(s.path[:0], a.edge, last(a.to))
			return found
		}
	}
	for _, a := range near {
		arcs := in.arcs(a.to)
		s.work += int64(len(arcs))
		if i := firstFlagged(arcs, s.flags); i >= 0 {
			s.path = append(s.path[:0], a.edge, arcs[i].edge, last(arcs[i].to))
			return found
		}
	}
	return noPath
}

//go:noinline
func firstFlagged(arcs []arc, flags []uint8) int {
	for i := range arcs {
		if flags[arcs[i].to] != 0 {
			return i
		}
	}
	return -1
}
