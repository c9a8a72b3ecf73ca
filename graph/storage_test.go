package graph

import (
	"math/rand/v2"
	"runtime"
	"strconv"
	"testing"
)

// With few bits for the distance, as in the largest tables, most slots store the farthest.
func TestTheEdgeTableBehavesAsAMap(t *testing.T) {
	const edges = 640 // as full as a table gets
	for _, farthest := range []uint32{3, 15} {
		table, all, twin := newEdgeTable(1, edges), make([][2]Vertex, edges), map[[2]Vertex]EdgeID{}
		table.farthest = farthest
		r := rand.New(rand.NewPCG(1, 2))
		for step := range 50_000 {
			ends, e := [2]Vertex{Vertex(r.IntN(50)), Vertex(50 + r.IntN(50))}, EdgeID(r.IntN(edges))
			want, present := twin[ends]
			if !present {
				want = -1
			}
			if got := table.find(all, ends); got != want || table.used != len(twin) {
				t.Fatalf("step %d: found %d among %d edges, want %d among %d", step, got, table.used, want, len(twin))
			}
			if present {
				continue
			}
			if all[e] != [2]Vertex{} {
				table.remove(all, e)
				delete(twin, all[e])
			}
			all[e], twin[ends] = ends, e
			table.add(all, e)
		}
	}
}

func TestAHubLosesTheRightArcsThoughTheyShareAPlace(t *testing.T) {
	const leaves = 2*placeStride + 1000
	var a adjacency
	ends := func(e int) [2]Vertex { return [2]Vertex{0, Vertex(e + 1)} }
	for e := range leaves {
		a.link(EdgeID(e), ends(e))
	}
	for _, e := range rand.New(rand.NewPCG(1, 2)).Perm(leaves) {
		if e%3 != 0 {
			a.unlink(EdgeID(e), ends(e))
		}
	}
	seen := map[EdgeID]bool{}
	for _, arc := range a.arcs(0) {
		if seen[arc.edge] || arc.edge%3 != 0 || arc.to != Vertex(arc.edge+1) || !a.has(arc.edge) {
			t.Fatalf("the hub has the arc %v", arc)
		}
		seen[arc.edge] = true
	}
	if len(seen) != (leaves+2)/3 {
		t.Errorf("the hub has %d arcs", len(seen))
	}
}

func liveBytes() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// The service holds three such graphs.
func TestASearchableGraphTakesUnder56BytesAnEdge(t *testing.T) {
	const edges = 250_000
	before, g, r := liveBytes(), New(), rand.New(rand.NewPCG(1, 2))
	g.PrepareSearches()
	for range edges {
		if _, err := g.Apply(Update{Op: Insert, U: strconv.Itoa(r.IntN(edges / 10)), V: strconv.Itoa(r.IntN(edges / 10)), W: 1}); err != nil {
			t.Fatal(err)
		}
	}
	if each := (liveBytes() - before) / g.NumEdges(); each >= 56 {
		t.Errorf("an edge takes %d bytes", each)
	}
}
