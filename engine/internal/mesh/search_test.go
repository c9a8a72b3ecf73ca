package mesh

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// whole returns a mesh that holds every edge of a graph.
func whole(t *testing.T, twin brute.Graph, settings brute.Settings) *Mesh {
	set := &core.Set{Graph: twin.Real(1)}
	if err := set.Graph.SetVertices(settings.Sorted()); err != nil {
		t.Fatal(err)
	}
	for e := range set.Graph.EdgeIDs() {
		set.Add(e)
	}
	return New(set, Demand{}, core.Start{Keep: true})
}

// expectRoute holds a search to the shortest route that brute force finds, just above that length and just below.
func expectRoute(t *testing.T, m *Mesh, twin brute.Graph, settings brute.Settings, from, to string, maxHops int) {
	t.Helper()
	g, best := m.set.Graph, twin.RouteLength(brute.Pair{from, to}, settings, maxHops)
	u, v := g.Pair(from, to)
	if m.searcher.route(m.net.nodes, u, v, min(best*(1-1e-9), math.MaxFloat64), maxHops, math.MaxInt64) != noRoute {
		t.Fatalf("%s to %s in %d hops: there is a route shorter than %v", from, to, maxHops, best)
	}
	if math.IsInf(best, 1) {
		return
	}
	if m.searcher.route(m.net.nodes, u, v, best*(1+1e-9), maxHops, math.MaxInt64) != met {
		t.Fatalf("%s to %s in %d hops: got no route, want one of length %v", from, to, maxHops, best)
	}
	path := m.searcher.appendPath(nil)
	m.net.favour(u, path)
	at, length := u, 0.0
	for _, h := range path {
		if e, ok := g.Between(at, h.to); !ok || e != h.edge || at != u && !g.Relays(at) {
			t.Fatalf("%s to %s: %v is no route", from, to, path)
		}
		at, length = h.to, length+g.Weight(h.edge)
	}
	if at != v || length > best*(1+1e-9) || maxHops > 0 && len(path) > maxHops {
		t.Fatalf("%s to %s in %d hops: got %v of length %v, want %v", from, to, maxHops, path, length, best)
	}
}

func TestSearchesAgreeWithBruteForce(t *testing.T) {
	for seed := range uint64(6) {
		twin, r := brute.Random(seed, 50, brute.Near(6, 0.5)).Weighed(seed, brute.Real), rand.New(rand.NewPCG(seed, 1))
		pairs, settings := twin.Pairs(), brute.Settings{}
		for range 6 {
			settings.Apply(graph.VertexEdit{Name: pairs[r.IntN(len(pairs))][0], Relay: new(false)}.Update())
		}
		m := whole(t, twin, settings)
		for range 100 {
			if from, to := pairs[r.IntN(len(pairs))][0], pairs[r.IntN(len(pairs))][1]; from != to {
				expectRoute(t, m, twin, settings, from, to, []int{0, 0, 1, 2, 5, 12}[r.IntN(6)])
			}
		}
	}
}

func TestSearchesAmongHubsAgreeWithBruteForce(t *testing.T) {
	const leaves = 2 * hubDegree
	twin, r := brute.SharedLeaves(1, 4, leaves), rand.New(rand.NewPCG(1, 1))
	m, pairs := whole(t, twin, nil), twin.Pairs()
	for range 60 {
		if from, to := pairs[r.IntN(len(pairs))][r.IntN(2)], pairs[r.IntN(len(pairs))][r.IntN(2)]; from != to {
			expectRoute(t, m, twin, nil, from, to, []int{0, 2, 3, 4, 6}[r.IntN(5)])
		}
	}
	for v, n := range m.net.nodes {
		for i, a := range n.arcs {
			if at := *m.net.placeAt(a.edge, graph.Vertex(v), a.to); int(at) != i+1 {
				t.Fatalf("arc %d of vertex %d is listed at %d", i, v, at-1)
			}
		}
	}
}

// Each further hop improves on the way to every vertex here, which is the worst case of a search by hops.
func TestASearchByHopsGivesWayToDijkstra(t *testing.T) {
	const n = 60
	twin := brute.Graph{}
	for u := range n {
		for v := range u {
			twin[brute.PairOf(fmt.Sprint(u), fmt.Sprint(v))] = float64((u - v) * (u - v))
		}
	}
	m := whole(t, twin, nil)
	expectRoute(t, m, twin, nil, "0", fmt.Sprint(n-1), 0)
	u, v := m.set.Graph.Pair("0", fmt.Sprint(n-1))
	m.searcher.sides[0].start(u, n)
	m.searcher.sides[1].start(v, n)
	if got := m.searcher.byHops(m.net.nodes, 40*n, 0, false); got != met {
		t.Errorf("with room to spare the outcome is %d", got)
	}
	m.searcher.sides[0].start(u, n)
	m.searcher.sides[1].start(v, n)
	if got := m.searcher.byHops(m.net.nodes, n, 0, false); got != tooManyLabels {
		t.Errorf("the outcome is %d", got)
	}
}
