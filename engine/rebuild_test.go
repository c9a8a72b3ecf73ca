package engine

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/greedy"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// plane is the complete graph on random points, heaviest edge first: the worst order for greedy.
func plane(n int) (edges []graph.Update) {
	r, at := rand.New(rand.NewPCG(1, 5)), make([][2]float64, n)
	for i := range at {
		at[i] = [2]float64{r.Float64(), r.Float64()}
		for j := range i {
			edges = append(edges, insert(fmt.Sprint(i), fmt.Sprint(j), math.Hypot(at[i][0]-at[j][0], at[i][1]-at[j][1])))
		}
	}
	slices.SortFunc(edges, func(a, b graph.Update) int { return cmp.Compare(b.W, a.W) })
	return edges
}

// staticWeight is the weight of the textbook greedy spanner of stretch 3.
func staticWeight(edges []graph.Update) (weight float64) {
	h := brute.Graph{}
	distances := h.Distances()
	for _, e := range slices.SortedFunc(slices.Values(edges), func(a, b graph.Update) int { return cmp.Compare(a.W, b.W) }) {
		if distances.Between(e.U, e.V) > 3*e.W {
			h.Apply(e)
			distances, weight = h.Distances(), weight+e.W
		}
	}
	return weight
}

func (s *subject) weight() float64 {
	_, weight := s.SpannerSize()
	return weight
}

func TestRebuildingUndoesTheWorstOrder(t *testing.T) {
	edges := plane(50)
	rebuilt, plain := newSubject(t, Options{}), newSubject(t, Options{})
	for from, to := 0, 0; from < len(edges); from = to {
		to = min(from+minChanges, len(edges))
		plain.step(t, edges[from:to]...)
		rebuilt.step(t, edges[from:to]...)
		if r := rebuilt.StartRebuild(false); r != nil {
			rebuilt.publish(t, r.Finish())
		}
		if ratio := rebuilt.weight() / staticWeight(edges[:to]); ratio > 2.5 && to-from == minChanges {
			t.Errorf("after %d edges it is %.2f times as heavy as need be", to, ratio)
		}
	}
	rebuilt.rebuildNow(t)
	rebuilt.verify(t)
	if best := staticWeight(edges); rebuilt.weight() > 1.15*best || plain.weight() < 10*best {
		t.Errorf("rebuilt %v, not rebuilt %v, static %v", rebuilt.weight(), plain.weight(), best)
	}
}

func TestRebuildingFindsTheStar(t *testing.T) {
	for _, odd := range []float64{1, 7} { // one odd weight must not spoil it for the rest
		s := newSubject(t, Options{})
		s.step(t, insert("x", "y", odd))
		for i := range 100 {
			s.step(t, insert(fmt.Sprint(i), fmt.Sprint((i+1)%100), 1), insert(fmt.Sprint(i), fmt.Sprint((i+10)%100), 1))
		}
		for i := range 100 {
			s.step(t, insert("hub", fmt.Sprint(i), 1))
		}
		if s.rebuildNow(t); len(s.published) != 101 || s.StartRebuild(true) != nil {
			t.Errorf("%d edges are left, or another rebuild is due", len(s.published))
		}
	}
}

// Without weights, a dense graph's fresh spanner shrinks as edges arrive, while the live one only grows.
func TestRebuildsKeepUpWithADenseGraph(t *testing.T) {
	var edges []graph.Update
	for i := range 300 {
		for j := range i {
			edges = append(edges, insert(fmt.Sprint(i), fmt.Sprint(j), 1))
		}
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	e, _ := New(Options{})
	for batch := range slices.Chunk(edges[:len(edges)*3/4], 500) {
		if _, err := e.Apply(batch...); err != nil {
			t.Fatal(err)
		}
		if r := e.StartRebuild(false); r != nil {
			r.Finish()
		}
		fresh := &core.Set{Graph: e.Graph()}
		greedy.Fill(fresh, 3, 0)
		if size, _ := e.SpannerSize(); size > 2*fresh.Len() {
			t.Fatalf("at %d edges the spanner has %d, and a fresh one %d", e.Graph().NumEdges(), size, fresh.Len())
		}
	}
}

func TestAGainMustBeWorthItsChurn(t *testing.T) {
	// A path of heavy edges can give way, edge for edge, to one of lighter edges.
	for _, c := range []struct {
		lighter     float64
		busy, quiet bool
	}{{0.96, false, false}, {0.85, false, true}, {0.6, true, true}} {
		for _, quiet := range []bool{false, true} {
			s := newSubject(t, Options{Stretch: 1000})
			const n = 101
			for step, w := range []float64{1, c.lighter} {
				for i := range n - 1 {
					s.step(t, insert(fmt.Sprint(i*(step+1)%n), fmt.Sprint((i+1)*(step+1)%n), w))
				}
			}
			if adopted := s.StartRebuild(quiet).Finish().Len() > 0; adopted != (c.busy || quiet && c.quiet) {
				t.Errorf("at %v, quiet %v: adopted is %v", c.lighter, quiet, adopted)
			}
		}
	}
}

func TestRebuildsKeepToTheirAllowance(t *testing.T) {
	for name, updates := range map[string][]graph.Update{"heavy first": plane(170), "rough": brute.Updates(1, 60, 20_000, brute.Wide)} {
		e, _ := New(Options{})
		examined := 0
		for batch := range slices.Chunk(updates, 10) {
			if _, err := e.Apply(batch...); err != nil {
				t.Fatal(err)
			}
			if r := e.StartRebuild(false); r != nil {
				r.Finish()
				if examined += e.Graph().NumEdges(); examined > edgesPerChange*e.live.changes {
					t.Fatalf("%s: %d edges were examined for %d changes", name, examined, e.live.changes)
				}
			}
		}
		if examined == 0 {
			t.Errorf("%s: there was no rebuild", name)
		}
	}
}

// The race detector is what checks most of this.
func TestARebuildRunsBesideTheEngine(t *testing.T) {
	s, edges := newSubject(t, Options{}), plane(60)
	for batch := range slices.Chunk(edges[:1500], 20) {
		s.step(t, batch...)
	}
	r, done := s.StartRebuild(true), make(chan struct{})
	go func() {
		defer close(done)
		r.Build(t.Context())
		for range 30 {
			r.CatchUp(10)
		}
	}()
	for batch := range slices.Chunk(edges[1500:], 5) {
		s.step(t, batch...)
	}
	<-done
	before := s.weight()
	if s.publish(t, r.Finish()); s.weight() >= before || r.Finish().Len() > 0 {
		t.Errorf("the weight went from %v to %v, or a second Finish did something", before, s.weight())
	}
	s.verify(t)
}

func TestAHugeGainIsAdoptedEvenIfItTakesManyMoreEdges(t *testing.T) {
	s := newSubject(t, Options{Stretch: 2.9})
	for i := range 80 {
		s.step(t, insert("hub", fmt.Sprint("a", i), 1.4), insert("hub", fmt.Sprint("b", i), 1.4))
	}
	for i := range 80 * 80 {
		s.step(t, insert(fmt.Sprint("a", i/80), fmt.Sprint("b", i%80), 1))
	}
	s.step(t, insert("x", "y", 1e6))
	s.step(t, insert("x", "hub", 1.4), insert("y", "hub", 1.4))
	if s.rebuildNow(t); s.weight() > 1e5 {
		t.Errorf("the weight is still %v", s.weight())
	}
}

func TestUpdatesThatChangeNothingDoNotPileUpInARebuild(t *testing.T) {
	s := newSubject(t, Options{})
	s.step(t, insert("a", "c", 50))
	s.step(t, insert("a", "b", 1), insert("b", "c", 1))
	r, repeats := s.StartRebuild(true), slices.Repeat([]graph.Update{insert("a", "b", 1)}, dueBacklog+10)
	r.dueAt = math.MaxInt
	for range maxBacklog/len(repeats) + 2 {
		if _, err := s.Apply(repeats...); err != nil || !r.Ripe() {
			t.Fatalf("it is not due, or %v", err)
		}
	}
	if len(r.missed) > 0 || r.Finish().Len() > 0 || s.rebuildNow(t).Len() != 1 {
		t.Error("the backlog was kept, the rebuild was adopted without it, or no later one made up for that")
	}
}
