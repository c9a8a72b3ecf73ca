package hierarchy

import (
	"math"
	"sort"
)

// The marks of an arc.
const (
	changed uint8 = 1 << iota // the arcs above it have not been offered its new weight
	broken                    // the way that gave it its weight has got longer
)

// triangleWork is about how many arcs a search scans in the time that a repair takes for one triangle.
const triangleWork = 2

// Repair works on the changes until it has done about as much as scanning budget arcs, and reports whether it has
// finished. It goes from the lowest vertex up, since the weight of an arc depends only on those of lower vertices.
func (x *Hierarchy) Repair(budget int) bool {
	for len(x.queue) > 0 && budget >= 0 {
		v := x.queue.Pop().ID
		x.queued[v] = false
		x.changed = x.changed[:0]
		for a := x.firstArc[v]; a < x.firstArc[v+1]; a++ {
			if x.marks[a]&broken != 0 {
				budget -= x.recompute(v, a)
			}
			if x.marks[a]&changed != 0 {
				x.changed = append(x.changed, a)
			}
		}
		budget -= (len(x.changed)*triangleWork + 1) * len(x.heads(v))
		x.passOn(v)
		clear(x.marks[x.firstArc[v]:x.firstArc[v+1]])
	}
	return len(x.queue) == 0
}

func (x *Hierarchy) mark(tail, a int32, mark uint8) {
	x.marks[a] |= mark
	if !x.queued[tail] {
		x.queued[tail] = true
		x.queue.Push(float64(tail), tail)
	}
}

// offer tells an arc the new length of one way between its ends. Among equals the lowest middle wins, as in a build.
// Otherwise a path could go round cycles of weight zero.
func (x *Hierarchy) offer(tail, a int32, w float64, via triangle) {
	switch old := x.weight[a]; {
	case w < old:
		x.weight[a], x.via[a] = w, via
		x.mark(tail, a, changed)
	case w > old && x.via[a].middle == via.middle:
		x.mark(tail, a, broken)
	case w == old && via.middle < x.via[a].middle:
		x.via[a] = via
	}
}

// recompute finds the weight of an arc anew, from every vertex that is below both of its ends. It returns its work.
func (x *Hierarchy) recompute(tail, a int32) (work int) {
	head := x.head[a]
	ofTail, ofHead := x.lower[x.firstLower[tail]:x.firstLower[tail+1]], x.lower[x.firstLower[head]:x.firstLower[head+1]]
	best, via := x.edge[a], byEdge(x.edge[a])
	if len(ofTail) > 0 {
		ofHead = ofHead[sort.Search(len(ofHead), func(i int) bool { return ofHead[i].tail >= ofTail[0].tail }):]
	}
	i, j := 0, 0
	for i < len(ofTail) && j < len(ofHead) {
		switch p, q := ofTail[i], ofHead[j]; {
		case p.tail < q.tail:
			i++
		case p.tail > q.tail:
			j++
		default:
			if w := x.weight[p.arc] + x.weight[q.arc]; w < best && !x.noRelay[p.tail] {
				best, via = w, triangle{p.tail, p.arc, q.arc}
			}
			i, j = i+1, j+1
		}
	}
	if best != x.weight[a] {
		x.marks[a] |= changed
	}
	x.weight[a], x.via[a] = best, via
	return i + j
}

// passOn offers the way through v to each arc that makes a triangle with a changed arc of v.
func (x *Hierarchy) passOn(v int32) {
	if len(x.changed) == 0 {
		return
	}
	toll := 0.0
	if x.noRelay[v] {
		toll = math.Inf(1)
	}
	end, later := x.firstArc[v+1], x.changed
	for a := x.firstArc[v]; len(later) > 0; a++ {
		tail, w := x.head[a], x.weight[a]+toll
		top := x.firstArc[tail]
		if a == later[0] {
			later = later[1:]
			for b := a + 1; b < end; b++ {
				for x.head[top] != x.head[b] {
					top++
				}
				x.offer(tail, top, w+x.weight[b], triangle{v, a, b})
			}
			continue
		}
		// The heads of v after a are all heads of tail too, which leaves few places for each.
		spare := x.firstArc[tail+1] - top - (end - a - 1)
		for _, b := range later {
			low := top + b - a - 1
			for high := low + spare; low < high; {
				if middle := low + (high-low)/2; x.head[middle] < x.head[b] {
					low = middle + 1
				} else {
					high = middle
				}
			}
			x.offer(tail, low, w+x.weight[b], triangle{v, a, b})
		}
	}
}
