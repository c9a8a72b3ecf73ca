// Package landmarks is the exact index for graphs that are wide but have no small separators, such as grids. It
// follows Goldberg and Harrelson, "Computing the Shortest Path: A* Search Meets Graph Theory". The oracle package
// builds it and passes it the changes to the graph.
//
// Each vertex has its distance from a few landmarks. Two vertices are at least as far apart as their distances from
// any landmark differ, and that bound steers a search. The bound needs only that the distances at the two ends of an
// edge differ by no more than its weight. So a delete, a heavier weight or a vertex that stops relaying leaves it
// true, if looser. A new or lighter edge is repaired by lowering distances.
//
// Distances are whole numbers of a unit, with each weight rounded down, so that no rounding makes a bound too large.
package landmarks

import (
	"math"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/internal/container/minheap"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
	"github.com/spanstream/spanstream/oracle/internal/network"
)

// count landmarks fill one cache line for each vertex.
const count = 16

const (
	unreached = math.MaxInt32
	farthest  = unreached - 1 // stands for every longer distance too
)

// vertexWork is about how many arcs can be scanned in the time that a repair takes for one vertex.
const vertexWork = 32

type row [count]int32

// Index may be read by any number of goroutines, or changed by one.
type Index struct {
	net    *network.Network
	unit   float64
	rows   []row               // by vertex
	queues [count]minheap.Heap // by landmark: vertices whose neighbours have yet to hear of their lower distance

	searches sync.Pool
}

// Size estimates the bytes of an index.
func Size(vertices, edges int) int64 { return int64(vertices)*4*count + network.Size(vertices, edges) }

// Build returns nil as soon as stop, which it calls now and then, returns true. The graph must have an edge.
func Build(g flat.Graph, stop func() bool) *Index {
	x := &Index{net: network.New(g), unit: unitFor(g.Edges), rows: make([]row, g.N)}
	distance, heap := make([]int32, g.N), minheap.Heap{}
	nearest, total := slices.Repeat([]int32{unreached}, g.N), make([]float64, g.N)
	x.measure(x.inLargestComponent(), distance, &heap)
	next := mostRemote(distance, total)
	for l := range count {
		if stop() {
			return nil
		}
		x.measure(next, distance, &heap)
		for v, d := range distance {
			x.rows[v][l], nearest[v] = d, min(nearest[v], d)
			total[v] += float64(d)
		}
		next = mostRemote(nearest, total)
	}
	return x
}

// unitFor returns a power of two, so that dividing by it is exact. It is about a thousandth of a typical weight.
func unitFor(edges []flat.Edge) float64 {
	var sample []float64
	for i := 0; i < len(edges); i += len(edges)/1024 + 1 {
		if edges[i].W > 0 {
			sample = append(sample, edges[i].W)
		}
	}
	if len(sample) == 0 {
		return 1
	}
	slices.Sort(sample)
	_, exponent := math.Frexp(sample[len(sample)/2])
	return math.Ldexp(1, max(exponent-10, -1000))
}

// inLargestComponent returns a vertex of it. All the landmarks go there, and plain searches serve the others.
func (x *Index) inLargestComponent() (best int32) {
	seen, most := make([]bool, x.net.Len()), 0
	var queue []int32
	for first := range int32(len(seen)) {
		if seen[first] {
			continue
		}
		queue, seen[first] = append(queue[:0], first), true
		for i := 0; i < len(queue); i++ {
			for _, a := range x.net.Arcs(queue[i]) {
				if !seen[a.To] {
					queue, seen[a.To] = append(queue, a.To), true
				}
			}
		}
		if len(queue) > most {
			best, most = first, len(queue)
		}
	}
	return best
}

// mostRemote chooses the next landmark. A landmark helps the searches that head straight to it or away from it, so it
// should be far from the nearest other, and on the rim of the graph, where the total distance to the others is large.
func mostRemote(nearest []int32, total []float64) (best int32) {
	most := -1.0
	for v, d := range nearest {
		rim := (total[v] + 1) * (total[v] + 1)
		if score := float64(d) * rim * rim; d != unreached && score > most {
			best, most = int32(v), score
		}
	}
	return best
}

// beyond returns the distance at the far end of an edge, given that at its near end, which is not unreached.
func (x *Index) beyond(distance int32, w float64) int32 {
	if d := float64(distance) + math.Floor(w/x.unit); d < farthest {
		return int32(d)
	}
	return farthest
}

// measure fills distance by Dijkstra's algorithm. An array of its own stays in the cache as a column of rows would not.
func (x *Index) measure(from int32, distance []int32, heap *minheap.Heap) {
	for v := range distance {
		distance[v] = unreached
	}
	distance[from] = 0
	for heap.Push(0, from); len(*heap) > 0; {
		u := heap.Pop()
		if int32(u.Key) != distance[u.ID] {
			continue
		}
		for _, a := range x.net.Arcs(u.ID) {
			if d := x.beyond(int32(u.Key), a.W); d < distance[a.To] {
				distance[a.To] = d
				heap.Push(float64(d), a.To)
			}
		}
	}
}

// Bytes estimates its size.
func (x *Index) Bytes() int64 { return int64(cap(x.rows))*4*count + x.net.Bytes() }

// SetEdge gives an edge a weight, which is +Inf if it is gone. It takes any edge, and returns how many arcs it scanned.
func (x *Index) SetEdge(u, v int32, w float64) (work int, ok bool) {
	work = x.net.SetEdge(u, v, w)
	for len(x.rows) < x.net.Len() {
		x.rows = append(x.rows, row(slices.Repeat([]int32{unreached}, count)))
	}
	if !math.IsInf(w, 1) {
		for l := range count {
			x.offer(l, u, v, w)
			x.offer(l, v, u, w)
		}
	}
	return work, true
}

// SetRelay says whether paths may pass through a vertex.
func (x *Index) SetRelay(v int32, relays bool) { x.net.SetRelay(v, relays) }

func (x *Index) offer(landmark int, from, to int32, w float64) {
	if x.rows[from][landmark] == unreached {
		return
	}
	if d := x.beyond(x.rows[from][landmark], w); d < x.rows[to][landmark] {
		x.rows[to][landmark] = d
		x.queues[landmark].Push(float64(d), to)
	}
}

// Repair works on the changes until it has done about as much as scanning budget arcs, and reports whether it has finished.
func (x *Index) Repair(budget int) bool {
	for l := range count {
		for len(x.queues[l]) > 0 {
			if budget < 0 {
				return false
			}
			u := x.queues[l].Pop()
			if int32(u.Key) != x.rows[u.ID][l] {
				continue
			}
			budget -= vertexWork + len(x.net.Arcs(u.ID))
			for _, a := range x.net.Arcs(u.ID) {
				x.offer(l, u.ID, a.To, a.W)
			}
		}
	}
	return true
}
