package additive

import (
	"math"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func spanner(t *testing.T, g *graph.Graph, build func(*static.Job) error) brute.Graph {
	j, h := static.New(t.Context(), g), brute.Graph{}
	if err := build(j); err != nil {
		t.Fatal(err)
	}
	for id := range g.EdgeIDs() {
		if e := g.Edge(id); j.Chosen[id] {
			h[brute.Pair{e.U, e.V}] = 1
		}
	}
	return h
}

// Buying nothing breaks the promise, and buying everything keeps more, so both branches of Figure 3 count.
func TestPhaseTwoBuysSomePathsAndRefusesOthers(t *testing.T) {
	for seed := range uint64(4) {
		twin := brute.Stars(seed, 30, 8)
		g, truth := twin.Real(1), twin.Distances()
		at := func(price float64) brute.Graph {
			return spanner(t, g, func(j *static.Job) error { return buy(j, terms{threshold: static.Root(j.N, 3), ends: 1, price: price}) })
		}
		six, four := spanner(t, g, func(j *static.Job) error { return Six(j, 0) }), spanner(t, g, func(j *static.Job) error { return Six(j, 0.02) })
		if err := truth.Check(six.Distances(), brute.Linear(1, 6)); err != nil {
			t.Error(err)
		}
		if err := truth.Check(four.Distances(), brute.Linear(1, 4)); err != nil { // no distance reaches 2/ε
			t.Error(err)
		}
		if truth.Check(at(math.Inf(1)).Distances(), brute.Linear(1, 6)) == nil || len(six) >= len(at(0)) {
			t.Errorf("seed %d: the graph needs no bought paths, or no refused ones", seed)
		}
	}
}

func TestLemma23(t *testing.T) {
	crossedByStar := 0
	for seed := range uint64(10) {
		j := static.New(t.Context(), brute.Random(seed, 200, brute.Near(7, 0.5)).Real(1))
		arcs := j.Adjacency()
		b := newBuyer(j, arcs, terms{threshold: 6})
		for _, members := range b.formClusters(j, arcs) {
			b.explore(members)
			for _, v := range b.search.Order {
				if b.cluster[v] < 0 {
					continue
				}
				b.trace(v)
				seen := map[int32]bool{}
				for _, block := range b.blocks {
					if seen[block.cluster] || block.far-block.near > 2 {
						t.Fatalf("a path meets a cluster in %+v", b.blocks)
					}
					seen[block.cluster], crossedByStar = true, crossedByStar+int(block.far-block.near)/2
				}
				// The lemma's path ends at the first vertex of its last cluster.
				if last := b.blocks[0]; last.near == last.far && len(b.needed) > max(0, 2*len(b.blocks)-3) {
					t.Fatalf("a path of %d blocks costs %d", len(b.blocks), len(b.needed))
				}
			}
		}
	}
	if crossedByStar == 0 {
		t.Error("no path had three vertices of one cluster")
	}
}

func TestPolyOnALongRing(t *testing.T) {
	twin := brute.Stars(1, 64, 7)
	g, truth := twin.Real(1), twin.Distances()
	for _, delta := range []float64{0.3, 1.0 / 3} {
		h := spanner(t, g, func(j *static.Job) error { return Poly(j, delta) })
		if err := truth.Check(h.Distances(), brute.Linear(1, PolyError(g.NumVertices(), delta))); err != nil || len(h) == len(twin) {
			t.Errorf("δ = %v keeps %d of %d edges: %v", delta, len(h), len(twin), err)
		}
	}
}
