package mesh

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/minheap"
)

// label is one way to reach a vertex from an end of the search.
type label struct {
	length float64
	at     graph.Vertex
	edge   graph.EdgeID // the last one
	from   int32        // the label before it
	hops   int32
}

// side is the half of a search that starts at one end. Its first label is that end.
type side struct {
	labels  []label
	best    []float64 // by vertex: the least length of its labels, or +Inf
	newest  []int32   // by vertex: the label that has that length
	heap    minheap.Heap
	layer   int // the first label that has not been expanded, in a search by hops
	reached int // vertices that have a label
}

func (s *side) start(from graph.Vertex, vertices int) {
	for i := range s.labels {
		s.best[s.labels[i].at] = math.Inf(1)
	}
	for len(s.best) < vertices {
		s.best, s.newest = append(s.best, math.Inf(1)), append(s.newest, 0)
	}
	s.labels, s.heap, s.layer, s.reached = s.labels[:0], s.heap[:0], 0, 1
	s.extend(from)
	s.set(arc{to: from}, 0, 0, 0)
}

// extend gives a vertex a new label, for set to fill in.
func (s *side) extend(v graph.Vertex) {
	s.newest[v], s.labels = int32(len(s.labels)), append(s.labels, label{})
}

// set fills in the newest label at the end of an arc. It writes each field in place, which is twice as quick as
// copying a label that has just been put together.
func (s *side) set(a arc, length float64, from, hops int32) {
	l := &s.labels[s.newest[a.to]]
	l.length, l.at, l.edge, l.from, l.hops = length, a.to, a.edge, from, hops
	s.best[a.to] = length
}

// open reports whether a label's path is still passable.
func (s *side) open(i int32, nodes []node) bool {
	for ; i > 0; i = s.labels[i].from {
		if !nodes[s.labels[i].at].passable() {
			return false
		}
	}
	return true
}

// grow makes the next layer of labels. It returns how many arcs leave that layer.
func (s *side) grow(nodes []node, limit float64) (next int) {
	first, end := s.layer, len(s.labels)
	s.layer = end
	for i := first; i < end; i++ {
		next += s.follow(int32(i), nodes[s.labels[i].at].arcs, nodes, limit)
	}
	return next
}

// follow adds to the newest layer the labels that some arcs lead to from label i. It returns how many arcs leave the
// vertices that are new to the layer.
func (s *side) follow(i int32, arcs []arc, nodes []node, limit float64) (next int) {
	base, hops := s.labels[i].length, s.labels[i].hops+1
	for _, a := range arcs {
		length, best := base+a.w, s.best[a.to]
		if length > limit || length >= best || !nodes[a.to].passable() {
			continue
		}
		// A vertex has one label in a layer. Those of earlier layers stay, since they have fewer hops.
		if best > limit {
			s.reached++
		}
		if best > limit || int(s.newest[a.to]) < s.layer {
			s.extend(a.to)
			next += len(nodes[a.to].arcs)
		}
		s.set(a, length, i, hops)
	}
	return next
}

// atHub reports whether the layer that is next to be expanded holds a hub.
func (s *side) atHub(nodes []node) bool {
	return slices.ContainsFunc(s.labels[s.layer:], func(l label) bool { return nodes[l.at].isHub() })
}
