package mesh

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

// network is the copy of the spanner that searches run on. It uses the graph's ids. During a trial it differs from the
// published set.
type network struct {
	nodes []node     // by vertex
	place [][2]int32 // by edge: 1 + its index among the arcs of its lower and its higher end; 0 if absent
	zones map[string]*zone
}

type node struct {
	arcs []arc
	zone *zone // nil for none
	// closed is nonzero if no route may pass through the vertex. It counts one if the vertex is not a relay, and one
	// for each simulated failure.
	closed int32
	cap    int32 // 0 for none
}

type arc struct {
	to   graph.Vertex
	edge graph.EdgeID
	w    float64
}

type zone struct {
	name    string
	members int
	closed  int32 // counts the simulated failures of the zone
}

func (n *node) passable() bool { return n.closed == 0 && (n.zone == nil || n.zone.closed == 0) }

func (n *node) overCap() bool { return n.cap > 0 && len(n.arcs) > int(n.cap) }

// configure gives a vertex its settings, replacing those of any earlier vertex with the same id.
func (net *network) configure(v graph.Vertex, s graph.VertexSettings, defaultCap int) {
	lists.Extend(&net.nodes, int(v)+1)
	n := &net.nodes[v]
	if z := n.zone; z != nil {
		z.members--
		if z.members == 0 {
			delete(net.zones, z.name)
		}
	}
	*n = node{arcs: n.arcs, cap: int32(defaultCap)}
	if s.NoRelay {
		n.closed = 1
	}
	if s.MaxDegree > 0 {
		n.cap = int32(s.MaxDegree)
	}
	if s.Zone != "" {
		if net.zones[s.Zone] == nil {
			net.zones[s.Zone] = &zone{name: s.Zone}
		}
		n.zone = net.zones[s.Zone]
		n.zone.members++
	}
}

func (net *network) has(e graph.EdgeID) bool { return net.place[e][0] != 0 }

// link adds an edge. Here and in the methods below, u must be the end with the lower id.
func (net *network) link(e graph.EdgeID, u, v graph.Vertex, w float64) {
	a, b := &net.nodes[u], &net.nodes[v]
	a.arcs, b.arcs = append(a.arcs, arc{v, e, w}), append(b.arcs, arc{u, e, w})
	net.place[e] = [2]int32{int32(len(a.arcs)), int32(len(b.arcs))}
}

func (net *network) unlink(e graph.EdgeID, u, v graph.Vertex) {
	for side, end := range [2]graph.Vertex{u, v} {
		n, at := &net.nodes[end], net.place[e][side]
		net.put(end, at-1, n.arcs[len(n.arcs)-1])
		n.arcs = n.arcs[:len(n.arcs)-1]
		if cap(n.arcs) > 4*len(n.arcs)+16 {
			n.arcs = append([]arc(nil), n.arcs...)
		}
	}
	net.place[e] = [2]int32{}
}

// put writes an arc at an index of a vertex's list.
func (net *network) put(v graph.Vertex, index int32, a arc) {
	net.nodes[v].arcs[index] = a
	*net.placeAt(a.edge, v, a.to) = index + 1
}

// placeAt returns an edge's entry in place for one of its ends.
func (net *network) placeAt(e graph.EdgeID, end, other graph.Vertex) *int32 {
	if end < other {
		return &net.place[e][0]
	}
	return &net.place[e][1]
}

func (net *network) reweight(e graph.EdgeID, u, v graph.Vertex, w float64) {
	net.nodes[u].arcs[net.place[e][0]-1].w = w
	net.nodes[v].arcs[net.place[e][1]-1].w = w
}

// fail simulates the failure of x if step is 1, and undoes it if step is -1. The whole zone of x fails, unless it is
// the zone of u or v, the ends of the route. Losing a zone is worse than losing any one member, so members need not be
// tried singly.
func (net *network) fail(x, u, v graph.Vertex, step int32) {
	z := net.nodes[x].zone
	if z != nil && z != net.nodes[u].zone && z != net.nodes[v].zone {
		z.closed += step
	} else {
		net.nodes[x].closed += step
	}
}
