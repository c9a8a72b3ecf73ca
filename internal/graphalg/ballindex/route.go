package ballindex

import (
	"math"
	"slices"
)

// Estimate is Algorithm 5, the paper's query: the length of a real walk from u to v, or +Inf. If their
// distance is within the threshold, it is within the stretch of that.
func (x *Index) Estimate(u, v int32) (length float64) {
	if int(u) >= len(x.arcs) || len(x.arcs[u]) == 0 {
		return math.Inf(1)
	}
	for _, l := range x.levels {
		b := l.balls[u]
		switch m := b.find(v); {
		case m != nil:
			return length + m.distance
		case !b.shrunk:
			return math.Inf(1)
		case !b.promoted:
			u, length = b.link[len(b.link)-1], length+b.linkLength
		}
	}
	return length + x.treeOf[u].distanceTo(v)
}

// Walks returns ways from u to v, at least one of them no longer than the estimate, and the stretch of
// that. Besides the paper's route they are the reverse one and those through other top-level centres,
// since a shorter real path keeps the bound. There are none if the pair is beyond the threshold.
func (x *Index) Walks(u, v int32) (walks [][]int32, estimate, stretch float64) {
	forward, backward := x.route(u, v), x.route(v, u)
	slices.Reverse(backward.walk)
	// The shorter estimate is within the bound of either route.
	estimate, level := min(forward.length, backward.length)*(1+1e-12), x.options.K-1
	for _, r := range [2]route{forward, backward} {
		if r.walk != nil {
			level = min(level, r.level)
			walks = append(walks, withoutLoops(r.walk))
		}
	}
	if walks != nil && level > 0 {
		walks = append(walks, x.detours(u, v, estimate)...)
	}
	return walks, estimate, x.options.StretchAt(level)
}

// route is the result of Algorithm 5, with its walk.
type route struct {
	walk   []int32 // nil if the pair is beyond the threshold, or not connected
	length float64
	level  int // where the query ended
}

func (x *Index) route(u, v int32) route {
	r := route{walk: append(make([]int32, 0, 16), u)}
	// finish adds the way down from the centre u, given the way up to it from v.
	finish := func(climb func([]int32, int32) []int32, distance float64) route {
		last := len(r.walk) - 1
		r.walk = climb(r.walk[:last], v)
		slices.Reverse(r.walk[last:])
		r.length += distance
		return r
	}
	for _, l := range x.levels {
		b := l.balls[u]
		if m := b.find(v); m != nil {
			return finish(b.climb, m.distance)
		}
		if !b.shrunk {
			return route{length: math.Inf(1)}
		}
		if !b.promoted {
			r.walk = append(r.walk, b.link[1:]...)
			r.length += b.linkLength
			u = r.walk[len(r.walk)-1]
		}
		r.level++
	}
	if t := x.treeOf[u]; !math.IsInf(t.distanceTo(v), 1) {
		return finish(t.climb, t.distance[v])
	}
	return route{length: math.Inf(1)}
}

// detourLimit is how many top-level trees a query tries, besides the paper's route.
const detourLimit = 4

// detours returns the walks from u to v through the few top-level centres that make them shortest,
// leaving out any longer than limit.
func (x *Index) detours(u, v int32, limit float64) [][]int32 {
	type detour struct {
		tree   *tree
		length float64
	}
	best := make([]detour, 0, detourLimit+1)
	for _, t := range x.top {
		length := t.distanceTo(u) + t.distanceTo(v)
		if length > limit {
			continue
		}
		i := len(best)
		for i > 0 && length < best[i-1].length {
			i--
		}
		best = slices.Insert(best, i, detour{t, length})
		best = best[:min(len(best), detourLimit)]
	}
	walks := make([][]int32, len(best))
	for i, d := range best {
		up, down := d.tree.climb(make([]int32, 0, 16), u), d.tree.climb(make([]int32, 0, 8), v)
		for len(up) > 1 && len(down) > 1 && up[len(up)-2] == down[len(down)-2] { // drop what the two climbs share
			up, down = up[:len(up)-1], down[:len(down)-1]
		}
		slices.Reverse(down)
		walks[i] = append(up, down[1:]...)
	}
	return walks
}

// withoutLoops shortens a walk to a path, in place.
func withoutLoops(walk []int32) []int32 {
	last := make(map[int32]int, len(walk))
	for i, v := range walk {
		last[v] = i
	}
	path := walk[:0]
	for i := 0; i < len(walk); i++ {
		i = last[walk[i]]
		path = append(path, walk[i])
	}
	return path
}
