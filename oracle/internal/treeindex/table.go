package treeindex

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/container/minheap"
)

// length is a count of hops where every weight is 1 and no tree is deep, and otherwise a sum of weights.
type length interface{ uint8 | float64 }

// arc keeps its far end as bytes, so that with a hop count it is not padded from 5 bytes to 8.
type arc[T length] struct {
	end [4]byte
	w   T
}

func arcTo[T length](to graph.Vertex, w float64) arc[T] {
	a := arc[T]{w: T(w)}
	binary.LittleEndian.PutUint32(a.end[:], uint32(to))
	return a
}

func (a *arc[T]) to() int32 { return int32(binary.LittleEndian.Uint32(a.end[:])) }

// table implements distances.
type table[T length] struct {
	far      T    // the distance of a vertex that a tree lacks
	counts   bool // distances are hop counts
	edges    int
	capacity int
	spoiled  bool // a weight or a distance did not fit T
	sparse   bool // some vertex may have no centre near, because there is a limit to them

	builtEdges      int
	work, buildWork int64 // arcs scanned: so far, and by the build

	pool lists.Pool[arc[T]]
	arcs []lists.List // by vertex

	parents
	distance []T // in the same rows and columns as the parents
	centres  int

	queue []int32
	heap  minheap.Heap
}

func (x *table[T]) Room() int {
	if x.spoiled {
		return -1
	}
	return x.capacity - x.edges
}

func (x *table[T]) Improvable() bool { return !x.sparse || x.edges > x.builtEdges+x.builtEdges/8 }

func (x *table[T]) Effort() float64 {
	return float64(x.work-x.buildWork) / float64(x.buildWork+leastWork)
}

func (x *table[T]) BallEdges() int { return 2 * int(math.Sqrt(float64(x.capacity))) }

func (x *table[T]) Bytes() int64 { return x.bytes(cap(x.distance)) }

func (x *table[T]) bytes(cells int) int64 {
	return int64(cells)*int64(unsafe.Sizeof(x.far)+4) + int64(cap(x.arcs))*int64(unsafe.Sizeof(lists.List(0)))
}

func (x *table[T]) row(v int32) []T { return x.distance[int(v)*x.width:][:x.centres] }

// resize makes room for rows and columns. It keeps few rows to spare, since they are most of the memory.
func (x *table[T]) resize(rows, width int) {
	if had := len(x.distance) / x.width; width > x.width || rows*width > cap(x.distance) {
		room := rows * width
		if had > 0 && rows > had {
			room += (rows/16 + 64) * width
		}
		distance, parent := make([]T, room), make([]int32, room)
		for i := range distance {
			distance[i] = x.far
		}
		for v := range had {
			copy(distance[v*width:], x.distance[v*x.width:][:x.width])
			copy(parent[v*width:], x.parent[v*x.width:][:x.width])
		}
		x.distance, x.parent, x.width = distance, parent, width
	}
	x.distance, x.parent = x.distance[:rows*width], x.parent[:rows*width]
}

func (x *table[T]) link(l graph.Link) {
	x.pool.Append(&x.arcs[l.U], arcTo[T](l.V, l.W))
	x.pool.Append(&x.arcs[l.V], arcTo[T](l.U, l.W))
	x.edges++
}

func (x *table[T]) Insert(l graph.Link) {
	x.spoiled = x.spoiled || x.counts && l.W != 1
	if x.spoiled {
		return
	}
	u, v, w := int32(l.U), int32(l.V), T(l.W)
	if rows := int(max(u, v)) + 1; rows > len(x.arcs) {
		lists.Extend(&x.arcs, rows)
		x.resize(len(x.arcs), x.width)
	}
	if x.arcs[v].Len() < x.arcs[u].Len() {
		u, v = v, u
	}
	x.work += int64(x.arcs[u].Len())
	if slices.ContainsFunc(x.pool.Items(x.arcs[u]), func(a arc[T]) bool { return a.to() == v && a.w <= w }) {
		return // a deleted edge has come back
	}
	x.link(l)
	fromV := x.row(v)
	for c, du := range x.row(u) {
		if dv := fromV[c]; du < dv && du+w < dv {
			x.spread(x.column(c), v, u, du+w)
		} else if dv < du && dv+w < du {
			x.spread(x.column(c), u, v, dv+w)
		} else if x.counts && min(du, dv) == x.far-1 {
			x.spoiled = true
		}
	}
}

// tree is one column of the table, or arrays of its own.
type tree[T length] struct {
	distance []T
	parent   []int32
	stride   int
}

func (x *table[T]) column(centre int) tree[T] {
	return tree[T]{x.distance[centre:], x.parent[centre:], x.width}
}

// spread gives v a shorter distance, and passes the gain on.
func (x *table[T]) spread(t tree[T], v, parent int32, d T) {
	distance, parents, stride := t.distance, t.parent, t.stride
	distance[int(v)*stride], parents[int(v)*stride] = d, parent
	if !x.counts {
		for x.heap.Push(float64(d), v); len(x.heap) > 0; {
			if item := x.heap.Pop(); T(item.Key) == distance[int(item.ID)*stride] {
				arcs := x.pool.Items(x.arcs[item.ID])
				x.work += int64(len(arcs))
				for i := range arcs {
					to, d := arcs[i].to(), T(item.Key)+arcs[i].w
					if at := int(to) * stride; d < distance[at] {
						distance[at], parents[at] = d, item.ID
						if x.arcs[to].Len() > 1 { // a leaf has nothing to pass on
							x.heap.Push(float64(d), to)
						}
					}
				}
			}
		}
		return
	}
	x.queue = append(x.queue[:0], v)
	queue := x.queue
	for i := 0; i < len(queue); i++ {
		from := queue[i]
		d := distance[int(from)*stride] + 1
		if d == x.far {
			x.spoiled = true
			break
		}
		arcs := x.pool.Items(x.arcs[from])
		x.work += int64(len(arcs))
		for i := range arcs {
			to := arcs[i].to()
			if at := int(to) * stride; d < distance[at] {
				distance[at], parents[at], queue = d, from, append(queue, to)
			}
		}
	}
	x.queue = queue
}
