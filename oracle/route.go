package oracle

import (
	"math"
	"slices"
)

// route is the result of Algorithm 5, the paper's query.
type route struct {
	walk   []int32 // nil if the pair is beyond the threshold, or not connected
	length float64
	level  int // where the query ended
}

func (x *index) route(u, v int32) route {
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
func (x *index) detours(u, v int32, limit float64) [][]int32 {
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
		for len(up) > 1 && len(down) > 1 && up[len(up)-2] == down[len(down)-2] { // turn where the two part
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
