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

// A table has at most cellsPerEdge cells for each edge, unless it is small or has only leastCentres. The search for
// vertices that have no centre near may scan ballWorkPerEdge arcs for each edge, and leastBallWork on any graph.
const (
	cellsPerEdge    = 4
	ballWorkPerEdge = 32
	leastBallWork   = 1 << 22
)

// leastWork is a number of arcs that takes no time to speak of.
const leastWork = 1 << 16

func (x *table[T]) mostCentres() int {
	return max(leastCentres, max(smallTable, cellsPerEdge*x.edges)/max(1, len(x.arcs)))
}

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
	left   int     // arcs that all further balls may scan
	seen   []int32 // by vertex: 1 + the last centre of a ball that has it
	ball   minheap.Heap
}

func build[T length](s graph.Snapshot, far T, stretch float64, abandon func(int64) bool) *table[T] {
	n := len(s.Names)
	x := &table[T]{far: far, counts: !math.IsInf(float64(far), 1), capacity: 2*len(s.Links) + 64, arcs: make([]lists.List, n)}
	busiest := x.linkAll(s.Links)
	x.builtEdges = x.edges
	width := x.firstWidth(len(busiest))
	if n*width > smallTable && x.fitsBalls() {
		x.width = 1 // a row cannot be empty
		x.resize(n, x.width)
		return x
	}
	x.width = width
	if abandon(x.bytes(n * width)) {
		return nil
	}
	x.resize(n, width)
	b := builder[T]{
		table: x, scratch: tree[T]{make([]T, n), make([]int32, n), 1}, nearest: slices.Repeat([]T{far}, n),
		budget: x.BallEdges(), left: max(leastBallWork, ballWorkPerEdge*x.edges), seen: make([]int32, n),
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
		radius := math.Inf(1)
		if b.nearest[v] != far {
			radius = 2 * float64(b.nearest[v]) / (stretch - 1)
		}
		x.sparse = x.sparse || b.left < 0
		needed := !x.sparse && b.overflows(v, radius)
		x.sparse = x.sparse || needed && x.centres >= x.mostCentres()
		return needed && !x.sparse
	}
	// Hubs have over four times the mean degree, and take up to half of the places first. Where all degrees are alike
	// there are none, and the rule above spreads the centres out.
	hub := func(v int32) bool { return x.centres < width/2 && x.arcs[v].Len()*len(busiest) > 8*x.edges }
	if !promote(hub) || !promote(uncovered) || !promote(func(int32) bool { return x.centres < x.width }) {
		return nil
	}
	x.buildWork = x.work
	return x
}

// fitsBalls reports whether every component is small enough to be one ball, so that none needs a centre.
func (x *table[T]) fitsBalls() bool {
	seen, budget := make([]bool, len(x.arcs)), x.BallEdges()
	for first := range int32(len(x.arcs)) {
		if seen[first] {
			continue
		}
		seen[first], x.queue = true, append(x.queue[:0], first)
		for i, degree := 0, 0; i < len(x.queue); i++ {
			arcs := x.pool.Items(x.arcs[x.queue[i]])
			degree += len(arcs)
			if degree > budget {
				return false
			}
			for _, a := range arcs {
				if !seen[a.to()] {
					seen[a.to()], x.queue = true, append(x.queue, a.to())
				}
			}
		}
	}
	return true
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
		b.resize(len(b.arcs), min(b.width+max(8, b.width/4), b.mostCentres()))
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
		b.left -= b.arcs[x.ID].Len()
		b.work += int64(b.arcs[x.ID].Len())
		for _, a := range b.pool.Items(b.arcs[x.ID]) {
			if d := x.Key + float64(a.w); d < radius && b.seen[a.to()] != v+1 {
				b.ball.Push(d, a.to())
			}
		}
	}
	return false
}
