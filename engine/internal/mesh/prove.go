package mesh

import (
	"math"

	"github.com/spanstream/spanstream/graph"
)

// mostSets is how many sets of failures one proof may try. That covers three failures on routes of 16 edges. Past it
// the edge is taken to have no witness, which can only make the spanner larger.
const mostSets = 4096

// proof is the state of the search for one edge's witness: a set of routes, at least one of which survives any allowed
// set of failures.
type proof struct {
	u, v     graph.Vertex
	limit    float64
	maxHops  int
	hops     []hop   // of all the routes
	routes   []route // those that are known, needed or not
	searched bool    // the searcher still holds the labels of the last route found
	// failed holds the failures being tried. After a proof has failed, it holds those that leave no route.
	failed []graph.Vertex
	sets   int // how many sets of failures have been tried

	allowance allowance
	gaveUp    bool // a limit on work was reached, so a proof that has failed may have missed a witness
}

// route is a range of a proof's hops, from u to v.
type route struct {
	from, to int
	needed   bool
}

// prove reports whether it has found a witness for an edge that is not in the network, with routes no longer than limit.
// Work beyond what is free is taken from the given credit.
func (m *Mesh) prove(e graph.EdgeID, limit float64, credit *int64) bool {
	began := m.Work()
	free := began + freeWork*int64(m.Survive+1)
	proved := m.proveWithin(e, limit, allowance{free: free, credit: free + *credit})
	if proved && !m.canStoreProof() {
		// Such a witness must be found again in batch after batch, so none of that work is free.
		if *credit <= 0 {
			m.proof.gaveUp = true
			return false
		}
		free = began
	}
	*credit -= max(0, m.Work()-free)
	return proved
}

// proveAdopted is prove for a spanner that another engine has chosen. That engine may have had more credit, or better
// luck, so the work has no limit. Most proofs are quicker with one, since they give up on a hopeless search and try
// another way.
func (m *Mesh) proveAdopted(e graph.EdgeID) bool {
	var noCredit int64
	return m.prove(e, m.limit(e), &noCredit) || m.proof.gaveUp && m.proveWithin(e, m.limit(e), unlimited)
}

// proveWithin is exact unless it gives up. It starts from the routes of the edge's last witness that still hold.
func (m *Mesh) proveWithin(e graph.EdgeID, limit float64, a allowance) bool {
	p := &m.proof
	p.u, p.v = m.set.Graph.Ends(e)
	p.limit, p.maxHops, p.hops, p.routes, p.failed = limit, m.Hops, p.hops[:0], p.routes[:0], p.failed[:0]
	p.searched, p.sets, p.allowance, p.gaveUp = false, 0, a, false
	if m.set.CountsHops() && p.maxHops == 0 { // the two sides can then stop half way
		p.maxHops = int(max(1, min(limit, math.MaxInt32)))
	}
	if m.tooFewEdges(p.u) || m.tooFewEdges(p.v) {
		return false
	}
	m.recall(e)
	return m.disjoint(m.Survive+1) || len(p.routes) > 0 && m.survives(m.Survive)
}

// tooFewEdges reports whether an end has so few neighbours that all of them could fail, and if so records them as the
// failures. That saves searching through a hub on behalf of a leaf.
func (m *Mesh) tooFewEdges(end graph.Vertex) bool {
	p, arcs := &m.proof, m.net.nodes[end].arcs
	if len(arcs) > m.Survive {
		return false
	}
	for _, a := range arcs {
		p.failed = append(p.failed, a.to)
	}
	return true
}

// disjoint looks for count routes that share no inner vertex and no zone. F+1 such routes survive any F failures, as
// Dinitz and Robelle observe in "Efficient and Simple Algorithms for Fault-Tolerant Spanners". The search is greedy and
// may miss them, but it settles most edges.
func (m *Mesh) disjoint(count int) bool {
	p := &m.proof
	i, found := m.anyRoute()
	if found && count > 1 {
		inner := p.hops[p.routes[i].from : p.routes[i].to-1]
		for _, h := range inner {
			m.net.fail(h.to, p.u, p.v, 1)
		}
		found = m.disjoint(count - 1)
		for _, h := range inner {
			m.net.fail(h.to, p.u, p.v, -1)
		}
	}
	if found {
		p.routes[i].needed = true
	}
	return found
}

// survives reports whether a route is left after any given number of further failures. It finds one route. Failures
// that break every route must break that one, so it is enough to try each of its inner vertices as the next failure.
func (m *Mesh) survives(failures int) bool {
	p := &m.proof
	p.sets++
	if p.sets > mostSets || m.Work() > p.allowance.until(m.Work()) {
		p.gaveUp = true
		return false
	}
	i, found := m.anyRoute()
	if !found {
		return false
	}
	p.routes[i].needed = true
	if failures == 0 {
		return true
	}
	// A route most often has no way round its first or last inner vertex, so the two ends are tried first.
	inner := p.hops[p.routes[i].from : p.routes[i].to-1]
	for k := range inner {
		x := inner[k/2].to
		if k%2 == 1 {
			x = inner[len(inner)-1-k/2].to
		}
		p.failed = append(p.failed, x)
		m.net.fail(x, p.u, p.v, 1)
		found = m.survives(failures - 1)
		m.net.fail(x, p.u, p.v, -1)
		if !found {
			return false
		}
		p.failed = p.failed[:len(p.failed)-1]
	}
	return true
}

// anyRoute returns a route that avoids the simulated failures. It searches only if no known route does.
func (m *Mesh) anyRoute() (index int, found bool) {
	p, nodes := &m.proof, m.net.nodes
known:
	for i := len(p.routes) - 1; i >= 0; i-- {
		inner := p.hops[p.routes[i].from : p.routes[i].to-1]
		m.searcher.work += int64(len(inner) / 8) // a long route is checked very many times, though at less cost than a search
		for _, h := range inner {
			if !nodes[h.to].passable() {
				continue known
			}
		}
		return i, true
	}
	found = p.searched && m.searcher.another(nodes, p.limit, p.maxHops)
	if !found {
		result := m.searcher.route(nodes, p.u, p.v, p.limit, p.maxHops, p.allowance.until(m.Work()))
		found, p.gaveUp = result == met, p.gaveUp || result == outOfWork
	}
	p.searched = found
	if found {
		from := len(p.hops)
		p.hops = m.searcher.appendPath(p.hops)
		m.net.favour(p.u, p.hops[from:])
		p.routes = append(p.routes, route{from: from, to: len(p.hops)})
	}
	return len(p.routes) - 1, found
}

// recall adds to the proof those routes of the edge's stored witness that are still intact and short enough.
func (m *Mesh) recall(e graph.EdgeID) {
	p := &m.proof
	from, at, length := 0, p.u, 0.0
	for _, f := range m.witnesses.of(e) {
		if f != endOfRoute {
			a, b := m.set.Graph.Ends(f)
			at ^= a ^ b
			p.hops, length = append(p.hops, hop{f, at}), length+m.set.Weight(f)
			if !m.net.has(f) {
				length = math.Inf(1)
			}
			continue
		}
		if length <= p.limit {
			p.routes = append(p.routes, route{from: from, to: len(p.hops)})
			from = len(p.hops)
		}
		p.hops, at, length = p.hops[:from], p.u, 0
	}
}

// holds reports whether the edge has a stored witness, all of whose routes are short enough.
func (m *Mesh) holds(e graph.EdgeID) bool {
	witness, limit, length := m.witnesses.of(e), m.limit(e), 0.0
	for _, f := range witness {
		switch {
		case f != endOfRoute:
			length += m.set.Weight(f)
		case length > limit:
			return false
		default:
			length = 0
		}
	}
	return len(witness) > 0
}

func (m *Mesh) canStoreProof() bool {
	size := 0
	for _, r := range m.proof.routes {
		if r.needed {
			size += r.to - r.from + 1
		}
	}
	return m.witnesses.canStore(size)
}

// appendWitness appends the needed routes of a proof that has succeeded, in the form in which they are stored.
func (p *proof) appendWitness(witness []graph.EdgeID) []graph.EdgeID {
	for _, r := range p.routes {
		if r.needed {
			for _, h := range p.hops[r.from:r.to] {
				witness = append(witness, h.edge)
			}
			witness = append(witness, endOfRoute)
		}
	}
	return witness
}
