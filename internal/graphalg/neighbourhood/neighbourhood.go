// Package neighbourhood selects a piece of a graph and its spanner that is small enough to draw. The HTTP API calls it
// for the live page.
package neighbourhood

import (
	"cmp"
	"context"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/spanstream/spanstream/graph"
)

const (
	// MaxVertices bounds every piece. A graph that has no more is taken whole.
	MaxVertices = 500
	// MaxEdges bounds the edges of a trimmed piece.
	MaxEdges = 6000

	// grownVertices is how large a piece is grown. A larger piece of a dense graph is unreadable when drawn.
	grownVertices = 200
	// firstFanOut keeps a hub from filling the piece before its neighbours have had a turn.
	firstFanOut = 5
)

// Edge joins two places in Piece.Vertices, the lower first.
type Edge struct {
	U, V int
	W    float64
}

// Piece is some vertices and the edges among them. It shares no memory that its graphs may change.
type Piece struct {
	Vertices []string
	Spanner  []Edge
	Rest     []Edge // the graph's edges that the spanner lacks

	OmittedVertices int // of the whole graph
	OmittedEdges    int // among Vertices
}

// Around returns the named vertices that exist, and then others that the spanner joins to them, breadth first. If none
// exists it starts anywhere. Naming the vertices of an earlier piece keeps them all, however the edges have changed. g
// may be nil.
//
// It looks up each pair of the piece's vertices, so its cost does not depend on the graphs' edges or degrees. It fails
// only if ctx ends.
func Around(ctx context.Context, g, spanner *graph.Graph, names []string) (Piece, error) {
	c := chooser{spanner: spanner, taken: map[graph.Vertex]bool{}}
	if spanner.NumVertices() <= MaxVertices {
		for v := range c.everyVertex {
			c.take(v)
		}
	} else {
		c.surround(names)
	}
	p := Piece{OmittedVertices: spanner.NumVertices() - len(c.order)}
	for _, v := range c.order {
		p.Vertices = append(p.Vertices, spanner.Name(v))
	}
	err := p.join(ctx, g, spanner, c.order)
	return p, err
}

// chooser gathers vertices of the spanner, which has the same ones as its graph.
type chooser struct {
	spanner *graph.Graph
	order   []graph.Vertex
	taken   map[graph.Vertex]bool
}

func (c *chooser) everyVertex(yield func(graph.Vertex) bool) {
	limit, _ := c.spanner.IDLimits()
	for v := range graph.Vertex(limit) {
		if c.spanner.Degree(v) > 0 && !yield(v) {
			return
		}
	}
}

func (c *chooser) take(v graph.Vertex) bool {
	if c.taken[v] {
		return false
	}
	c.taken[v], c.order = true, append(c.order, v)
	return true
}

func (c *chooser) full() bool { return len(c.order) >= grownVertices }

func (c *chooser) surround(names []string) {
	for _, name := range names[:min(len(names), MaxVertices)] {
		if v, ok := c.spanner.Vertex(name); ok {
			c.take(v)
		}
	}
	if len(c.order) > 0 {
		c.grow(0)
		return
	}
	// The first component may be tiny, so it goes on to others.
	for v := range c.everyVertex {
		if c.full() {
			return
		} else if c.take(v) {
			c.grow(len(c.order) - 1)
		}
	}
}

// grow searches breadth first from order[from:], and allows each vertex more neighbours while room is left.
func (c *chooser) grow(from int) {
	for fanOut, before := firstFanOut, 0; before < len(c.order); fanOut *= 2 {
		before = len(c.order)
		for i := from; i < len(c.order); i++ {
			left := fanOut
			for next := range c.spanner.Neighbours(c.order[i]) {
				if left == 0 || c.full() {
					break
				} else if c.take(next) {
					left--
				}
			}
		}
	}
}

// join finds the edges among the piece's vertices. It looks up each pair, since a hub can have any number of edges to
// walk.
func (p *Piece) join(ctx context.Context, g, spanner *graph.Graph, inSpanner []graph.Vertex) error {
	inGraph := make([]graph.Vertex, len(inSpanner))
	for j, name := range p.Vertices {
		if err := ctx.Err(); err != nil {
			return err
		}
		if g != nil {
			inGraph[j], _ = g.Vertex(name)
		}
		for i := range j {
			e, ok := spanner.Between(inSpanner[i], inSpanner[j])
			if ok {
				p.Spanner = append(p.Spanner, Edge{i, j, spanner.Weight(e)})
			} else if g == nil {
				continue
			} else if e, ok := g.Between(inGraph[i], inGraph[j]); ok {
				p.Rest = append(p.Rest, Edge{i, j, g.Weight(e)})
			}
		}
	}
	return nil
}

// Trim keeps at most MaxEdges edges, preferring the spanner's to the rest, and light to heavy. It is separate from
// Around so that the sorting needs no lock on the graphs.
func (p *Piece) Trim() {
	p.Spanner = p.lightest(p.Spanner, MaxEdges)
	p.Rest = p.lightest(p.Rest, MaxEdges-len(p.Spanner))
}

func (p *Piece) lightest(edges []Edge, n int) []Edge {
	if len(edges) <= n {
		return edges
	}
	// Ties are broken by the names alone, so that successive pieces keep the same edges.
	hashes := make([]uint64, len(p.Vertices))
	for i, name := range p.Vertices {
		hashes[i] = xxhash.Sum64String(name) | 1
	}
	slices.SortFunc(edges, func(a, b Edge) int {
		return cmp.Or(cmp.Compare(a.W, b.W), cmp.Compare(hashes[a.U]*hashes[a.V], hashes[b.U]*hashes[b.V]))
	})
	p.OmittedEdges += len(edges) - n
	return edges[:n]
}
