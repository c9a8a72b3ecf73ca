package greedy

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/coretest"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
	"github.com/spanstream/spanstream/internal/testutil/shapes"
)

// entries counts what the witnesses hold, stale or not.
func (w *witnesses) entries() (count int) {
	for _, t := range w.trees {
		if t != nil {
			count += t.entries + t.index.N()
		}
	}
	return count + w.live + w.stale + len(w.unstored)
}

func TestWorkAndMemoryGrowInStepWithTheGraph(t *testing.T) {
	for _, shape := range shapes.All {
		name := shape.Name
		for _, redundancy := range []int{0, 1} {
			var work []int64
			for _, n := range []int{5_000, 20_000} {
				set := &core.Set{Graph: graph.New()}
				s := New(set, 3, redundancy, core.Start{})
				for batch := range slices.Chunk(shape.Events(n), 100) {
					coretest.Apply(t, set, s, batch...)
				}
				work = append(work, s.Work())
				if entries := s.layers[0].witnesses.entries(); entries > 12*set.Graph.NumEdges() {
					t.Errorf("%s: %d entries for %d edges", name, entries, set.Graph.NumEdges())
				}
			}
			if work[1] > 7*work[0] { // quadratic work would be 16 times as much
				t.Errorf("%s, redundancy %d: four times the edges took %d steps, against %d", name, redundancy, work[1], work[0])
			}
		}
	}
}

// shake returns updates that delete, restore and reweight the given edges, and end with a delete.
func shake(r *rand.Rand, inserts []graph.Update, count int) (updates []graph.Update) {
	for len(updates) < count {
		u := inserts[r.IntN(len(inserts))]
		switch r.IntN(4) {
		case 0:
			updates = append(updates, graph.Update{Op: graph.Delete, U: u.U, V: u.V})
		case 1:
			u.W *= float64(r.IntN(8)) / 4
		}
		updates = append(updates, u)
	}
	last := len(updates) - 1
	return append(updates[:last], graph.Update{Op: graph.Delete, U: updates[last].U, V: updates[last].V})
}

// After each batch, a twin examines every edge outside the spanner with a plain search. It must add the same edges.
func TestIndexesChangeNoResult(t *testing.T) {
	var trees, cut, hubs, guided, unstored bool
	for _, shape := range shapes.All {
		name := shape.Name
		for _, stretch := range []float64{1.2, 3, 1000} {
			r, set := rand.New(rand.NewPCG(3, 4)), &core.Set{Graph: graph.New()}
			s, g := New(set, stretch, 0, core.Start{}), set.Graph
			updates := shape.Events(1200)
			if stretch == 1000 { // without weights there are no trees, so the long witnesses run out of room
				for i := range updates {
					updates[i].W = min(updates[i].W, 1)
				}
			}
			batches := slices.Collect(slices.Chunk(updates, 300))
			inserts := slices.DeleteFunc(slices.Clone(updates), func(u graph.Update) bool { return u.Op != graph.Insert })
			for range 12 {
				batches = append(batches, shake(r, inserts, 1+r.IntN(12)))
			}
			var searcher graph.Searcher
			for i, batch := range batches {
				coretest.Stage(t, set, s, batch...)
				twin, outside := graph.NewSubgraph(g), slices.DeleteFunc(slices.Collect(g.EdgeIDs()), set.Has)
				for e := range set.Edges() {
					twin.Add(e)
				}
				s.Settle()
				set.SortLightestFirst(new(flat.Sorter[graph.EdgeID]), outside)
				for _, e := range outside {
					u, v := g.Ends(e)
					_, served := searcher.Within(twin, u, v, limit(stretch, g.Weight(e)))
					if served == set.Has(e) {
						t.Fatalf("%s, stretch %v, batch %d: %v has a path: %v, and was added: %v", name, stretch, i, g.Edge(e), served, served)
					} else if !served {
						twin.Add(e)
					}
				}
				l := &s.layers[0]
				trees, hubs, guided = trees || len(l.witnesses.trees) > 0, hubs || len(l.prover.hubs.all) > 0, guided || s.guide.work > 0
				cut = cut || slices.ContainsFunc(l.witnesses.trees, func(t *tree) bool { return t != nil && t.cuts != nil && t.users > 0 })
				unstored = unstored || len(l.witnesses.unstored) > 0
			}
		}
	}
	if !trees || !cut || !hubs || !guided || !unstored {
		t.Errorf("not all were used: trees %v, cut trees %v, hubs %v, guided searches %v, unstored witnesses %v", trees, cut, hubs, guided, unstored)
	}
}
