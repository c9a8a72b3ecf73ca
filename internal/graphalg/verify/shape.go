package verify

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Shape says where a spanner would be hard to run a network on.
type Shape struct {
	MaxDegree int
	// NewCutVertices and NewBridges count the vertices and edges whose loss splits a component of the spanner,
	// but none of the graph.
	NewCutVertices, NewBridges int
	// OverCap lists the vertices that have more edges than their cap, by name. It is empty unless the spanner is a mesh.
	OverCap []OverCap
}

// OverCap is a vertex with more spanner edges than it should have.
type OverCap struct {
	Name      string `json:"name"`
	Degree    int    `json:"degree"`
	MaxDegree int    `json:"max_degree"`
}

// ExceedsCap reports whether a vertex of the spanner is over its cap. It takes the cap from g, or defaultCap if g has none.
func ExceedsCap(g, spanner *graph.Graph, v graph.Vertex, defaultCap int) (OverCap, bool) {
	name := spanner.Name(v)
	degree, most := spanner.Degree(v), cmp.Or(g.Settings(name).MaxDegree, defaultCap)
	return OverCap{name, degree, most}, most > 0 && degree > most
}

// VerticesOverCap lists, by name, those for which [ExceedsCap] holds.
func VerticesOverCap(g, spanner *graph.Graph, defaultCap int) (over []OverCap) {
	n, _ := spanner.IDLimits()
	for v := range graph.Vertex(n) {
		if o, exceeds := ExceedsCap(g, spanner, v, defaultCap); exceeds {
			over = append(over, o)
		}
	}
	slices.SortFunc(over, func(a, b OverCap) int { return strings.Compare(a.Name, b.Name) })
	return over
}

// Describe returns a spanner's shape. For a mesh it takes the settings of vertices from g, with defaultCap for
// those that have no cap (0 for none), and the cut vertices and bridges are those among the relays.
func Describe(g, spanner *graph.Graph, mesh bool, defaultCap int) (s Shape) {
	n, _ := spanner.IDLimits()
	for v := range graph.Vertex(n) {
		s.MaxDegree = max(s.MaxDegree, spanner.Degree(v))
	}
	if mesh {
		s.OverCap = VerticesOverCap(g, spanner, defaultCap)
	}
	graphs := [2]*graph.Graph{g, spanner}
	var found [2]cuts
	inParallel(2, func(i int) {
		of := graphs[i]
		found[i] = findCuts(of, func(v graph.Vertex) bool { return !mesh || !g.Settings(of.Name(v)).NoRelay })
	})
	for v, cut := range found[1].vertices {
		if !cut {
			continue
		}
		if own, ok := g.Vertex(spanner.Name(graph.Vertex(v))); !ok || !found[0].vertices[own] {
			s.NewCutVertices++
		}
	}
	for id, bridge := range found[1].edges {
		if !bridge {
			continue
		}
		e := spanner.Edge(graph.EdgeID(id))
		if own, ok := g.Find(e.U, e.V); !ok || !found[0].edges[own] {
			s.NewBridges++
		}
	}
	return s
}

// cuts marks the cut vertices and the bridges, by id.
type cuts struct{ vertices, edges []bool }

// findCuts is Hopcroft and Tarjan's depth-first search, among the vertices that count. It keeps its own stack,
// since a path may have millions of edges.
func findCuts(g *graph.Graph, counts func(graph.Vertex) bool) cuts {
	n, m := g.IDLimits()
	edges := make([]flat.Edge, 0, g.NumEdges())
	for e := range g.EdgeIDs() {
		if u, v := g.Ends(e); counts(u) && counts(v) {
			edges = append(edges, flat.Edge{U: int32(u), V: int32(v), ID: int32(e)})
		}
	}
	arcs, c := flat.Graph{N: n, Edges: edges}.Adjacency(), cuts{make([]bool, n), make([]bool, m)}
	type frame struct {
		flat.Arc       // by which the search came
		next     int   // the index of the vertex's next arc
		low      int32 // the least depth that an edge from its subtree reaches
	}
	depth := make([]int32, n) // from 1 at a root
	var stack []frame
	for root := range int32(n) {
		if depth[root] != 0 {
			continue
		}
		subtrees := 0
		depth[root], stack = 1, append(stack[:0], frame{Arc: flat.Arc{To: root, ID: flat.None}, low: 1})
		for {
			top := &stack[len(stack)-1]
			if out := arcs.Of(top.To); top.next < len(out) {
				a := out[top.next]
				top.next++
				if depth[a.To] == 0 {
					depth[a.To] = depth[top.To] + 1
					stack = append(stack, frame{Arc: a, low: depth[a.To]})
				} else if a.ID != top.ID {
					top.low = min(top.low, depth[a.To])
				}
				continue
			}
			stack = stack[:len(stack)-1]
			if len(stack) == 0 {
				break
			}
			parent := &stack[len(stack)-1]
			parent.low = min(parent.low, top.low)
			c.edges[top.ID] = top.low > depth[parent.To]
			if parent.To == root {
				subtrees++
			} else if top.low >= depth[parent.To] {
				c.vertices[parent.To] = true
			}
		}
		c.vertices[root] = subtrees > 1
	}
	return c
}
