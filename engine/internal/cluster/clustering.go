package cluster

// move puts a node in the cluster of a centre, or makes it free if centre is none.
func (s *Spanner) move(x, centre int32) {
	old := s.nodes[x].centre
	var freed int32
	if old == none {
		freed--
	} else {
		s.nodes[old].size--
	}
	s.nodes[x].centre = centre
	if centre == none {
		freed++
	} else {
		s.nodes[centre].size++
	}
	s.countFree(x, freed)
	for _, a := range s.around(x) {
		// Only these cases, or a change of bridge, can move the edge into or out of the spanner.
		s.work++
		if freed != 0 || a.to == old || a.to == centre {
			s.countFree(a.to, freed)
			s.touch(edgeOf(a.half))
		}
		theirs := s.nodes[a.to].centre
		s.refile(a.half, s.listOf(a.half, x, old, theirs), s.listOf(a.half, x, centre, theirs))
		s.refile(a.half^1, s.listOf(a.half^1, a.to, theirs, old), s.listOf(a.half^1, a.to, theirs, centre))
	}
}

// countEdge updates the free-neighbour counts |FN| when an edge is added or removed.
func (s *Spanner) countEdge(ends [2]int32, by int32) {
	for side, x := range ends {
		if s.isFree(ends[1-side]) {
			s.countFree(x, by)
		}
	}
}

func (s *Spanner) countFree(x, by int32) {
	n := &s.nodes[x]
	n.free += by
	if !n.crowded && s.isCrowded(x) {
		n.crowded, s.crowded = true, append(s.crowded, x)
	}
}

func (s *Spanner) isCrowded(x int32) bool {
	return s.nodes[x].free >= 2*s.classes[s.nodes[x].class].ell
}

// maximalCluster is Figure 2. It takes the largest free neighbourhood first, which gives fewer
// clusters and so fewer bridges. Neighbourhoods only shrink here, so buckets keep that linear.
func (s *Spanner) maximalCluster() {
	var buckets [][]int32
	queue := func(x int32) {
		s.nodes[x].crowded = s.isCrowded(x)
		if s.nodes[x].crowded {
			free := int(s.nodes[x].free)
			for len(buckets) <= free {
				buckets = append(buckets, nil)
			}
			buckets[free] = append(buckets[free], x)
		}
	}
	for _, x := range s.crowded {
		queue(x)
	}
	s.crowded = s.crowded[:0]
	for free := len(buckets) - 1; free > 0; free-- {
		for i, x := range buckets[free] {
			if s.set.Abandoned(i) {
				return
			}
			s.work++
			if int(s.nodes[x].free) == free {
				s.formCluster(x)
			}
			queue(x)
		}
	}
}

// formCluster makes a node the centre of a cluster of its free neighbours.
func (s *Spanner) formCluster(x int32) {
	s.nodes[x].isCentre = true
	if s.isFree(x) {
		s.move(x, x)
	}
	for _, a := range s.around(x) {
		s.work++
		if s.isFree(a.to) {
			s.move(a.to, x)
		}
	}
}

// deleteClusterEdge is Figure 3, for a member y whose edge to its centre x has just gone.
func (s *Spanner) deleteClusterEdge(x, y int32) {
	survives := s.nodes[x].size > s.classes[s.nodes[x].class].ell
	s.nodes[x].isCentre = survives
	s.rehome(y)
	if survives {
		return
	}
	if s.nodes[x].centre == x {
		s.rehome(x)
	}
	for _, a := range s.around(x) {
		s.work++
		if s.nodes[a.to].centre == x {
			s.rehome(a.to)
		}
	}
}

// rehome finds a cluster for a node that has lost its own. It joins the smallest of its neighbours' clusters, since
// that one is the closest to being dissolved.
func (s *Spanner) rehome(x int32) {
	best := x
	if !s.nodes[x].isCentre {
		best = none
		for _, a := range s.around(x) {
			s.work++
			if s.nodes[a.to].isCentre && (best == none || s.nodes[a.to].size < s.nodes[best].size) {
				best = a.to
			}
		}
	}
	if best != s.nodes[x].centre {
		s.move(x, best)
	}
}

func (s *Spanner) followSizes() {
	for _, c := range s.resized {
		class := &s.classes[c]
		class.resized = false
		if class.n > 0 && !s.fits(class.ell, class.n) {
			s.setEll(class, s.idealEll(class.n))
		}
	}
	s.resized = s.resized[:0]
}

// setEll changes a class's ℓ. It dissolves the clusters that are now too small, and restores the rest of Definition 2.
func (s *Spanner) setEll(c *class, ell int32) {
	c.ell = ell
	for x := range s.fellows.from(c.node) {
		s.nodes[x].isCentre = s.nodes[x].size >= ell
	}
	for x := range s.fellows.from(c.node) {
		if s.isFree(x) || !s.nodes[s.nodes[x].centre].isCentre {
			s.rehome(x)
		}
		s.countFree(x, 0)
	}
}
