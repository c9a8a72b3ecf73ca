package mesh

import (
	"cmp"
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

const (
	// A vertex that has used this share of its cap gets another edge only if no substitute is found. The rest of the
	// cap is reserved for edges that have no substitute.
	nearCap = 0.75
	// A substitute for an edge joins vertices near its two ends. nearby is how many candidates are kept at each end,
	// and surroundings how many arcs are examined to find them.
	nearby, surroundings = 48, 2000
	// mostTried is how many of a vertex's edges one batch tries to move, so that a hub that cannot be relieved does not
	// slow every batch. The engine's review tries the others later.
	mostTried = 64
)

// OverCap returns the number of vertices that have more edges than their cap.
func (m *Mesh) OverCap() int { return m.overCap }

func (m *Mesh) countOverCap(step int, vertices ...graph.Vertex) {
	for _, v := range vertices {
		if m.net.nodes[v].overCap() {
			m.overCap += step
		}
	}
}

func (m *Mesh) noteCrowded(vertices ...graph.Vertex) {
	for _, v := range vertices {
		if m.net.nodes[v].overCap() {
			m.crowded = append(m.crowded, v)
		}
	}
}

// pressure says how unwelcome one more edge is at a vertex: 0 while it has plenty of room, up to 1 as that runs out,
// and overflow if there is none.
func (n *node) pressure() float64 {
	degree, limit := float64(len(n.arcs)), float64(n.cap)
	switch {
	case n.cap == 0 || degree < nearCap*limit:
		return 0
	case degree >= limit:
		return overflow
	}
	return (degree + 1) / limit
}

const overflow = 100

// choose is called after prove has failed for e. It returns an edge to add, which gives e a route despite the failures
// that prove found. That is e itself, unless its ends are near their caps and an edge between their neighbours would do
// better. It also reports whether the edge fits within the caps.
func (m *Mesh) choose(e graph.EdgeID, tries int) (best graph.EdgeID, fits bool) {
	p, nodes, g := &m.proof, m.net.nodes, m.set.Graph
	best, least, shortest := e, nodes[p.u].pressure()+nodes[p.v].pressure(), math.Inf(-1)
	if e == m.trial.without {
		least = math.Inf(1)
	}
	// Stop looking for substitutes after a few: each covers only one set of failures, and there can be very many sets.
	if least == 0 || tries > 2*m.Survive+1 || p.gaveUp {
		return e, least < overflow
	}
	if min(g.Degree(p.u), g.Degree(p.v)) <= m.Survive+1 {
		return e, least < overflow // an end needs every edge that it has
	}
	for _, x := range p.failed {
		m.net.fail(x, p.u, p.v, 1)
	}
	maxHops := cmp.Or(p.maxHops, math.MaxInt32)
	near, far := m.around(0, p.u, maxHops-1), m.around(1, p.v, maxHops-1)
	for _, x := range p.failed {
		m.net.fail(x, p.u, p.v, -1)
	}
	for _, a := range near {
		for _, b := range far {
			cost := nodes[a.at].pressure() + nodes[b.at].pressure()
			if cost > least || int(a.hops+b.hops) >= maxHops || a.length+b.length > p.limit {
				continue
			}
			f, found := g.Between(a.at, b.at)
			if !found || f == m.trial.without || m.net.has(f) {
				continue
			}
			length := a.length + m.set.Weight(f) + b.length
			if length <= p.limit && (cost < least || length < shortest) {
				best, least, shortest = f, cost, length
			}
		}
	}
	return best, least < overflow
}

// around returns labels for the end itself, and for the vertices the fewest hops from it that are below their caps.
func (m *Mesh) around(side int, end graph.Vertex, maxHops int) []label {
	s, nodes := &m.searcher.sides[side], m.net.nodes
	s.start(end, len(nodes))
	found, left := m.trial.around[side][:0], surroundings
	found = append(found, s.labels[0])
	for ; maxHops > 0 && s.layer < len(s.labels) && len(found) < nearby; maxHops-- {
		first := s.layer
		s.layer = len(s.labels)
		for i := first; i < s.layer && left > 0; i++ {
			arcs := nodes[s.labels[i].at].fewArcs()
			arcs = arcs[:min(len(arcs), left)]
			left -= len(arcs)
			s.follow(int32(i), arcs, nodes, m.proof.limit)
		}
		for _, l := range s.labels[s.layer:] {
			if nodes[l.at].pressure() < overflow && len(found) < nearby {
				found = append(found, l)
			}
		}
	}
	m.searcher.work += int64(surroundings - left)
	m.trial.around[side] = found
	return found
}

// Relieve makes the next Settle try to move every edge of every vertex that is over its cap.
func (m *Mesh) Relieve() {
	m.thorough = true
	for v := range m.net.nodes {
		m.noteCrowded(graph.Vertex(v))
	}
}

// relieveCrowded moves edges away from the vertices that have gone over their cap, for as long as that works.
func (m *Mesh) relieveCrowded() {
	slices.Sort(m.crowded)
	for _, v := range slices.Compact(m.crowded) {
		for moved := true; moved && m.net.nodes[v].overCap(); {
			moved = m.relieve(v)
		}
	}
	m.crowded, m.thorough = m.crowded[:0], false
}

// relieve tries to move a vertex's newest edges elsewhere, starting with those that the fewest others rely on. It
// reports whether any was moved.
func (m *Mesh) relieve(v graph.Vertex) (moved bool) {
	arcs := m.net.nodes[v].arcs
	if !m.thorough {
		arcs = arcs[max(0, len(arcs)-mostTried):]
	}
	edges := make([]graph.EdgeID, len(arcs))
	for i, a := range arcs {
		edges[i] = a.edge
	}
	m.sortByUsers(edges)
	for _, e := range edges {
		if !m.net.nodes[v].overCap() || m.Stopped() {
			break
		}
		moved = m.Move(e) || moved
	}
	return moved
}
