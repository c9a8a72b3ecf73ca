package hierarchy

import (
	"math"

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
	start  int32
	vertex []int32
	labels []label
}

type label struct {
	distance uint64 // the bits of a float64, which compare as the numbers do, and without a branch
	arc      int32  // the last on the way here
	from     int32  // the depth of its tail
}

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
	a, b := u, v
	for a != b {
		switch {
		case a == flat.None || b == flat.None:
			return // they are in different trees
		case a < b:
			x.relax(up, a, math.Inf(1))
			a = x.parent(a)
		default:
			x.relax(down, b, math.Inf(1))
			b = x.parent(b)
		}
	}
	best, top := math.Inf(1), int32(flat.None)
	for ; a != flat.None; a = x.parent(a) {
		depth := x.depth[a]
		length := math.Float64frombits(up.labels[depth].distance) + math.Float64frombits(down.labels[depth].distance)
		if length < best && (!x.noRelay[a] || a == u || a == v) {
			best, top = length, int32(depth)
		}
		x.relax(up, a, best)
		x.relax(down, a, best)
	}
	if top == flat.None {
		return
	}
	climb := make([]int32, 0, 32)
	for depth := top; up.vertex[depth] != u; depth = up.labels[depth].from {
		climb = append(climb, depth)
	}
	for i := len(climb) - 1; i >= 0; i-- {
		s.addArc(up.labels[climb[i]].arc, up.vertex[climb[i]], true)
	}
	for l := top; down.vertex[l] != v; l = down.labels[l].from {
		s.addArc(down.labels[l].arc, down.vertex[down.labels[l].from], false)
	}
}

func (x *Hierarchy) begin(s *side, start int32) {
	depth := int(x.depth[start])
	s.start, s.vertex, s.labels = start, flat.Resize(s.vertex, depth+1), flat.Resize(s.labels, depth+1)
	for i := range s.labels {
		s.labels[i].distance = unreached
	}
	s.labels[depth].distance = 0
}

// relax follows the arcs of v, unless v is at least bound from the start.
func (x *Hierarchy) relax(s *side, v int32, bound float64) {
	depth := x.depth[v]
	s.vertex[depth] = v
	distance := math.Float64frombits(s.labels[depth].distance)
	if distance < bound && (!x.noRelay[v] || v == s.start) {
		first, end := x.firstArc[v], x.firstArc[v+1]
		relaxArcs(s.labels, x.headDepth[first:end], x.weight[first:end], distance, first, int32(depth))
	}
}

// relaxArcs is the inner loop. It runs faster with the registers to itself.
//
//go:noinline
func relaxArcs(labels []label, depths []uint16, weights []float64, distance float64, first, from int32) {
	weights = weights[:len(depths)]
	for i, depth := range depths {
		if l, d := &labels[depth], math.Float64bits(distance+weights[i]); d < l.distance {
			*l = label{d, first + int32(i), from}
		}
	}
}
