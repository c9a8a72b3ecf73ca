// Package topology answers an operator's questions about one graph: paths under constraints, the nearest vertices,
// routing tables, single points of failure, and what a failure cuts off. The read model calls it, and so does verify.
//
// Every algorithm reads a [graph.Past] and works in short turns, so the graph may take updates meanwhile.
package topology

import (
	"iter"

	"github.com/spanstream/spanstream/graph"
)

// TurnLength is how many vertices and arcs are looked at between pauses: about a millisecond's work.
const TurnLength = 1 << 14

// Turns divides one computation into turns. Once a pause has failed, every algorithm stops soon, with a result that
// means nothing; so a caller must check [Turns.Err] before it uses one.
type Turns struct {
	length, left int
	pause        func() error
	err          error
}

// NewTurns returns turns of the given length, between which pause is called. The graph may take updates during that call.
func NewTurns(length int, pause func() error) *Turns {
	return &Turns{length: length, left: length, pause: pause}
}

// Spend counts work, and pauses if the turn is over. It reports false if the computation must stop.
func (t *Turns) Spend(work int) bool {
	t.left -= work
	if t.left <= 0 && t.err == nil {
		t.left, t.err = t.length, t.pause()
	}
	return t.err == nil
}

// Err returns why the computation was stopped, or nil.
func (t *Turns) Err() error { return t.err }

const none = -1

// Network is a graph at one moment, less the vertices and edges that have failed. It serves one goroutine.
type Network struct {
	past       *graph.Past
	turns      *Turns
	relaysOnly bool
	maxPaths   int // of a search with a hop limit

	failing     []failure // by vertex; nil if nothing has failed
	failedEdges map[[2]graph.Vertex]bool
}

type failure uint8

const (
	whole failure = iota
	lostEdge
	lostVertex
)

// New returns the network of a graph. With relaysOnly, paths pass only through vertices that relay.
func New(past *graph.Past, relaysOnly bool, turns *Turns) *Network {
	return &Network{past: past, turns: turns, relaysOnly: relaysOnly, maxPaths: maxPartialPaths}
}

// Without returns the same graph with these vertices and edges failed, and no others. The edges need not exist.
func (n *Network) Without(vertices []graph.Vertex, edges [][2]graph.Vertex) *Network {
	rest := New(n.past, n.relaysOnly, n.turns)
	rest.failing, rest.failedEdges = make([]failure, n.past.VertexLimit()), map[[2]graph.Vertex]bool{}
	for _, e := range edges {
		rest.failing[e[0]], rest.failing[e[1]] = lostEdge, lostEdge
		rest.failedEdges[e], rest.failedEdges[[2]graph.Vertex{e[1], e[0]}] = true, true
	}
	for _, v := range vertices {
		rest.failing[v] = lostVertex
	}
	return rest
}

// Past returns the graph, with whatever has failed.
func (n *Network) Past() *graph.Past { return n.past }

// Vertices yields each vertex that has not failed, with its name. It pauses between them.
func (n *Network) Vertices() iter.Seq2[graph.Vertex, string] {
	return func(yield func(graph.Vertex, string) bool) {
		for v := range graph.Vertex(n.past.VertexLimit()) {
			if !n.turns.Spend(2) {
				return
			}
			if name := n.past.Name(v); name != "" && !n.failed(v) && !yield(v, name) {
				return
			}
		}
	}
}

// Neighbours yields the far end and the weight of each edge of a vertex. It may pause first. The loop's body must not pause.
func (n *Network) Neighbours(v graph.Vertex) iter.Seq2[graph.Vertex, float64] {
	return func(yield func(graph.Vertex, float64) bool) {
		if !n.turns.Spend(2) {
			return
		}
		for x, w := range n.past.Neighbours(v) {
			n.turns.left--
			if !n.blocks(v, x) && !yield(x, w) {
				return
			}
		}
	}
}

// Arcs is [Network.Neighbours] for a loop whose body does much: it pauses between the edges of a hub.
func (n *Network) Arcs(v graph.Vertex) iter.Seq2[graph.Vertex, float64] {
	return func(yield func(graph.Vertex, float64) bool) {
		var arcs []graph.Link
		for x, w := range n.Neighbours(v) {
			arcs = append(arcs, graph.Link{V: x, W: w})
		}
		for _, a := range arcs {
			if !n.turns.Spend(4) || !yield(a.V, a.W) {
				return
			}
		}
	}
}

// Degree counts the edges of a vertex, failed ones too. It may pause.
func (n *Network) Degree(v graph.Vertex) int {
	degree := n.past.Degree(v)
	n.turns.Spend(4 + degree)
	return degree
}

func (n *Network) failed(v graph.Vertex) bool { return n.failing != nil && n.failing[v] == lostVertex }

func (n *Network) blocks(u, v graph.Vertex) bool {
	if n.failing == nil || n.failing[u] == whole && n.failing[v] == whole {
		return false
	}
	return n.failed(u) || n.failed(v) || n.failedEdges[[2]graph.Vertex{u, v}]
}

func (n *Network) relays(v graph.Vertex) bool { return !n.relaysOnly || n.past.Relays(v) }
