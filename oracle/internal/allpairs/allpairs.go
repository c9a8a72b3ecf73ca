// Package allpairs is the exact index for small graphs: a tree of shortest paths from every vertex. The oracle
// package builds it and passes it the changes to the graph.
//
// A change is repaired in each tree as in Ramalingam and Reps ("An Incremental Algorithm for a Generalization of the
// Shortest-Path Problem"): cut off the subtrees below edges that got longer, and run Dijkstra's algorithm over them
// and from the edges that got shorter.
package allpairs

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/internal/container/minheap"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
	"github.com/spanstream/spanstream/oracle/internal/network"
)

// MaxVertices is the most that a table is built for. It may then gain a quarter as many again.
const MaxVertices = 1024

const cellBytes = 8 + 2

// Table may be read by any number of goroutines, or changed by one.
type Table struct {
	net   *network.Network
	trees []tree // by root

	changed  []flat.Edge      // since the trees were last all right; the lower end first
	position map[[2]int32]int // in changed, by ends
	repaired int              // how many of the trees have taken those changes

	heap minheap.Heap
	cut  []int32
	work int
}

type tree struct {
	root     int32
	distance []float64
	parent   []int16
}

// Size estimates the bytes of a table.
func Size(vertices, edges int) int64 {
	return int64(vertices)*int64(vertices)*cellBytes + network.Size(vertices, edges)
}

// Build returns nil if g has too many vertices, or as soon as stop, which it calls now and then, returns true.
func Build(g flat.Graph, stop func() bool) *Table {
	if g.N > MaxVertices {
		return nil
	}
	x := &Table{net: network.New(g), position: map[[2]int32]int{}}
	for !x.Repair(1 << 18) {
		if stop() {
			return nil
		}
	}
	return x
}

// Bytes estimates its size.
func (x *Table) Bytes() int64 { return Size(x.net.Len(), 0) + x.net.Bytes() }

// SetEdge gives an edge a weight, which is +Inf if it is gone. It returns how many arcs it scanned, or false if the
// table would get too large. Like SetRelay, it must not be called while a repair is unfinished.
func (x *Table) SetEdge(u, v int32, w float64) (work int, ok bool) {
	if max(u, v) >= MaxVertices+MaxVertices/4 {
		return 0, false
	}
	x.note(u, v, w)
	return x.net.SetEdge(u, v, w), true
}

// SetRelay says whether paths may pass through a vertex.
func (x *Table) SetRelay(v int32, relays bool) {
	x.net.SetRelay(v, relays)
	for _, a := range x.net.Arcs(v) {
		x.note(v, a.To, a.W)
	}
}

// note keeps only the last weight of each edge.
func (x *Table) note(u, v int32, w float64) {
	ends := [2]int32{min(u, v), max(u, v)}
	i, known := x.position[ends]
	if !known {
		i = len(x.changed)
		x.position[ends] = i
		x.changed = append(x.changed, flat.Edge{U: ends[0], V: ends[1]})
	}
	x.changed[i].W = w
}

// Repair works on the changes until it has scanned about budget arcs, and reports whether it has finished.
func (x *Table) Repair(budget int) bool {
	for x.work = 0; x.repaired < x.net.Len(); x.repaired++ {
		if x.work > budget {
			return false
		}
		if x.repaired == len(x.trees) {
			x.plant()
		} else {
			x.repair(&x.trees[x.repaired])
		}
	}
	x.changed, x.repaired = x.changed[:0], 0
	clear(x.position)
	return true
}

// plant adds the tree of the next vertex.
func (x *Table) plant() {
	t := tree{root: int32(len(x.trees))}
	t.extend(x.net.Len())
	t.distance[t.root] = 0
	x.heap.Push(0, t.root)
	x.spread(&t)
	x.trees = append(x.trees, t)
}

func (t *tree) extend(vertices int) {
	t.distance, t.parent = slices.Grow(t.distance, vertices-len(t.distance)), slices.Grow(t.parent, vertices-len(t.parent))
	for len(t.distance) < vertices {
		t.distance, t.parent = append(t.distance, math.Inf(1)), append(t.parent, flat.None)
	}
}

func (x *Table) repair(t *tree) {
	t.extend(x.net.Len())
	x.work += 4 * len(x.changed)
	x.cut = x.cut[:0]
	for _, e := range x.changed {
		x.cutIfLonger(t, e.U, e.V, e.W)
		x.cutIfLonger(t, e.V, e.U, e.W)
	}
	for i := 0; i < len(x.cut); i++ {
		v := x.cut[i]
		x.work += 2 * len(x.net.Arcs(v))
		for _, a := range x.net.Arcs(v) {
			x.cutIfLonger(t, v, a.To, a.W)
		}
	}
	for _, v := range x.cut {
		for _, a := range x.net.Arcs(v) {
			x.offer(t, a.To, v, a.W)
		}
	}
	for _, e := range x.changed {
		x.offer(t, e.U, e.V, e.W)
		x.offer(t, e.V, e.U, e.W)
	}
	x.spread(t)
}

// through returns the length of the tree's path to v, or +Inf if no path may go on from v.
func (x *Table) through(t *tree, v int32) float64 {
	if v != t.root && !x.net.Relays(v) {
		return math.Inf(1)
	}
	return t.distance[v]
}

// cutIfLonger takes v out of the tree if it hangs from u, and the way through u has got longer.
func (x *Table) cutIfLonger(t *tree, u, v int32, w float64) {
	if int32(t.parent[v]) == u && x.through(t, u)+w > t.distance[v] {
		t.distance[v], t.parent[v] = math.Inf(1), flat.None
		x.cut = append(x.cut, v)
	}
}

func (x *Table) offer(t *tree, u, v int32, w float64) {
	if d := x.through(t, u) + w; d < t.distance[v] {
		t.distance[v], t.parent[v] = d, int16(u)
		x.heap.Push(d, v)
	}
}

// spread is Dijkstra's algorithm from the vertices in the heap.
func (x *Table) spread(t *tree) {
	distance := t.distance
	for len(x.heap) > 0 {
		u := x.heap.Pop()
		if u.Key != x.through(t, u.ID) {
			continue
		}
		arcs := x.net.Arcs(u.ID)
		x.work += len(arcs) + 16
		for _, a := range arcs {
			if d := u.Key + a.W; d < distance[a.To] {
				distance[a.To], t.parent[a.To] = d, int16(u.ID)
				x.heap.Push(d, a.To)
			}
		}
	}
}

// Path appends a shortest path from u to v to an empty slice, and returns its length. That is +Inf if there is none.
// The repair must have finished. A table always answers.
func (x *Table) Path(path []int32, u, v int32) (_ []int32, length float64, ok bool) {
	t := &x.trees[u]
	length = t.distance[v]
	for ; v != flat.None; v = int32(t.parent[v]) {
		path = append(path, v)
	}
	slices.Reverse(path)
	return path, length, true
}
