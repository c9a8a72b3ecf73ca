package topology

import (
	"container/heap"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// Route is one line of a routing table.
type Route struct {
	To, Next graph.Vertex
	Distance float64
	Hops     int
}

// Table yields a route to each other vertex that u reaches: a shortest path, and of those one with the fewest edges.
//
// Each hop therefore leads to a vertex whose own route is shorter, or as long with fewer edges, so that following
// Next from table to table never loops. That needs exact sums. Rounded ones depend on where a path starts, and two
// vertices could each take the other for the better way.
func (n *Network) Table(u graph.Vertex) iter.Seq[Route] {
	return func(yield func(Route) bool) {
		type entry struct {
			distance float64
			next     graph.Vertex
		}
		costs := n.newCosts()
		entries, queue := make([]entry, n.past.VertexLimit()), &costQueue{costs: costs, place: make([]int32, n.past.VertexLimit())}
		offered := make([]uint64, costs.words)
		queue.raise(u)
		for len(queue.vertices) > 0 && n.turns.Spend(8) {
			v := queue.take()
			if v != u && !yield(Route{v, entries[v].next, entries[v].distance, costs.hops(v)}) {
				return
			}
			if v != u && !n.relays(v) {
				continue
			}
			for x, w := range n.Neighbours(v) {
				costs.extend(offered, v, w)
				if queue.place[x] != unseen && slices.Compare(offered, costs.of(x)) >= 0 {
					continue
				}
				copy(costs.of(x), offered)
				entries[x] = entry{entries[v].distance + w, entries[v].next}
				if v == u {
					entries[x].next = x
				}
				queue.raise(x)
			}
		}
	}
}

// costs holds the cost of a path to each vertex: its exact length as a whole number of units, the most significant
// word first, and then a word for its hops. Most graphs need two or three words in all.
type costs struct {
	words int
	unit  int // the exponent of a power of 2 that divides every weight
	all   []uint64
}

func (n *Network) newCosts() costs {
	unit, top := 0, 0
	for v := range n.Vertices() {
		for _, w := range n.Neighbours(v) {
			if odd, exponent := factor(w); odd != 0 {
				unit, top = min(unit, exponent), max(top, exponent+bits.Len64(odd))
			}
		}
	}
	words := (top-unit+32+63)/64 + 1 // a path has fewer than 2^32 edges
	return costs{words, unit, make([]uint64, words*n.past.VertexLimit())}
}

// factor writes w as odd × 2^exponent. For a weight of 0, odd is 0.
func factor(w float64) (odd uint64, exponent int) {
	fraction, exponent := math.Frexp(w)
	mantissa := uint64(fraction * (1 << 53))
	zeros := bits.TrailingZeros64(mantissa)
	return mantissa >> zeros, exponent - 53 + zeros
}

func (c costs) of(v graph.Vertex) []uint64 { return c.all[int(v)*c.words:][:c.words] }

func (c costs) hops(v graph.Vertex) int { return int(c.of(v)[c.words-1]) }

// extend sets sum to the cost of the path to v, with one more edge.
func (c costs) extend(sum []uint64, v graph.Vertex, w float64) {
	copy(sum, c.of(v))
	sum[c.words-1]++
	odd, exponent := factor(w)
	if odd == 0 {
		return
	}
	shift := exponent - c.unit
	low, high := odd<<(shift%64), odd>>(64-shift%64)
	for i := c.words - 2 - shift/64; low|high != 0; i-- {
		var carry uint64
		sum[i], carry = bits.Add64(sum[i], low, 0)
		low, high = high+carry, 0
	}
}

// costQueue is a heap of vertices, the cheapest first.
type costQueue struct {
	costs    costs
	vertices []graph.Vertex
	place    []int32 // by vertex: 1 + the index that it has or last had, or unseen
}

const unseen = 0

// raise adds a vertex, or follows a fall in its cost.
func (q *costQueue) raise(v graph.Vertex) {
	if q.place[v] == unseen {
		q.Push(v)
	}
	heap.Fix(q, int(q.place[v])-1)
}

func (q *costQueue) take() graph.Vertex { return heap.Pop(q).(graph.Vertex) }

func (q *costQueue) Len() int { return len(q.vertices) }

func (q *costQueue) Less(i, j int) bool {
	return slices.Compare(q.costs.of(q.vertices[i]), q.costs.of(q.vertices[j])) < 0
}

func (q *costQueue) Swap(i, j int) {
	u, v := q.vertices[i], q.vertices[j]
	q.vertices[i], q.vertices[j], q.place[u], q.place[v] = v, u, int32(j+1), int32(i+1)
}

func (q *costQueue) Push(v any) {
	q.vertices = append(q.vertices, v.(graph.Vertex))
	q.place[v.(graph.Vertex)] = int32(len(q.vertices))
}

func (q *costQueue) Pop() any {
	last := q.vertices[len(q.vertices)-1]
	q.vertices = q.vertices[:len(q.vertices)-1]
	return last
}
