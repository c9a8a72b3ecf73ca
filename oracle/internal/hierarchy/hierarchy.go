// Package hierarchy is the exact index for graphs with small separators, such as roads. It follows Dibbelt, Strasser
// and Wagner, "Customizable Contraction Hierarchies". The oracle package builds it and passes it the changes to the graph.
//
// Vertices are numbered in the order of their elimination. Eliminating one joins all of its higher neighbours to each
// other. An arc leads from a vertex up to such a neighbour, and its weight is the length of the shortest path between
// the two through lower vertices that relay. Which arcs there are does not depend on the weights, so a reweight or a
// delete changes only numbers. The parent of a vertex in the elimination tree is its lowest higher neighbour, and
// every arc leads to an ancestor.
package hierarchy

import (
	"math"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/container/minheap"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

const (
	bytesPerVertex = 4 + 4 + 4 + 2 + 1 + 1
	bytesPerArc    = 4 + 2 + 8 + 8 + 12 + 1 + 8
)

// Hierarchy may be read by any number of goroutines, or changed by one.
type Hierarchy struct {
	// By vertex.
	firstArc   []int32  // with one more for the end
	firstLower []int32  // likewise, in lower
	parent     []int32  // in the elimination tree; None for a root
	depth      []uint16 // likewise
	noRelay    []bool   // this also covers the vertices that only extra edges have
	queued     []bool

	// By arc. The arcs of a vertex are sorted by head.
	head      []int32
	headDepth []uint16
	weight    []float64
	edge      []float64 // the weight of the graph's own edge, or +Inf
	via       []triangle
	marks     []uint8

	lower []lowerArc  // the arcs into each vertex, sorted by tail
	extra []flat.Edge // edges that came after the build, and join no two vertices that an arc joins
	cost  int64

	queue    minheap.Heap // the vertices that have marked arcs
	changed  []int32      // scratch for passOn
	searches sync.Pool
}

// triangle is how an arc gets its weight: by two arcs from a lower vertex, or else by the graph's own edge.
type triangle struct {
	middle         int32 // None for the edge
	toTail, toHead int32
}

// byEdge keeps the edge's weight in place of the two arcs, which saves unpacking a trip to memory.
func byEdge(w float64) triangle {
	bits := math.Float64bits(w)
	return triangle{flat.None, int32(bits >> 32), int32(bits)}
}

func (t triangle) edgeWeight() float64 {
	return math.Float64frombits(uint64(t.toTail)<<32 | uint64(uint32(t.toHead)))
}

type lowerArc struct{ tail, arc int32 }

// Limits say when a hierarchy is not worth building.
type Limits struct {
	Cost  int64 // as in [Hierarchy.Cost]
	Bytes int64
}

// Build eliminates the vertices of g in the order of their numbers. It returns nil as soon as it passes a limit, or
// stop, which it calls now and then, returns true.
func Build(g flat.Graph, limits Limits, stop func() bool) *Hierarchy {
	x := &Hierarchy{depth: make([]uint16, g.N), noRelay: make([]bool, g.N), queued: make([]bool, g.N)}
	if !x.eliminate(g, limits) || !x.measureDepths() || stop() {
		return nil
	}
	x.listLowerArcs()
	x.edge = slices.Repeat([]float64{math.Inf(1)}, len(x.head))
	for _, e := range g.Edges {
		x.edge[x.find(e.U, e.V)] = e.W
	}
	x.weight, x.marks = slices.Clone(x.edge), make([]uint8, len(x.head))
	x.via = make([]triangle, len(x.head))
	for a, w := range x.edge {
		x.via[a] = byEdge(w)
	}
	for v := range int32(g.N) {
		if v%4096 == 0 && stop() {
			return nil
		}
		x.customize(v)
	}
	return x
}

// eliminate finds the arcs. Those of a vertex are its own edges upward, and the arcs of its children.
func (x *Hierarchy) eliminate(g flat.Graph, limits Limits) bool {
	all, listedBy := g.Adjacency(), flat.Nones(g.N)
	firstChild, sibling := flat.Nones(g.N), make([]int32, g.N)
	x.firstArc, x.parent = make([]int32, 1, g.N+1), flat.Nones(g.N)
	for v := range int32(g.N) {
		list := func(w int32) {
			if w > v && listedBy[w] != v {
				listedBy[w], x.head = v, append(x.head, w)
			}
		}
		for _, a := range all.Of(v) {
			list(a.To)
		}
		for child := firstChild[v]; child != flat.None; child = sibling[child] {
			for _, w := range x.heads(child) {
				list(w)
			}
		}
		x.firstArc = append(x.firstArc, int32(len(x.head)))
		heads := x.heads(v)
		x.cost += int64(len(heads)) * int64(len(heads)-1) / 2
		if x.cost > limits.Cost || x.Bytes() > limits.Bytes || len(x.head) > math.MaxInt32/2 {
			return false
		}
		if len(heads) > 0 {
			slices.Sort(heads)
			x.parent[v] = heads[0]
			sibling[v], firstChild[heads[0]] = firstChild[heads[0]], v
		}
	}
	x.head = slices.Clone(x.head)
	return true
}

// measureDepths reports false if the tree is too deep.
func (x *Hierarchy) measureDepths() bool {
	x.headDepth = make([]uint16, len(x.head))
	for v := int32(x.vertices() - 1); v >= 0; v-- {
		for i, w := range x.heads(v) {
			x.headDepth[int(x.firstArc[v])+i] = x.depth[w]
		}
		if parent := x.parent[v]; parent != flat.None {
			x.depth[v] = x.depth[parent] + 1
		}
		if x.depth[v] == math.MaxUint16 {
			return false
		}
	}
	return true
}

func (x *Hierarchy) listLowerArcs() {
	start := make([]int32, x.vertices()+2)
	for _, w := range x.head {
		start[w+2]++
	}
	next := start[1:] // each entry ends up at the start of the vertex after it
	for v := range x.vertices() {
		next[v+1] += next[v]
	}
	x.lower = make([]lowerArc, len(x.head))
	for v := range int32(x.vertices()) {
		for i, w := range x.heads(v) {
			x.lower[next[w]] = lowerArc{v, x.firstArc[v] + int32(i)}
			next[w]++
		}
	}
	x.firstLower = start[:x.vertices()+1]
}

// customize offers each arc between two higher neighbours of v the way through v.
func (x *Hierarchy) customize(v int32) {
	end := x.firstArc[v+1]
	for a := x.firstArc[v]; a < end; a++ {
		top := x.firstArc[x.head[a]]
		for b := a + 1; b < end; b++ {
			for x.head[top] != x.head[b] {
				top++
			}
			if w := x.weight[a] + x.weight[b]; w < x.weight[top] {
				x.weight[top], x.via[top] = w, triangle{v, a, b}
			}
		}
	}
}

func (x *Hierarchy) vertices() int { return len(x.depth) }

func (x *Hierarchy) heads(v int32) []int32 { return x.head[x.firstArc[v]:x.firstArc[v+1]] }

// find returns the arc between two vertices, or None.
func (x *Hierarchy) find(u, v int32) int32 {
	u, v = min(u, v), max(u, v)
	if int(v) >= x.vertices() {
		return flat.None
	}
	i, found := slices.BinarySearch(x.heads(u), v)
	if !found {
		return flat.None
	}
	return x.firstArc[u] + int32(i)
}

// Cost returns the cost of elimination: the number of triangles of arcs, each of which a build must look at.
func (x *Hierarchy) Cost() int64 { return x.cost }

// Bytes estimates its size.
func (x *Hierarchy) Bytes() int64 {
	return int64(x.vertices())*bytesPerVertex + int64(len(x.head))*bytesPerArc
}

// SetEdge gives an edge a weight, which is +Inf if it is gone. It returns about how many arcs it scanned, and false
// if the edge is new and too many others are.
func (x *Hierarchy) SetEdge(u, v int32, w float64) (work int, ok bool) {
	a := x.find(u, v)
	if a == flat.None {
		lists.Extend(&x.noRelay, int(max(u, v))+1)
		return len(x.extra), x.setExtra(min(u, v), max(u, v), w)
	}
	x.edge[a] = w
	x.offer(min(u, v), a, w, byEdge(w))
	return 1, true
}

// SetRelay says whether paths may pass through a vertex.
func (x *Hierarchy) SetRelay(v int32, relays bool) {
	x.noRelay[v] = !relays
	if int(v) >= x.vertices() {
		return
	}
	for a := x.firstArc[v]; a < x.firstArc[v+1]; a++ {
		x.mark(v, a, changed)
	}
}
