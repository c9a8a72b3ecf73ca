package treeindex

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// others is how many centres Others returns at most.
const others = 3

func (x *table[T]) Nearest(u, v int32) (centre int) {
	x.prefetch(u)
	x.prefetch(v)
	a, b := x.row(u), x.row(v)
	if x.counts {
		centre = nearestByHops(a, b)
	} else {
		least := math.Inf(1)
		for c, d := range a {
			if sum := float64(d + b[c]); sum < least {
				centre, least = c, sum
			}
		}
	}
	if len(a) > 0 && a[centre] != x.far && b[centre] != x.far {
		return centre
	}
	for c, d := range a {
		if d != x.far || b[c] != x.far {
			return Apart
		}
	}
	return Unknown
}

// prefetch starts on the parents of a vertex, which Path will want, while its distances are on their way from
// memory. The loads are atomic only so that the compiler keeps them.
func (x *parents) prefetch(v int32) {
	const line = 16 // parents in a cache line
	row := x.parent[int(v)*x.width:][:x.width]
	atomic.LoadInt32(&row[0])
	atomic.LoadInt32(&row[min(line, len(row)-1)])
}

// nearestByHops has no branch to mispredict. If the two are connected, a tree has both or neither, so a sum
// with far in it is the least only where all are.
func nearestByHops[T length](a, b []T) int {
	const shift = 32
	best, b := int64(math.MaxInt64&^(1<<shift-1)), b[:len(a)]
	for c, d := range a {
		best = min(best, (int64(d)+int64(b[c]))<<shift|int64(c))
	}
	return int(best & (1<<shift - 1))
}

func (x *table[T]) Others(u, v int32, nearest int) []int {
	a, b := x.row(u), x.row(v)
	via := func(c int) float64 { return float64(a[c]) + float64(b[c]) }
	best := make([]int, 0, others+1)
	for c, d := range a {
		if c == nearest || d == x.far {
			continue
		}
		i := len(best)
		for i > 0 && via(c) < via(best[i-1]) {
			i--
		}
		best = slices.Insert(best, i, c)[:min(len(best)+1, others)]
	}
	return best
}

// Path appends the path from u to v in a centre's tree. It climbs from both ends at once, so that it waits
// for the memory of the two together.
func (x *parents) Path(path []int32, centre int, u, v int32) []int32 {
	var room [32]int32
	parent, down, start := x.parent[centre:], room[:0], len(path)
	for u != flat.None || v != flat.None {
		if u != flat.None {
			path, u = append(path, u), parent[int(u)*x.width]
		}
		if v != flat.None {
			down, v = append(down, v), parent[int(v)*x.width]
		}
	}
	for len(path) > start+1 && len(down) > 1 && path[len(path)-2] == down[len(down)-2] { // drop what the two climbs share
		path, down = path[:len(path)-1], down[:len(down)-1]
	}
	for i := len(down) - 2; i >= 0; i-- {
		path = append(path, down[i])
	}
	return path
}

// Floor is the triangle inequality, less what rounding could have added.
func (x *table[T]) Floor(u, v int32) (floor float64) {
	a, b := x.row(u), x.row(v)
	if x.counts {
		most, least := 0, 0
		for c, d := range a {
			gap := int(d) - int(b[c])
			most, least = max(most, gap), min(least, gap)
		}
		return float64(max(most, -least))
	}
	for c, d := range a {
		if near, far := float64(min(d, b[c])), float64(max(d, b[c])); d != x.far && far-near-far*1e-7 > floor {
			floor = far - near - far*1e-7
		}
	}
	return floor
}
