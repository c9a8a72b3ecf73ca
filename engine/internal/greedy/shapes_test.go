package greedy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/coretest"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// shapes are ordinary networks of about n edges on which plain searches, or witnesses stored hop by hop, are quadratic.
var shapes = map[string]func(r *rand.Rand, n int) []graph.Update{
	"a chain with express links": func(r *rand.Rand, n int) []graph.Update { return chords(r, n, false) },
	"a ring with express links":  func(r *rand.Rand, n int) []graph.Update { return chords(r, n, true) },
	"two hubs":                   func(r *rand.Rand, n int) []graph.Update { return homed(r, n, 2) },
	"six hubs":                   func(r *rand.Rand, n int) []graph.Update { return homed(r, n, 6) },
	"two stars without weights":  stars,
	"streets and flights":        flights,
}

func link(u, v any, w float64) graph.Update { return brute.Insert(fmt.Sprint(u), fmt.Sprint(v), w) }

func chords(r *rand.Rand, n int, ring bool) (updates []graph.Update) {
	for i := range n {
		updates = append(updates, link(i, i+1, 1))
	}
	if ring {
		updates = append(updates, link(0, n, 1))
	}
	for range n / 20 {
		a, b := r.IntN(n), r.IntN(n)
		length := max(a-b, b-a)
		if ring {
			length = min(length, n+1-length)
		}
		updates = append(updates, link(a, b, float64(length)))
	}
	return updates
}

// homed joins each leaf to two of the hubs. The first hub then fails and returns.
func homed(r *rand.Rand, n, hubs int) (updates []graph.Update) {
	for i := range n / 2 {
		for _, hub := range r.Perm(hubs)[:2] {
			updates = append(updates, link(fmt.Sprint("hub", hub), i, float64(10+r.IntN(21))))
		}
	}
	again := slices.DeleteFunc(slices.Clone(updates), func(u graph.Update) bool { return u.U != "hub0" })
	return slices.Concat(updates, []graph.Update{{Op: graph.DeleteVertex, U: "hub0"}}, again)
}

// stars gives two hubs leaves of their own, and then joins the first to the second's too.
func stars(_ *rand.Rand, n int) (updates []graph.Update) {
	for _, names := range []string{"ax", "by", "ay"} {
		for i := range n / 3 {
			updates = append(updates, link(names[:1], fmt.Sprint(names[1:], i), 1))
		}
	}
	return updates
}

func flights(r *rand.Rand, n int) (updates []graph.Update) {
	side := int(math.Sqrt(float64(n / 2)))
	for x := range side {
		for y := range side {
			updates = append(updates, link([2]int{x, y}, [2]int{x + 1, y}, 10+2*r.Float64()), link([2]int{x, y}, [2]int{x, y + 1}, 10+2*r.Float64()))
		}
	}
	for range n / 20 {
		a, b := [2]int{r.IntN(side), r.IntN(side)}, [2]int{r.IntN(side), r.IntN(side)}
		updates = append(updates, link(a, b, 11*math.Hypot(float64(a[0]-b[0]), float64(a[1]-b[1]))))
	}
	return updates
}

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
	for name, shape := range shapes {
		for _, redundancy := range []int{0, 1} {
			var work []int64
			for _, n := range []int{5_000, 20_000} {
				set := &core.Set{Graph: graph.New()}
				s := New(set, 3, redundancy, core.Start{})
				for batch := range slices.Chunk(shape(rand.New(rand.NewPCG(1, 2)), n), 100) {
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
	for name, shape := range shapes {
		for _, stretch := range []float64{1.2, 3, 1000} {
			r, set := rand.New(rand.NewPCG(3, 4)), &core.Set{Graph: graph.New()}
			s, g := New(set, stretch, 0, core.Start{}), set.Graph
			updates := shape(r, 1200)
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
