package cluster

import (
	"math"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
)

// The bits of a role, for the edge's first end. Shifted left by one, they describe its second end.
const (
	firstIsCentre = 1 << 0 // of the other end's cluster
	firstIsBridge = 1 << 2
)

// Role implements [core.Algorithm]. It is 0 for a free edge, and for one outside the spanner.
func (s *Spanner) Role(e graph.EdgeID) (role uint8) {
	ends := s.edges[e].ends
	for side, x := range ends {
		if s.nodes[ends[1-side]].centre == x {
			role |= firstIsCentre << side
		}
		if s.edges[e].isBridge[side] {
			role |= firstIsBridge << side
		}
	}
	return role
}

// takeOver rebuilds the clustering that the roles describe, as far as it is still sound. Every node
// is free when it starts.
func (s *Spanner) takeOver(start core.Start) {
	for e := range s.set.Edges() {
		ends := s.edges[e].ends
		for side, x := range ends {
			if y := ends[1-side]; start.Role(e)&(firstIsCentre<<side) != 0 && s.isFree(y) {
				s.move(y, x)
			}
		}
	}
	for x := range int32(len(s.nodes)) {
		if s.nodes[x].size > 0 && s.isFree(x) {
			s.move(x, x)
		}
	}
	for c := range s.classes {
		s.setEll(&s.classes[c], s.formerEll(&s.classes[c]))
	}
	for e := range s.set.Edges() {
		for side := range 2 {
			if key := s.listNow(e, side); key != noList && start.Role(e)&(firstIsBridge<<side) != 0 {
				s.promote(key, halfOf(e, side))
			}
		}
	}
}

// formerEll returns an ℓ for which the current clustering is maximal, if there is one that suits the class's size.
// Otherwise it returns the ideal ℓ.
func (s *Spanner) formerEll(c *class) int32 {
	least, most := int32(0), int32(math.MaxInt32)
	for x := range s.fellows.from(c.node) {
		least = max(least, s.nodes[x].free/2+1)
		if size := s.nodes[x].size; size > 0 {
			most = min(most, size)
		}
	}
	ideal := s.idealEll(c.n)
	if ell := max(least, min(ideal, most)); ell <= most && ell <= 2*ideal && s.fits(ell, c.n) {
		return ell
	}
	return ideal
}
