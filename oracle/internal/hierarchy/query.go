package hierarchy

import (
	"math"
	"sync/atomic"

	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// search is the scratch memory of one query.
type search struct {
	sides [2]side
	steps []step
	todo  []pending
	sweep sweep
}

// side is the search up the elimination tree from one end. It meets one vertex at each depth, so its arrays go by
// depth, and are small enough to stay in the cache.
type side struct {
	vertex []int32
	labels []label
}

type label struct {
	distance uint64 // the bits of a float64, which compare as the numbers do, and without a branch
	from     int    // the depth of the vertex before this one
}

func (s *side) distance(depth int) float64 { return math.Float64frombits(s.labels[depth].distance) }

var unreached = math.Float64bits(math.Inf(1))

// Path appends a shortest path from u to v to an empty slice, and returns its length. That is +Inf if there is none.
// The repair must have finished. It reports false in the rare case that a plain search would be quicker.
func (x *Hierarchy) Path(path []int32, u, v int32) (_ []int32, length float64, ok bool) {
	s, _ := x.searches.Get().(*search)
	if s == nil {
		s = new(search)
	}
	defer x.searches.Put(s)
	s.steps, s.todo = append(s.steps[:0], step{to: u}), s.todo[:0]
	if len(x.extra) == 0 && int(max(u, v)) < x.vertices() {
		x.meet(s, u, v)
	} else if !x.sweep(s, u, v) {
		return path, 0, false
	}
	if len(s.steps) == 1 {
		return path, math.Inf(1), true
	}
	return x.unpack(s, path)
}

// meet finds the shortest path that goes up from u and then down to v, and leaves its arcs in s.
func (x *Hierarchy) meet(s *search, u, v int32) {
	up, down := &s.sides[0], &s.sides[1]
	x.begin(up, u)
	x.begin(down, v)
	shared := 0 // how many ancestors the two have in common
	for shared < min(len(up.vertex), len(down.vertex)) && up.vertex[shared] == down.vertex[shared] {
		shared++
	}
	for _, side := range [2]*side{up, down} {
		for depth := len(side.vertex) - 1; depth >= shared; depth-- {
			x.relax(side, depth, math.Inf(1))
		}
	}
	best, top := math.Inf(1), -1
	for depth := shared - 1; depth >= 0; depth-- {
		length, w := up.distance(depth)+down.distance(depth), up.vertex[depth]
		if length < best && (!x.noRelay[w] || w == u || w == v) {
			best, top = length, depth
		}
		x.relax(up, depth, best)
		x.relax(down, depth, best)
	}
	if top < 0 {
		return
	}
	x.addClimb(s, top)
	for depth := top; down.vertex[depth] != v; depth = down.labels[depth].from {
		lower := down.vertex[down.labels[depth].from]
		s.addArc(x.find(lower, down.vertex[depth]), lower, false)
	}
}

// addClimb adds the arcs from the start of the path up to its ancestor at the given depth.
func (x *Hierarchy) addClimb(s *search, depth int) {
	if up := &s.sides[0]; depth < len(up.vertex)-1 {
		from := up.labels[depth].from
		x.addClimb(s, from)
		s.addArc(x.find(up.vertex[from], up.vertex[depth]), up.vertex[depth], true)
	}
}

// begin lists the ancestors of the start.
func (x *Hierarchy) begin(s *side, start int32) {
	deepest := int(x.depth[start])
	s.vertex, s.labels = flat.Resize(s.vertex, deepest+1), flat.Resize(s.labels, deepest+1)
	for depth, v := deepest, start; depth >= 0; depth, v = depth-1, x.parent[v] {
		s.vertex[depth], s.labels[depth].distance = v, unreached
		// Start on the memory that relax will want. The load is atomic only so that the compiler keeps it.
		atomic.LoadInt32(&x.firstArc[v])
	}
	s.labels[deepest].distance = 0
}

// relax follows the arcs of the vertex at a depth, unless it is at least bound from the start.
func (x *Hierarchy) relax(s *side, depth int, bound float64) {
	v, distance := s.vertex[depth], s.distance(depth)
	if distance < bound && (!x.noRelay[v] || depth == len(s.vertex)-1) {
		first, end := x.firstArc[v], x.firstArc[v+1]
		relaxArcs(s.labels, x.headDepth[first:end], x.weight[first:end], distance, depth)
	}
}

// relaxArcs is the inner loop. It runs faster with the registers to itself, and with no branch to mispredict.
//
//go:noinline
func relaxArcs(labels []label, depths []uint16, weights []float64, distance float64, from int) {
	weights = weights[:len(depths)]
	for i, depth := range depths {
		l, d := &labels[depth], math.Float64bits(distance+weights[i])
		least, by := l.distance, l.from
		if d < least {
			least, by = d, from
		}
		l.distance, l.from = least, by
	}
}
