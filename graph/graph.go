// Package graph is a mutable, undirected, weighted graph with named vertices, and searches on it. The engine, the
// oracle and the diff log are all built on it, and any program may use it.
//
// A vertex exists while it has an edge. Names map to dense integer ids, which are reused, so memory follows the live
// graph and not its history. The same updates always give the same ids.
package graph

import (
	"hash/maphash"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/internal/container/exactsum"
	"github.com/spanstream/spanstream/internal/container/idtable"
	"github.com/spanstream/spanstream/internal/container/lists"
)

// Vertex is the id of a vertex. It is valid until the next [Graph.Apply]; an [Observer] can keep
// ids for longer.
type Vertex int32

// EdgeID is the id of an edge, valid for as long as a [Vertex] is.
type EdgeID int32

// Graph is safe for any number of readers, or one writer. Make one with [New].
type Graph struct {
	names        []string // by vertex; "" if the id is free
	vertices     []vertex
	byName       idtable.Table
	freeVertices []Vertex

	ends      [][2]Vertex // by edge, lower id first; equal if the id is free
	weights   []float64   // nil until one is not 1
	byEnds    edgeTable
	freeEdges []EdgeID

	pins    []bool // by edge, up to the last that was ever pinned
	numPins int

	settings  map[string]VertexSettings // those that are not the defaults
	nonRelays int

	// Only searches and vertex deletes need the adjacency, so the first of them builds it.
	adjacency *adjacency
	linkOnce  *sync.Once

	weighted int          // edges whose weight is not 1
	total    exactsum.Sum // of their weights
	digest   uint64

	// The random seeds keep crafted names from colliding in the hash tables. No result depends on them.
	nameSeed maphash.Seed
	seed     uint64

	frozen   []*Frozen
	pasts    *pasts
	observer Observer
	doomed   []EdgeID
	warmed   uint64 // keeps loads from being optimised away
}

type vertex struct {
	short   uint64 // a copy of nameKey.short
	sum     uint64 // the hash of its name, for the digest
	degree  int32
	noRelay bool // a copy of VertexSettings.NoRelay
}

// New returns an empty graph.
func New() *Graph {
	nameSeed := maphash.MakeSeed()
	seed := maphash.String(nameSeed, "")
	return &Graph{byName: idtable.New(), byEnds: newEdgeTable(seed, 0), linkOnce: new(sync.Once), pasts: new(pasts), nameSeed: nameSeed, seed: seed}
}

// NumVertices returns the number of vertices.
func (g *Graph) NumVertices() int { return g.byName.Len() }

// NumEdges returns the number of edges.
func (g *Graph) NumEdges() int { return g.byEnds.used }

// TotalWeight returns the sum of the weights.
func (g *Graph) TotalWeight() float64 { return float64(g.NumEdges()-g.weighted) + g.total.Value() }

// Unweighted reports whether every weight is 1.
func (g *Graph) Unweighted() bool { return g.weighted == 0 }

// IDLimits returns numbers above every vertex id and every edge id, for sizing arrays.
func (g *Graph) IDLimits() (vertices, edges int) { return len(g.names), len(g.ends) }

// Digest returns a hash of the edges, weights, pins and vertex settings. It does not depend on the order in which
// they arrived, and is the same in every release.
func (g *Graph) Digest() uint64 { return g.digest }

// Vertex returns the id of the named vertex.
func (g *Graph) Vertex(name string) (Vertex, bool) {
	return g.lookUp(name, g.keyOf(name))
}

// Name returns the name of a vertex.
func (g *Graph) Name(v Vertex) string { return g.names[v] }

// Degree returns the number of edges at a vertex.
func (g *Graph) Degree(v Vertex) int { return int(g.vertices[v].degree) }

// Find returns the edge between two named vertices.
func (g *Graph) Find(u, v string) (EdgeID, bool) {
	return g.Between(g.Pair(u, v))
}

// Pair returns the ids of two named vertices, with -1 for one that is not there. It is quicker than two lookups, since
// their cache misses overlap.
func (g *Graph) Pair(u, v string) (a, b Vertex) {
	ku, kv := g.keyOf(u), g.keyOf(v)
	homeU, homeV := g.byName.Home(ku.hash), g.byName.Home(kv.hash)
	a, _ = g.recall(u, ku, Vertex(idtable.Guess(homeU, ku.hash)))
	b, _ = g.recall(v, kv, Vertex(idtable.Guess(homeV, kv.hash)))
	return a, b
}

// Between returns the edge between two vertices. The ids need not be in use.
func (g *Graph) Between(u, v Vertex) (EdgeID, bool) {
	e := g.byEnds.find(g.ends, [2]Vertex{min(u, v), max(u, v)})
	return e, e >= 0
}

// Ends returns the two vertices of an edge.
func (g *Graph) Ends(e EdgeID) (u, v Vertex) { return g.ends[e][0], g.ends[e][1] }

// Weight returns the weight of an edge.
func (g *Graph) Weight(e EdgeID) float64 { return weightIn(g.weights, e) }

func weightIn(weights []float64, e EdgeID) float64 {
	if weights == nil {
		return 1
	}
	return weights[e]
}

// setWeight sets an edge's weight. If the edge is new, ends must already have grown to hold it.
func (g *Graph) setWeight(e EdgeID, w float64) {
	if g.weights == nil {
		if w == 1 {
			return
		}
		g.weights = slices.Repeat([]float64{1}, cap(g.ends))[:len(g.ends)]
	}
	lists.Extend(&g.weights, len(g.ends))
	g.weights[e] = w
}

// Edge returns an edge by name.
func (g *Graph) Edge(e EdgeID) Edge {
	u, v := g.Ends(e)
	if a, b := g.vertices[u].short, g.vertices[v].short; a == b {
		return named(g.names[u], g.names[v], g.Weight(e))
	} else if b < a {
		u, v = v, u
	}
	return Edge{U: g.names[u], V: g.names[v], W: g.Weight(e)}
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

// Neighbours yields the far end and the id of each edge of a vertex.
func (g *Graph) Neighbours(v Vertex) iter.Seq2[Vertex, EdgeID] {
	return func(yield func(Vertex, EdgeID) bool) {
		for _, a := range g.linked().arcs(v) {
			if !yield(a.to, a.edge) {
				return
			}
		}
	}
}

func (g *Graph) linked() *adjacency {
	g.linkOnce.Do(func() {
		g.adjacency = newAdjacency(g)
		for e := range g.EdgeIDs() {
			g.adjacency.link(e, g.ends[e])
		}
	})
	return g.adjacency
}

// edgeSum is an edge's term in the digest.
func (g *Graph) edgeSum(e EdgeID) uint64 {
	a, b := g.vertices[g.ends[e][0]].sum, g.vertices[g.ends[e][1]].sum
	sum := mix(mix(mix(min(a, b))+max(a, b)) + math.Float64bits(g.Weight(e)))
	if g.Pinned(e) {
		return mix(sum + 1)
	}
	return sum
}

// mix is the SplitMix64 finaliser. Digests in diff logs and checkpoints depend on it.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
