package topology

import (
	"errors"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/container/minheap"
)

// side is the state of Dijkstra's algorithm from one start.
type side struct {
	labels []label // by vertex
	stamp  uint32  // of the labels that this search has set
	queue  minheap.Heap
}

type label struct {
	distance float64
	previous graph.Vertex
	stamp    uint32
}

// spareSides lets a short search in a large graph cost little.
var spareSides = sync.Pool{New: func() any { return new(side) }}

// start returns a side, which the caller puts back among the spare ones.
func (n *Network) start(from graph.Vertex) *side {
	s := spareSides.Get().(*side)
	s.stamp, s.queue = s.stamp+1, s.queue[:0]
	if s.stamp == 0 {
		*s = side{stamp: 1}
	}
	lists.Extend(&s.labels, n.past.VertexLimit())
	s.offer(from, none, 0)
	return s
}

func (s *side) offer(v, previous graph.Vertex, distance float64) {
	if l := &s.labels[v]; l.stamp != s.stamp || distance < l.distance {
		*l = label{distance, previous, s.stamp}
		s.queue.Push(distance, int32(v))
	}
}

// pop reports false for an entry that a shorter path has overtaken.
func (s *side) pop() (v graph.Vertex, distance float64, settled bool) {
	top := s.queue.Pop()
	return graph.Vertex(top.ID), top.Key, top.Key == s.labels[top.ID].distance
}

// back lists the vertices from v to the start.
func (s *side) back(v graph.Vertex) (path []graph.Vertex) {
	for ; v != none; v = s.labels[v].previous {
		path = append(path, v)
	}
	return path
}

// Nearest yields the other vertices that u reaches, with their distances, nearest first.
func (n *Network) Nearest(u graph.Vertex) iter.Seq2[graph.Vertex, float64] {
	return func(yield func(graph.Vertex, float64) bool) {
		s := n.start(u)
		defer spareSides.Put(s)
		for len(s.queue) > 0 && n.turns.Spend(4) {
			v, distance, settled := s.pop()
			if settled && v != u && !yield(v, distance) {
				return
			}
			if settled && (v == u || n.relays(v)) {
				for x, w := range n.Neighbours(v) {
					s.offer(x, v, distance+w)
				}
			}
		}
	}
}

var noPath = graph.Path{Length: math.Inf(1)}

// Shortest finds a shortest path by Dijkstra's algorithm from both ends.
func (n *Network) Shortest(u, v graph.Vertex) graph.Path {
	if n.failed(u) || n.failed(v) {
		return noPath
	} else if u == v {
		return graph.Path{Vertices: []graph.Vertex{u}}
	}
	sides := [2]*side{n.start(u), n.start(v)}
	defer spareSides.Put(sides[0])
	defer spareSides.Put(sides[1])
	var meet [2]graph.Vertex // the ends of the best path's middle edge, by side
	best := math.Inf(1)
	for len(sides[0].queue) > 0 && len(sides[1].queue) > 0 && sides[0].queue[0].Key+sides[1].queue[0].Key < best && n.turns.Spend(4) {
		i := 0
		if len(sides[1].queue) < len(sides[0].queue) {
			i = 1
		}
		x, distance, settled := sides[i].pop()
		if !settled {
			continue
		}
		for y, w := range n.Neighbours(x) {
			if y != u && y != v && !n.relays(y) {
				continue
			}
			if other := &sides[1-i].labels[y]; other.stamp == sides[1-i].stamp && distance+w+other.distance < best {
				best, meet[i], meet[1-i] = distance+w+other.distance, x, y
			}
			sides[i].offer(y, x, distance+w)
		}
	}
	if math.IsInf(best, 1) {
		return noPath
	}
	path := sides[0].back(meet[0])
	slices.Reverse(path)
	return n.measure(append(path, sides[1].back(meet[1])...))
}

// measure sums from the first end, so that a path has one length however it was found.
func (n *Network) measure(vertices []graph.Vertex) graph.Path {
	p := graph.Path{Vertices: vertices}
	for i := 1; i < len(vertices) && n.turns.Spend(4); i++ {
		w, _ := n.past.Weight(vertices[i-1], vertices[i])
		p.Length += w
	}
	return p
}

// Keeps reports whether no vertex or edge of a path has failed.
func (n *Network) Keeps(path []graph.Vertex) bool {
	for i, v := range path {
		if n.blocks(path[max(i-1, 0)], v) {
			return false
		}
	}
	return true
}

// maxPartialPaths bounds the memory of a search with a hop limit, at 8 bytes for each.
const maxPartialPaths = 1 << 23

// ErrTooManyPaths means that a search would have to keep more partial paths than its limit.
var ErrTooManyPaths = errors.New("the search would keep over 8 million partial paths")

// ShortestInHops finds a shortest path of at most so many edges, or of any number if that is 0. Unless the shortest of
// all will do, it runs Bellman and Ford's algorithm, whose round i finds the shortest paths of i edges.
func (n *Network) ShortestInHops(u, v graph.Vertex, hops int) (graph.Path, error) {
	if p := n.Shortest(u, v); hops == 0 || len(p.Vertices)-1 <= hops {
		return p, nil
	}
	type step struct{ vertex, previous int32 } // previous is an index into steps
	var (
		toGo      = n.hopsTo(v, hops-1)
		steps     = []step{{int32(u), none}}   // round after round
		last      = make([]int32, len(toGo))   // by vertex: 1 + the index of its latest step
		lengths   = make([]float64, len(toGo)) // by vertex: that of its latest step
		lastRound []float64                    // the lengths of the steps of the round before, which this one may overwrite
	)
	last[u] = 1
	for round, from := 1, 0; round <= hops && from < len(steps); round++ {
		to := len(steps)
		lastRound = lastRound[:0]
		for _, s := range steps[from:] {
			lastRound = append(lastRound, lengths[s.vertex])
		}
		for i := from; i < to; i++ {
			for x, w := range n.Neighbours(graph.Vertex(steps[i].vertex)) {
				length := lastRound[i-from] + w
				if toGo[x] == 0 || round+int(toGo[x])-1 > hops || last[x] > 0 && length >= lengths[x] || last[v] > 0 && length >= lengths[v] {
					continue
				}
				if int(last[x]) <= to {
					steps = append(steps, step{})
					last[x] = int32(len(steps))
				}
				steps[last[x]-1], lengths[x] = step{int32(x), int32(i)}, length
			}
			if len(steps) > n.maxPaths {
				return noPath, ErrTooManyPaths
			}
		}
		from = to
	}
	if last[v] == 0 {
		return noPath, nil
	}
	var path []graph.Vertex
	for i := last[v] - 1; i != none; i = steps[i].previous {
		path = append(path, graph.Vertex(steps[i].vertex))
	}
	slices.Reverse(path)
	return graph.Path{Vertices: path, Length: lengths[v]}, nil
}

// hopsTo gives 1 + the fewest edges to v, for v and each relay that is within the limit. Others have 0.
func (n *Network) hopsTo(v graph.Vertex, limit int) []int32 {
	hops := make([]int32, n.past.VertexLimit())
	hops[v] = 1
	for queue := []graph.Vertex{v}; len(queue) > 0 && int(hops[queue[0]]) <= limit; queue = queue[1:] {
		for x := range n.Neighbours(queue[0]) {
			if hops[x] == 0 && n.relays(x) {
				hops[x], queue = hops[queue[0]]+1, append(queue, x)
			}
		}
	}
	return hops
}
