package graph

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/container/minheap"
)

// Searcher finds paths by searching from both ends: breadth first while every weight in the graph
// is 1, and by Dijkstra's algorithm otherwise. It holds scratch memory for one goroutine, and
// serves any graph. The zero value is ready.
type Searcher struct {
	// A vertex is seen by side i of the current search if its mark is stamp+i.
	stamp  uint32
	marks  []uint32
	steps  [2][]arc // by vertex: the way back to a side's start, where the edge is -1
	flags  []uint8  // by vertex, for withinThree; all 0 between searches
	warmed Vertex   // keeps loads from being optimised away
	fronts [3][]Vertex
	labels [2][]label
	queues [2]minheap.Heap
	path   []EdgeID
	work   int64
	paused paused
}

// goal says when a search may stop.
type goal struct {
	limit  float64  // ignore longer paths
	any    bool     // take the first path within the limit, not the shortest
	budget int      // give up after scanning this many arcs
	avoid  []Vertex // ignore paths through these; only a weighted search does
	// If pause is not nil, a search that has spent its budget goes on, by way of [paused.scan].
	pause func() error
}

type result uint8

const (
	noPath result = iota
	found
	gaveUp
)

// Within looks for any path from u to v in the subgraph whose length is at most limit. It returns
// the path's edges in no particular order; the slice is valid until the next search.
func (s *Searcher) Within(in *Subgraph, u, v Vertex, limit float64) ([]EdgeID, bool) {
	if s.search(in.graph, &in.adjacency, in.weights, u, v, goal{limit: limit, any: true, budget: math.MaxInt}) != found {
		return nil, false
	}
	return s.path, true
}

// WithinBudget is like [Searcher.Within], but gives up after scanning about budget edges, and then reports that it has
// not finished. The caller may list vertices that it knows to be on no path within the limit, whose edges a
// weighted search then skips.
func (s *Searcher) WithinBudget(in *Subgraph, u, v Vertex, limit float64, budget int, useless []Vertex) (path []EdgeID, ok, finished bool) {
	r := s.search(in.graph, &in.adjacency, in.weights, u, v, goal{limit: limit, any: true, budget: budget, avoid: useless})
	if r != found {
		return nil, false, r == noPath
	}
	return s.path, true, true
}

// Path is a walk along edges of a graph.
type Path struct {
	Vertices []Vertex // from the first end to the second; nil if there is no path
	Length   float64  // +Inf if there is no path
}

// Shortest finds a shortest path from u to v. With a positive budget it gives up after scanning
// about that many edges, and reports false.
func (s *Searcher) Shortest(g *Graph, u, v Vertex, budget int) (Path, bool) {
	return s.ShortestWithin(g, u, v, math.MaxFloat64, budget)
}

// ShortestWithin is like [Searcher.Shortest], but ignores paths longer than limit.
func (s *Searcher) ShortestWithin(g *Graph, u, v Vertex, limit float64, budget int) (Path, bool) {
	if budget <= 0 {
		budget = math.MaxInt
	}
	if r := s.search(g, g.linked(), nil, u, v, goal{limit: min(limit, math.MaxFloat64), budget: budget}); r != found {
		return Path{Length: math.Inf(1)}, r == noPath
	}
	p := Path{Vertices: append(make([]Vertex, 0, len(s.path)+1), u)}
	for _, e := range s.path {
		u = g.other(e, u)
		p.Vertices = append(p.Vertices, u)
		p.Length += g.Weight(e)
	}
	return p, true
}

// PrepareSearches builds the adjacency lists, which the first search would otherwise have to do. It counts as a read,
// and costs nothing if they exist already.
func (g *Graph) PrepareSearches() { g.linked() }

// Work returns about how many edges the searches have scanned. Unlike time, that cost is the same on every machine.
func (s *Searcher) Work() int64 { return s.work }

// search leaves the path's edges, from u to v, in s.path. If weights is nil, it uses the graph's.
func (s *Searcher) search(g *Graph, in *adjacency, weights []float64, u, v Vertex, goal goal) result {
	s.path = s.path[:0]
	if u == v {
		return found
	}
	if int(max(u, v)) >= len(in.lists) || in.lists[u].Len() == 0 || in.lists[v].Len() == 0 {
		return noPath
	}
	if goal.any && goal.limit >= 3 && goal.limit < 4 && weights == nil && g.weighted == 0 {
		if r := s.withinThree(in, u, v); r != gaveUp {
			return r
		}
	}
	if s.stamp += 2; s.stamp == 0 {
		*s = Searcher{stamp: 2, work: s.work, paused: s.paused}
	}
	fit(&s.steps[0], len(in.lists))
	switch {
	case weights != nil:
		return s.dijkstra(in, weights, u, v, goal)
	case g.weighted > 0:
		return s.dijkstra(in, g.weights, u, v, goal)
	}
	return s.breadthFirst(g, in, u, v, goal)
}

// trace builds the path through the edge where the two sides met. meet[i] is its end on side i.
func (s *Searcher) trace(meet [2]Vertex, middle EdgeID, steps [2][]arc) {
	if s.paused.past != nil {
		s.paused.trace(meet, steps)
		return
	}
	path := s.path
	for side, v := range meet {
		for step := steps[side][v]; step.edge >= 0; step = steps[side][step.to] {
			path = append(path, step.edge)
		}
		if side == 0 {
			slices.Reverse(path)
			path = append(path, middle)
		}
	}
	s.path = path
}

// fit sizes a scratch slice for n vertices, and frees one that is far too large.
func fit[T any](scratch *[]T, n int) {
	if len(*scratch) > 4*n+spareSlots {
		*scratch = nil
	}
	lists.Extend(scratch, n)
}
