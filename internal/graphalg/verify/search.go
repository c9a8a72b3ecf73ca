package verify

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

// label is a path from one end of a search.
type label struct {
	length float64
	vertex graph.Vertex
	edge   graph.EdgeID // its last
	parent int32        // the label of the path without that edge
	hops   int32
}

// half is the search from one end. Its round i makes a label for each vertex to which i edges give a
// shorter path than fewer edges do.
type half struct {
	labels   []label
	best     []int32 // by vertex: its shortest label, or 0 for none
	frontier int     // the first label of the last round
	nearest  float64 // the least length among those
	arcs     int     // the sum of their degrees
}

func (h *half) start(g *graph.Graph, from graph.Vertex) {
	for _, l := range h.labels[min(1, len(h.labels)):] {
		h.best[l.vertex] = 0
	}
	if n, _ := g.IDLimits(); n > len(h.best) {
		h.best = make([]int32, n+n/8)
	}
	h.labels = append(h.labels[:0], label{}, label{vertex: from})
	h.best[from], h.frontier, h.nearest, h.arcs = 1, 1, 0, g.Degree(from)
}

// search looks for paths between two vertices by Bellman and Ford's algorithm, from both ends. Each round
// allows one more edge, so the first path that is short enough has the fewest edges.
type search struct {
	g       *graph.Graph
	u, v    graph.Vertex
	relays  bool      // only relays may be inner vertices
	avoided []failure // what a path may not use
	work    int64     // the edges scanned so far
	until   int64     // the work at which a search gives up

	shortLists shortLists     // must be nil if g may change
	vertices   []graph.Vertex // scratch

	marks  marks // of avoided
	halves [2]half
	limit  float64
	// The last path found is two labels and the edge between them.
	length float64
	ends   [2]int32
	middle graph.EdgeID
}

// failure is the loss of one zone, vertex or edge. The other two fields are empty or none.
type failure struct {
	zone   string
	vertex graph.Vertex
	edge   graph.EdgeID
}

const none = -1

func (s *search) exhausted() bool { return s.work > s.until }

// fewestHops finds a path no longer than limit, of at most maxHops edges (0 for no limit), and returns its
// number of edges. It returns 0 if there is none, or if it gave up.
func (s *search) fewestHops(limit float64, maxHops int) int { return s.run(limit, maxHops, firstPath) }

// shortest returns the length of the shortest path, or +Inf.
func (s *search) shortest() float64 {
	s.run(math.MaxFloat64, 0, shortestPath)
	return s.length
}

// goal says at which path a search stops.
type goal uint8

const (
	firstPath      goal = iota
	firstUnlessHub      // rather than scan the list of a hub, the search returns reachedHub
	shortestPath
)

const reachedHub = -1

func (s *search) start(limit float64) {
	s.limit, s.length = limit, math.Inf(1)
	s.halves[0].start(s.g, s.u)
	s.halves[1].start(s.g, s.v)
	s.marks.set(s.avoided)
}

func (s *search) run(limit float64, maxHops int, wanted goal) int {
	s.start(limit)
	if maxHops == 0 {
		maxHops = math.MaxInt
	}
	if s.g.Unweighted() && limit < math.MaxInt32 {
		maxHops = min(maxHops, int(limit))
	}
	for hops := 1; hops <= maxHops && s.halves[0].arcs > 0 && s.halves[1].arcs > 0 && !s.exhausted(); hops++ {
		side := 0
		if s.halves[1].arcs < s.halves[0].arcs {
			side = 1
		}
		if s.meet(side, wanted == shortestPath) {
			return hops
		}
		if hops == maxHops {
			break
		} else if wanted == firstUnlessHub && s.atHub(&s.halves[side]) {
			return reachedHub
		}
		s.extend(side)
	}
	return 0
}

// lookupCost is about how many edges can be scanned in the time that it takes to look one up by its ends.
const lookupCost = 8

// meet looks for an edge between the newest labels of the two halves that makes a path short enough, and
// reports whether it stopped at one. If improve is set it never stops, and lowers the limit to just under each.
func (s *search) meet(side int, improve bool) bool {
	g, near, far := s.g, &s.halves[side], &s.halves[1-side]
	try := func(i, j int32, edge graph.EdgeID) (stop bool) {
		length := near.labels[i].length + g.Weight(edge) + far.labels[j].length
		if length > s.limit || !s.usable(edge) {
			return false
		}
		s.length, s.middle, s.ends[side], s.ends[1-side] = length, edge, i, j
		s.limit = math.Nextafter(length, -1)
		return !improve
	}
	lookups := (len(far.labels) - far.frontier) * lookupCost
	for i := near.frontier; i < len(near.labels); i++ {
		from := near.labels[i]
		if from.length+far.nearest > s.limit {
			continue
		}
		s.work += int64(min(lookups, g.Degree(from.vertex)))
		if lookups < g.Degree(from.vertex) {
			for j := far.frontier; j < len(far.labels); j++ {
				if edge, ok := g.Between(from.vertex, far.labels[j].vertex); ok && try(int32(i), int32(j), edge) {
					return true
				}
			}
			continue
		}
		for to, edge := range g.Neighbours(from.vertex) {
			if j := far.best[to]; int(j) >= far.frontier && try(int32(i), j, edge) {
				return true
			}
		}
	}
	return false
}

// extend is one round of one half: it makes its newest labels an edge longer.
func (s *search) extend(side int) {
	g, near := s.g, &s.halves[side]
	// A path that has not met the other half yet must run through one of that half's newest labels.
	rest := s.halves[1-side].nearest
	first, end := near.frontier, len(near.labels)
	near.frontier, near.nearest, near.arcs = end, math.Inf(1), 0
	for i := first; i < end; i++ {
		from := near.labels[i]
		if from.length+rest > s.limit {
			continue
		}
		s.work += int64(g.Degree(from.vertex))
		for to, edge := range g.Neighbours(from.vertex) {
			length, known := from.length+g.Weight(edge), near.best[to]
			if length+rest > s.limit || known != 0 && near.labels[known].length <= length {
				continue
			}
			degree := g.Degree(to)
			if degree == 1 || !s.usable(edge) || known == 0 && !s.passable(to) {
				continue
			}
			next := label{length, to, edge, int32(i), from.hops + 1}
			near.nearest = min(near.nearest, length)
			if int(known) >= end {
				near.labels[known] = next
			} else {
				near.best[to] = int32(len(near.labels))
				near.labels = append(near.labels, next)
				near.arcs += degree
			}
		}
	}
}

// marks holds a list of failures in a form that is quick to test, since long routes make long lists.
type marks struct {
	listed          []failure
	vertices, edges []bool // by id; as long as they need to be
	zones           []string
}

func (m *marks) set(failures []failure) {
	m.mark(false)
	m.listed, m.zones = append(m.listed[:0], failures...), m.zones[:0]
	m.mark(true)
}

func (m *marks) mark(on bool) {
	for _, f := range m.listed {
		switch {
		case f.vertex != none:
			lists.Extend(&m.vertices, int(f.vertex)+1)
			m.vertices[f.vertex] = on
		case f.edge != none:
			lists.Extend(&m.edges, int(f.edge)+1)
			m.edges[f.edge] = on
		case on:
			m.zones = append(m.zones, f.zone)
		}
	}
}

func (m *marks) has(f failure) bool {
	return marked(m.vertices, f.vertex) || marked(m.edges, f.edge) || f.zone != "" && slices.Contains(m.zones, f.zone)
}

func marked[ID ~int32](set []bool, id ID) bool { return uint(id) < uint(len(set)) && set[id] }

func (s *search) usable(edge graph.EdgeID) bool { return !marked(s.marks.edges, edge) }

func (s *search) passable(v graph.Vertex) bool {
	if s.relays && !s.g.Relays(v) || marked(s.marks.vertices, v) {
		return false
	}
	return len(s.marks.zones) == 0 || !slices.Contains(s.marks.zones, s.zone(v))
}

func (s *search) zone(v graph.Vertex) string { return s.g.Settings(s.g.Name(v)).Zone }

// threats returns the failures that would each cut the last path found: its edges, or else its inner vertices. A vertex
// stands for its whole zone if that zone may fail, since a zone counts as one failure too.
func (s *search) threats(edges bool) (list []failure) {
	if edges {
		list = append(list, failure{vertex: none, edge: s.middle})
	}
	for side, h := range &s.halves {
		for i := s.ends[side]; i > 1; i = h.labels[i].parent {
			f := failure{vertex: h.labels[i].vertex, edge: none}
			if edges {
				f = failure{vertex: none, edge: h.labels[i].edge}
			} else if zone := s.zone(f.vertex); zone != "" && zone != s.zone(s.u) && zone != s.zone(s.v) {
				f.zone, f.vertex = zone, none
			}
			if f.zone == "" || !slices.Contains(list, f) {
				list = append(list, f)
			}
		}
	}
	return list
}
