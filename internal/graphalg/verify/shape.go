package verify

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/topology"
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
	var nonRelays []string
	for _, settings := range g.AllSettings() {
		if mesh && settings.NoRelay {
			nonRelays = append(nonRelays, settings.Name)
		}
	}
	graphs := [2]*graph.Graph{g, spanner}
	var found [2]cuts
	inParallel(2, func(i int) { found[i] = findCuts(graphs[i], nonRelays) })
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

// findCuts leaves out the named vertices.
func findCuts(g *graph.Graph, without []string) cuts {
	var absent []graph.Vertex
	for _, name := range without {
		if v, ok := g.Vertex(name); ok {
			absent = append(absent, v)
		}
	}
	past := g.Remember()
	defer past.Forget()
	forest := topology.New(past, false, topology.NewTurns(math.MaxInt, nil)).Without(absent, nil).Forest()
	n, m := g.IDLimits()
	c := cuts{make([]bool, n), make([]bool, m)}
	for v := range forest.CutVertices() {
		c.vertices[v] = true
	}
	for ends := range forest.Bridges() {
		e, _ := g.Between(ends[0], ends[1])
		c.edges[e] = true
	}
	return c
}
