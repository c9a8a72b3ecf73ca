// Package network is the copy of a graph that the all-pairs table and the landmarks search. Each keeps its own, so
// that it can be built while the live graph changes.
package network

import (
	"math"
	"slices"
	"unsafe"

	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Arc is an edge seen from one of its ends.
type Arc struct {
	To int32
	W  float64
}

// Network is a weighted graph on vertices numbered from 0. Every vertex relays until it is set not to.
type Network struct {
	pool    lists.Pool[Arc]
	arcs    []lists.List // by vertex
	noRelay []bool
	edges   int
}

// New copies g.
func New(g flat.Graph) *Network {
	n := &Network{arcs: make([]lists.List, g.N), noRelay: make([]bool, g.N), edges: len(g.Edges)}
	degree := make([]int, g.N)
	for _, e := range g.Edges {
		degree[e.U]++
		degree[e.V]++
	}
	n.pool.Reserve(n.arcs, degree)
	for _, e := range g.Edges {
		n.pool.Append(&n.arcs[e.U], Arc{e.V, e.W})
		n.pool.Append(&n.arcs[e.V], Arc{e.U, e.W})
	}
	return n
}

// Size estimates the bytes of a network.
func Size(vertices, edges int) int64 {
	return int64(vertices)*int64(unsafe.Sizeof(lists.List(0))+1) + 2*int64(edges)*int64(unsafe.Sizeof(Arc{}))
}

// Bytes estimates its size.
func (n *Network) Bytes() int64 { return Size(n.Len(), n.edges) }

// Len returns the number of vertices.
func (n *Network) Len() int { return len(n.arcs) }

// Arcs returns those of a vertex. They are valid until the next SetEdge.
func (n *Network) Arcs(v int32) []Arc { return n.pool.Items(n.arcs[v]) }

// Relays reports whether paths may pass through a vertex.
func (n *Network) Relays(v int32) bool { return !n.noRelay[v] }

// SetRelay says whether paths may pass through a vertex.
func (n *Network) SetRelay(v int32, relays bool) { n.noRelay[v] = !relays }

// Weight returns that of the edge between u and v, or +Inf if there is none.
func (n *Network) Weight(u, v int32) float64 {
	if n.arcs[v].Len() < n.arcs[u].Len() {
		u, v = v, u
	}
	if i := n.find(u, v); i >= 0 {
		return n.Arcs(u)[i].W
	}
	return math.Inf(1)
}

func (n *Network) find(u, v int32) int {
	return slices.IndexFunc(n.Arcs(u), func(a Arc) bool { return a.To == v })
}

// SetEdge adds or reweights an edge, or deletes it if w is +Inf. It adds any vertices that are missing, and
// returns about how many arcs it scanned.
func (n *Network) SetEdge(u, v int32, w float64) (work int) {
	lists.Extend(&n.arcs, int(max(u, v))+1)
	lists.Extend(&n.noRelay, len(n.arcs))
	work = n.arcs[u].Len() + n.arcs[v].Len()
	n.edges += n.setArc(u, v, w)
	n.setArc(v, u, w)
	n.pool.Compact(n.arcs)
	return work
}

// setArc returns the change in the degree of u.
func (n *Network) setArc(u, v int32, w float64) int {
	arcs, i, gone := n.Arcs(u), n.find(u, v), math.IsInf(w, 1)
	switch {
	case i >= 0 && gone:
		arcs[i] = arcs[len(arcs)-1]
		n.pool.Truncate(&n.arcs[u], len(arcs)-1)
		return -1
	case i >= 0:
		arcs[i].W = w
	case !gone:
		n.pool.Append(&n.arcs[u], Arc{v, w})
		return 1
	}
	return 0
}
