package engine

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestAPinHoldsUntilItIsClearedOrItsEdgeGoes(t *testing.T) {
	s := newSubject(t, Options{})
	s.step(t, insert("a", "b", 1), insert("b", "c", 1))
	edge := func(w float64, pin, unpin bool) graph.Update {
		return graph.Update{Op: graph.Insert, U: "a", V: "c", W: w, Pin: pin, Unpin: unpin}
	}
	for i, step := range []struct {
		update graph.Update
		kept   bool
	}{
		{edge(5, false, false), false}, {edge(5, true, false), true}, {edge(9, false, false), true}, {edge(9, false, true), false},
		{edge(9, true, false), true}, {graph.Update{Op: graph.Delete, U: "c", V: "a"}, false}, {edge(9, false, false), false},
	} {
		s.step(t, step.update)
		s.rebuildNow(t)
		if _, kept := s.published[brute.Pair{"a", "c"}]; kept != step.kept {
			t.Errorf("step %d: kept is %v", i, kept)
		}
	}
}

func TestClusterWarnsOfPinsAndOfManyWeights(t *testing.T) {
	updates := []graph.Update{{Op: graph.Insert, U: "a", V: "b", W: 1, Pin: true}}
	for i := range 40 {
		updates = append(updates, insert("a", fmt.Sprint(i), float64(1+i)))
	}
	for o, want := range map[Options]string{{}: "", {Algorithm: "cluster"}: "pin 1 weights 40", {Algorithm: "cluster", Stretch: 4.5}: "pin 1"} {
		s := newSubject(t, o)
		s.step(t, updates...)
		var got []string
		for _, w := range s.Warnings() {
			for _, word := range []string{"pin", "weights"} {
				if strings.Contains(w.Message, word) {
					got = append(got, fmt.Sprint(word, " ", w.Count))
				}
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%+v: got %v, want %q", o, got, want)
		}
	}
}

// failEach takes every set of up to n of the given edges from both the graph and the spanner.
func failEach(g, h brute.Graph, edges []brute.Pair, n int, p Promise) error {
	for i := 0; i < len(edges) && n > 0; i++ {
		g, h := maps.Clone(g), maps.Clone(h)
		delete(g, edges[i])
		delete(h, edges[i])
		if err := failEach(g, h, edges[i+1:], n-1, p); err != nil {
			return fmt.Errorf("without %v: %w", edges[i], err)
		}
	}
	return g.CheckTolerant(h, p.Stretch, p.Tolerance)
}

func TestTheStretchOutlivesEveryFailure(t *testing.T) {
	for _, c := range []struct {
		Options
		vertices, every int
	}{{Options{Redundancy: 1}, 13, 5}, {Options{Redundancy: 1, Stretch: 2, Tolerance: 0.3}, 11, 10}, {Options{Redundancy: 2}, 10, 25}} {
		for _, weights := range []brute.Weights{brute.Unit, brute.Zeros, brute.Real} {
			t.Run(fmt.Sprint(c.Options, weights.Name), func(t *testing.T) {
				t.Parallel()
				s, thinned := newSubject(t, c.Options), false
				for i, batch := range slices.Collect(slices.Chunk(withPins(brute.Updates(4, c.vertices, 500, weights)), c.every)) {
					switch s.step(t, batch...); i % 8 {
					case 3:
						s.rebuildNow(t)
					case 6:
						s.restart(t, c.Options, nil)
					}
					if err := failEach(s.twin, s.published, slices.Collect(maps.Keys(s.twin)), c.Redundancy, s.Promise()); err != nil {
						t.Fatal(err)
					}
					thinned = thinned || len(s.published) < len(s.twin)
				}
				if !thinned {
					t.Error("the spanner was always the whole graph")
				}
			})
		}
	}
}

func TestOneFailureTooManyIsCaught(t *testing.T) {
	s := newSubject(t, Options{Redundancy: 1})
	s.step(t, brute.Updates(4, 10, 500, brute.Unit)...)
	if failEach(s.twin, s.published, slices.Collect(maps.Keys(s.twin)), 2, s.Promise()) == nil {
		t.Error("two layers outlived every two failures, so the test of redundancy proves nothing")
	}
}

func TestJitterWithinTheToleranceChangesNothing(t *testing.T) {
	for _, o := range []Options{{Tolerance: 0.1}, {Stretch: 1, Tolerance: 0.1, Redundancy: 1}} {
		s, r := newSubject(t, o), rand.New(rand.NewPCG(1, 4))
		var edges []graph.Update
		for i := range 200 {
			edges = append(edges, insert(fmt.Sprint("a", i%15), fmt.Sprint("b", i/15), float64(10+10*r.IntN(5))))
		}
		s.step(t, edges...)
		s.rebuildNow(t)
		for round := range 100 {
			var batch []graph.Update
			for _, e := range edges {
				if e.W *= []float64{0.9, 1.1, 0.9 + 0.2*r.Float64()}[r.IntN(3)]; round%2 == 1 {
					batch = append(batch, graph.Update{Op: graph.Delete, U: e.V, V: e.U})
				}
				batch = append(batch, e)
			}
			if change := s.step(t, batch...); change.Len() > 0 || s.StartRebuild(true) != nil {
				t.Fatalf("round %d gave %+v, or called for a rebuild", round, change)
			}
			s.verify(t)
		}
	}
}

func TestDriftIsPublishedOnceItAddsUp(t *testing.T) {
	s := newSubject(t, Options{Tolerance: 0.1})
	for _, step := range [][2]float64{{100, 100}, {106, 100}, {110, 100}, {111, 111}, {101, 111}, {99, 99}, {0, 0}, {5e-324, 5e-324}, {0, 0}} {
		if s.step(t, insert("a", "b", step[0])); s.published[brute.Pair{"a", "b"}] != step[1] {
			t.Errorf("at %v it is published as %v, want %v", step[0], s.published, step[1])
		}
	}
}
