// Package graph is a mutable, undirected, weighted graph with named vertices, and searches on it.
//
// A vertex exists while it has an edge. Names map to dense integer ids, which are reused, so
// memory follows the live graph and not its history. The same updates always give the same ids.
package graph

import (
	"hash/maphash"
	"iter"
	"math"

	"github.com/spanstream/spanstream/internal/exactsum"
)

// Vertex is the id of a vertex. It is valid until the next [Graph.Apply]; an [Observer] can keep
// ids for longer.
type Vertex int32

// EdgeID is the id of an edge, valid for as long as a [Vertex] is.
type EdgeID int32

// Graph is safe for any number of readers, or one writer. Make one with [New].
type Graph struct {
	names        []string // by vertex; "" if the id is free
	nameSums     []uint64 // by vertex: its part in the digest
	byName       table
	freeVertices []Vertex

	ends      [][2]Vertex // by edge, lower id first; equal if the id is free
	weights   []float64
	byEnds    table
	freeEdges []EdgeID

	adjacency adjacency
	weighted  int // edges whose weight is not 1
	digest    uint64
	total     exactsum.Sum

	// The seeds keep chosen names from piling up in one run of slots. No result depends on them.
	nameSeed maphash.Seed
	endsSeed uint64

	observer Observer
	doomed   []EdgeID
}

// New returns an empty graph.
func New() *Graph {
	seed := maphash.MakeSeed()
	return &Graph{nameSeed: seed, endsSeed: maphash.String(seed, "")}
}

// NumVertices returns the number of vertices.
func (g *Graph) NumVertices() int { return g.byName.used }

// NumEdges returns the number of edges.
func (g *Graph) NumEdges() int { return g.byEnds.used }

// TotalWeight returns the sum of the weights.
func (g *Graph) TotalWeight() float64 { return g.total.Value() }

// Digest returns a hash of the edges and their weights. It does not depend on the order in which
// they arrived, and is the same in every release.
func (g *Graph) Digest() uint64 { return g.digest }

// Vertex returns the id of the named vertex.
func (g *Graph) Vertex(name string) (Vertex, bool) {
	id := g.byName.find(g.hashName(name), func(id int32) bool { return g.names[id] == name })
	return Vertex(id), id >= 0
}

// Name returns the name of a vertex.
func (g *Graph) Name(v Vertex) string { return g.names[v] }

// Degree returns the number of edges at a vertex.
func (g *Graph) Degree(v Vertex) int { return len(g.adjacency.arcs[v]) }

// Find returns the edge between two named vertices.
func (g *Graph) Find(u, v string) (EdgeID, bool) {
	a, ok := g.Vertex(u)
	if !ok {
		return -1, false
	}
	b, ok := g.Vertex(v)
	if !ok {
		return -1, false
	}
	return g.Between(a, b)
}

// Between returns the edge between two vertices. The ids need not be in use.
func (g *Graph) Between(u, v Vertex) (EdgeID, bool) {
	ends := [2]Vertex{min(u, v), max(u, v)}
	id := g.byEnds.find(g.hashEnds(ends), func(id int32) bool { return g.ends[id] == ends })
	return EdgeID(id), id >= 0
}

// Ends returns the two vertices of an edge.
func (g *Graph) Ends(e EdgeID) (u, v Vertex) { return g.ends[e][0], g.ends[e][1] }

// Weight returns the weight of an edge.
func (g *Graph) Weight(e EdgeID) float64 { return g.weights[e] }

// Edge returns an edge by name.
func (g *Graph) Edge(e EdgeID) Edge {
	return named(g.names[g.ends[e][0]], g.names[g.ends[e][1]], g.weights[e])
}

// EdgeIDs yields the id of every edge, in ascending order.
func (g *Graph) EdgeIDs() iter.Seq[EdgeID] {
	return func(yield func(EdgeID) bool) {
		for e, ends := range g.ends {
			if ends[0] != ends[1] && !yield(EdgeID(e)) {
				return
			}
		}
	}
}

// Edges yields every edge, in the order of their ids.
func (g *Graph) Edges() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for e := range g.EdgeIDs() {
			if !yield(g.Edge(e)) {
				return
			}
		}
	}
}

func named(u, v string, w float64) Edge {
	if v < u {
		u, v = v, u
	}
	return Edge{U: u, V: v, W: w}
}

func (g *Graph) other(e EdgeID, v Vertex) Vertex { return g.ends[e][0] ^ g.ends[e][1] ^ v }

func (g *Graph) hashName(name string) uint32 { return uint32(maphash.String(g.nameSeed, name)) }

func (g *Graph) hashEnds(ends [2]Vertex) uint32 {
	return uint32(mix(g.endsSeed ^ (uint64(ends[0])<<32 | uint64(ends[1]))))
}

// edgeSum is an edge's term in the digest.
func (g *Graph) edgeSum(e EdgeID) uint64 {
	a, b := g.nameSums[g.ends[e][0]], g.nameSums[g.ends[e][1]]
	return mix(mix(mix(min(a, b))+max(a, b)) + math.Float64bits(g.weights[e]))
}
