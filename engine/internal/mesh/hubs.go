package mesh

import "github.com/spanstream/spanstream/graph"

// A search from both ends need not scan the list of a hub, unless it must get from one hub to another. The few arcs
// that are good for that serve search after search. So they are kept at the front of the list, and tried first.
const (
	// A vertex with more than hubDegree edges is a hub, and its first shortList arcs are its short list.
	hubDegree, shortList = 256, 16
	// shortListWork is about how many arcs a search by short lists may examine.
	shortListWork = 512
)

func (n *node) isHub() bool { return len(n.arcs) > hubDegree }

// fewArcs returns the short list of a hub, and all arcs of any other vertex.
func (n *node) fewArcs() []arc {
	if n.isHub() {
		return n.arcs[:shortList]
	}
	return n.arcs
}

// byShortLists is a brief search by hops that sees only the short list of each hub, and so may miss a route. Neither
// side can rely on the other to come half way, so each goes as far as it can.
func (s *searcher) byShortLists(nodes []node, limit float64, maxHops int) bool {
	until := s.work + shortListWork
	for turn, idle := 0, 0; idle < 2; turn = 1 - turn {
		near, far := &s.sides[turn], &s.sides[1-turn]
		first, end := near.layer, len(near.labels)
		near.layer = end
		if idle++; first < end {
			idle = 0
		}
		for i := first; i < end; i++ {
			l := near.labels[i]
			arcs := nodes[l.at].fewArcs()
			if s.work > until {
				return false
			}
			s.work += int64(len(arcs))
			for _, a := range arcs {
				if l.length+a.w+far.best[a.to] <= limit && int(l.hops+far.labels[far.newest[a.to]].hops) < maxHops {
					s.last = meeting{turn, int32(i), a}
					return true
				}
			}
			if int(l.hops)+1 < maxHops {
				near.follow(int32(i), arcs, nodes, limit)
			}
		}
	}
	return false
}

// rulesOut reports whether a brief search by length proves that no path is short enough. Where both ends are near the
// same hub, that search ends on reaching it, whereas one by hops would have to scan its list.
func (s *searcher) rulesOut(nodes []node, limit float64) bool {
	until := s.until
	s.until = min(until, s.work+shortListWork)
	result := s.byLength(nodes, limit)
	s.until = until
	return result == noRoute
}

// favour puts on the short lists the edges that a route from u uses between its first hub and its last.
func (net *network) favour(u graph.Vertex, route []hop) {
	for len(route) > 0 && !net.nodes[u].isHub() {
		u, route = route[0].to, route[1:]
	}
	for len(route) > 0 && !net.nodes[route[len(route)-1].to].isHub() {
		route = route[:len(route)-1]
	}
	for _, h := range route {
		net.moveToFront(h.edge, u, h.to)
		net.moveToFront(h.edge, h.to, u)
		u = h.to
	}
}

// moveToFront makes an edge the first of a hub's list. The arc that has gone unused for longest leaves the short list.
func (net *network) moveToFront(e graph.EdgeID, hub, other graph.Vertex) {
	n := &net.nodes[hub]
	if !n.isHub() {
		return
	}
	at := *net.placeAt(e, hub, other) - 1
	moved := n.arcs[at]
	for at > 0 {
		before := min(at, shortList) - 1
		net.put(hub, at, n.arcs[before])
		at = before
	}
	net.put(hub, 0, moved)
}

// shortListed reports whether an edge is on the short list of a hub.
func (net *network) shortListed(e graph.EdgeID, hub, other graph.Vertex) bool {
	return net.nodes[hub].isHub() && *net.placeAt(e, hub, other) <= shortList
}
