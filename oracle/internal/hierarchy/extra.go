package hierarchy

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

const (
	// maxExtra is how many new edges a hierarchy takes. With many more, a plain search is as quick.
	maxExtra = 128
	// sweepBudget is how many arcs a query among extra edges may scan: a few milliseconds' work.
	sweepBudget = 1 << 22
)

// Extra returns the number of edges that wait for the next build. While there are any, queries are slower.
func (x *Hierarchy) Extra() int { return len(x.extra) }

func (x *Hierarchy) setExtra(u, v int32, w float64) bool {
	x.extra = slices.DeleteFunc(x.extra, func(e flat.Edge) bool { return e.U == u && e.V == v })
	if !math.IsInf(w, 1) {
		x.extra = append(x.extra, flat.Edge{U: u, V: v, W: w})
	}
	return len(x.extra) <= maxExtra && len(x.noRelay) <= x.vertices()+16*maxExtra
}

// sweep is the scratch memory of a query among extra edges.
type sweep struct {
	start    int32
	vertices []int32   // the ancestors of the two ends and of the extra edges' ends, ascending
	distance []float64 // by vertex, as are the rest
	onward   []float64 // the distance, or +Inf if no path may go on from the vertex
	last     []hop
	listed   []bool
}

// hop is the last arc of a path, or its last extra edge.
type hop struct {
	from  int32
	index int32
	extra bool
}

// sweep is meet for a hierarchy with extra edges. Between two such edges a shortest path goes up and then down, among
// their ancestors. So it relaxes the arcs of those upward, then downward, then the extra edges, until that gains
// nothing. It reports false if it runs out of budget.
func (x *Hierarchy) sweep(s *search, u, v int32) bool {
	w := &s.sweep
	x.gather(w, u, v)
	inTree, _ := slices.BinarySearch(w.vertices, int32(x.vertices()))
	x.reach(w, u, 0, hop{})
	for work, gained := 0, true; gained; {
		for _, tail := range w.vertices[:inTree] {
			if d := w.onward[tail]; d < w.distance[v] {
				for a := x.firstArc[tail]; a < x.firstArc[tail+1]; a++ {
					if head := x.head[a]; d+x.weight[a] < w.distance[head] {
						x.reach(w, head, d+x.weight[a], hop{from: tail, index: a})
					}
				}
			}
		}
		for _, tail := range slices.Backward(w.vertices[:inTree]) {
			for a := x.firstArc[tail]; a < x.firstArc[tail+1]; a++ {
				if d := w.onward[x.head[a]] + x.weight[a]; d < w.distance[tail] {
					x.reach(w, tail, d, hop{from: x.head[a], index: a})
				}
			}
			work += 2 * len(x.heads(tail))
		}
		if work > sweepBudget {
			return false
		}
		gained = false
		for x.relaxExtra(w, v) {
			gained = true
		}
	}
	if !math.IsInf(w.distance[v], 1) {
		x.trace(s, v)
	}
	return true
}

// gather lists the vertices that the query needs, and gives them no distance.
func (x *Hierarchy) gather(w *sweep, u, v int32) {
	n := len(x.noRelay)
	w.distance, w.onward, w.last = flat.Resize(w.distance, n), flat.Resize(w.onward, n), flat.Resize(w.last, n)
	lists.Extend(&w.listed, n)
	w.start, w.vertices = u, w.vertices[:0]
	list := func(v int32) {
		for v != flat.None && !w.listed[v] {
			w.listed[v], w.vertices = true, append(w.vertices, v)
			if int(v) < x.vertices() {
				v = x.parent[v]
			}
		}
	}
	list(u)
	list(v)
	for _, e := range x.extra {
		list(e.U)
		list(e.V)
	}
	slices.Sort(w.vertices)
	for _, v := range w.vertices {
		w.listed[v], w.distance[v], w.onward[v] = false, math.Inf(1), math.Inf(1)
	}
}

func (x *Hierarchy) reach(w *sweep, v int32, distance float64, by hop) {
	w.distance[v], w.last[v] = distance, by
	if !x.noRelay[v] || v == w.start {
		w.onward[v] = distance
	}
}

// relaxExtra reports whether an extra edge brought some vertex nearer, and nearer than the target.
func (x *Hierarchy) relaxExtra(w *sweep, target int32) (gained bool) {
	for i, e := range x.extra {
		for _, ends := range [2][2]int32{{e.U, e.V}, {e.V, e.U}} {
			if d := w.onward[ends[0]] + e.W; d < w.distance[ends[1]] && d < w.distance[target] {
				x.reach(w, ends[1], d, hop{from: ends[0], index: int32(i), extra: true})
				gained = true
			}
		}
	}
	return gained
}

// trace adds the steps of the path to v.
func (x *Hierarchy) trace(s *search, v int32) {
	if v == s.sweep.start {
		return
	}
	last := s.sweep.last[v]
	x.trace(s, last.from)
	if last.extra {
		s.addEdge(v, x.extra[last.index].W)
	} else {
		s.addArc(last.index, v, last.from < v)
	}
}
