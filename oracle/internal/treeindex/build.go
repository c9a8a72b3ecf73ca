package treeindex

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/container/minheap"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// leastCentres is enough for a mean stretch of 1.1 or less on real graphs that have hubs.
const leastCentres = 32

// A dense graph may have no hubs to speak of, and its paths are so short that one more hop is a large stretch. So one
// that counts hops gets more centres, by its mean degree, for as long as its table has at most smallTable cells.
const (
	centresPerDegree = 5
	smallTable       = 3 << 19
)

// firstWidth returns how many centres to choose at the least. A large share of the vertices would gain little.
func (x *table[T]) firstWidth(vertices int) int {
	width := leastCentres
	if x.counts && vertices > 0 {
		width = max(width, min(centresPerDegree*2*x.edges/vertices, smallTable/vertices, vertices/16))
	}
	return min(width, vertices+1)
}

type builder[T length] struct {
	*table[T]
	scratch tree[T]
	nearest []T // by vertex: the distance to a centre

	// For balls.
	budget int
	seen   []int32 // by vertex: 1 + the last centre of a ball that has it
	ball   minheap.Heap
}

func build[T length](s graph.Snapshot, far T, stretch float64, abandon func(int64) bool) *table[T] {
	n := len(s.Names)
	x := &table[T]{far: far, counts: !math.IsInf(float64(far), 1), capacity: 2*len(s.Links) + 64, arcs: make([]lists.List, n)}
	busiest := x.linkAll(s.Links)
	width := x.firstWidth(len(busiest))
	x.width = width
	if abandon(x.bytes(n * width)) {
		return nil
	}
	x.resize(n, width)
	b := builder[T]{
		table: x, scratch: tree[T]{make([]T, n), make([]int32, n), 1}, nearest: slices.Repeat([]T{far}, n),
		budget: x.BallEdges(), seen: make([]int32, n),
	}
	isCentre := make([]bool, n)
	promote := func(which func(v int32) bool) bool {
		for i, v := range busiest {
			if promoted := !isCentre[v] && !x.spoiled && which(v); promoted {
				isCentre[v] = true
				b.addCentre(v)
			} else if i%1024 != 0 {
				continue
			}
			if abandon(x.Bytes()) {
				return false
			}
		}
		return true
	}
	// By way of a centre that is D from u, a path of length d grows to at most d + 2D. So only the pairs that
	// are within 2D/(stretch-1) need the ball of u, and if that fits the budget, u need not be a centre.
	uncovered := func(v int32) bool {
		if b.nearest[v] == far {
			return b.overflows(v, math.Inf(1))
		}
		return b.overflows(v, 2*float64(b.nearest[v])/(stretch-1))
	}
	// Hubs have over four times the mean degree, and take up to half of the places first. Where all degrees are alike
	// there are none, and the rule above spreads the centres out.
	hub := func(v int32) bool { return x.centres < width/2 && x.arcs[v].Len()*len(busiest) > 8*x.edges }
	if !promote(hub) || !promote(uncovered) || !promote(func(int32) bool { return x.centres < x.width }) {
		return nil
	}
	return x
}

// linkAll returns the vertices that have edges, the highest degree first, and in a scrambled order among equals.
func (x *table[T]) linkAll(links []graph.Link) (busiest []int32) {
	degree := make([]int, len(x.arcs))
	for _, l := range links {
		degree[l.U]++
		degree[l.V]++
	}
	x.pool.Reserve(x.arcs, degree)
	for _, l := range links {
		x.link(l)
	}
	var keys []uint64
	for v, d := range degree {
		if d > 0 {
			busiest, keys = append(busiest, int32(v)), append(keys, uint64(math.MaxInt32-d)<<32|uint64(uint32(v)*0x9e3779b1))
		}
	}
	order := flat.Order(keys)
	for i, at := range order {
		order[i] = busiest[at]
	}
	return order
}

// addCentre grows the tree in arrays of its own, which stay in the cache as a column would not.
func (b *builder[T]) addCentre(centre int32) {
	if b.centres == b.width {
		b.resize(len(b.arcs), b.width+max(8, b.width/4))
	}
	for v := range b.scratch.distance {
		b.scratch.distance[v] = b.far
	}
	b.spread(b.scratch, centre, flat.None, 0)
	column := b.column(b.centres)
	for v, d := range b.scratch.distance {
		column.distance[v*b.width], column.parent[v*b.width], b.nearest[v] = d, b.scratch.parent[v], min(b.nearest[v], d)
	}
	b.centres++
}

// overflows reports whether the vertices that are nearer to v than the radius have more edges than the
// budget. Centres that overflow at about one radius thus have disjoint balls, and are few (Lemma 12).
func (b *builder[T]) overflows(v int32, radius float64) bool {
	degree := 0
	b.ball = b.ball[:0]
	for b.ball.Push(0, v); len(b.ball) > 0 && b.ball[0].Key < radius; {
		x := b.ball.Pop()
		if b.seen[x.ID] == v+1 {
			continue
		}
		b.seen[x.ID] = v + 1
		if degree += b.arcs[x.ID].Len(); degree > b.budget {
			return true
		}
		for _, a := range b.pool.Items(b.arcs[x.ID]) {
			if d := x.Key + float64(a.w); d < radius && b.seen[a.to] != v+1 {
				b.ball.Push(d, a.to)
			}
		}
	}
	return false
}
