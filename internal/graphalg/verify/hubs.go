package verify

import (
	"iter"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// The few edges that lead from one hub to another serve route after route. A search that would have to scan a hub's
// list first tries those that earlier routes took.
const (
	// A vertex with more than hubDegree edges is a hub, and shortList of its neighbours are remembered.
	hubDegree, shortList = 256, 16
	// shortListWork is about how many edges a search by short lists may scan.
	shortListWork = 512
)

// shortLists holds, for each hub, the edges that recent paths took to other hubs, the latest first.
type shortLists map[graph.Vertex][]graph.EdgeID

func (s *search) isHub(v graph.Vertex) bool { return s.g.Degree(v) > hubDegree }

// anyRoute is like fewestHops, but the path that it finds may have more edges than another.
func (s *search) anyRoute(limit float64, maxHops int) int {
	if s.shortLists == nil {
		return s.fewestHops(limit, maxHops)
	}
	hops := s.run(limit, maxHops, firstUnlessHub)
	if hops != reachedHub {
		return hops
	}
	hops = s.byShortLists(limit, maxHops)
	if hops == 0 {
		hops = s.fewestHops(limit, maxHops)
	}
	if hops > 0 {
		s.remember()
	}
	return hops
}

// atHub reports whether the next round of a half would scan the list of a hub.
func (s *search) atHub(h *half) bool {
	return h.arcs > hubDegree && slices.ContainsFunc(h.labels[h.frontier:], func(l label) bool { return s.isHub(l.vertex) })
}

// byShortLists is a brief search that sees only the short list of each hub, and so may miss a path. The halves take
// turns to follow the edges of one label.
func (s *search) byShortLists(limit float64, maxHops int) int {
	s.start(limit)
	for i, until := int32(1), s.work+shortListWork; s.work < until && int(i) < max(len(s.halves[0].labels), len(s.halves[1].labels)); i++ {
		for side := range s.halves {
			if int(i) >= len(s.halves[side].labels) {
				continue
			}
			if hops := s.followShortList(side, i, maxHops); hops > 0 {
				return hops
			}
		}
	}
	return 0
}

// followShortList makes one label an edge longer. If that completes a path, it returns the path's number of edges.
func (s *search) followShortList(side int, i int32, maxHops int) int {
	near, far := &s.halves[side], &s.halves[1-side]
	from := near.labels[i]
	for to, edge := range s.fewNeighbours(from.vertex) {
		s.work++
		length := from.length + s.g.Weight(edge)
		if length > s.limit || !s.usable(edge) {
			continue
		}
		if j := far.best[to]; j != 0 && length+far.labels[j].length <= s.limit {
			if hops := int(from.hops + 1 + far.labels[j].hops); maxHops == 0 || hops <= maxHops {
				s.length, s.middle, s.ends[side], s.ends[1-side] = length+far.labels[j].length, edge, i, j
				return hops
			}
		}
		known := near.best[to]
		if to != s.u && to != s.v && (known == 0 || length < near.labels[known].length) && s.passable(to) {
			near.best[to] = int32(len(near.labels))
			near.labels = append(near.labels, label{length, to, edge, i, from.hops + 1})
		}
	}
	return 0
}

// fewNeighbours yields the short list of a hub, and all neighbours of any other vertex.
func (s *search) fewNeighbours(v graph.Vertex) iter.Seq2[graph.Vertex, graph.EdgeID] {
	if !s.isHub(v) {
		return s.g.Neighbours(v)
	}
	return func(yield func(graph.Vertex, graph.EdgeID) bool) {
		for _, edge := range s.shortLists[v] {
			if a, b := s.g.Ends(edge); !yield(a^b^v, edge) {
				return
			}
		}
	}
}

// remember puts first on the short lists the edges that the last path found takes between its first hub and its last.
func (s *search) remember() {
	vertices := s.vertices[:0]
	for side, h := range &s.halves {
		slices.Reverse(vertices)
		for i := s.ends[side]; i > 0; i = h.labels[i].parent {
			vertices = append(vertices, h.labels[i].vertex)
		}
	}
	s.vertices = vertices
	for range 2 {
		vertices = vertices[max(0, slices.IndexFunc(vertices, s.isHub)):]
		slices.Reverse(vertices)
	}
	for i := 1; i < len(vertices); i++ {
		edge, _ := s.g.Between(vertices[i-1], vertices[i])
		for _, v := range vertices[i-1 : i+1] {
			if s.isHub(v) {
				list := slices.DeleteFunc(s.shortLists[v], func(e graph.EdgeID) bool { return e == edge })
				s.shortLists[v] = slices.Insert(list[:min(len(list), shortList-1)], 0, edge)
			}
		}
	}
}
