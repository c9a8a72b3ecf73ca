package engine

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// The conformance suite is this file, for streams, and conformance_build_test.go, for single graphs.

func runEach(t *testing.T, settings []Options, test func(t *testing.T, o Options)) {
	for _, o := range settings {
		t.Run(strings.Join(slices.DeleteFunc(strings.Fields(fmt.Sprintf("%+v", o)), isUnset), ","), func(t *testing.T) {
			t.Parallel()
			test(t, o)
		})
	}
}

func isUnset(field string) bool {
	field = strings.TrimSuffix(field, "}")
	return strings.HasSuffix(field, ":0") || strings.HasSuffix(field, ":false")
}

// conformDynamic runs a test on each dynamic algorithm, at each of these settings that it accepts.
func conformDynamic(t *testing.T, test func(t *testing.T, o Options)) {
	var settings []Options
	for _, a := range Algorithms() {
		for _, o := range []Options{
			{Stretch: 1}, {Stretch: 1.5}, {Stretch: 3}, {Stretch: 3.6}, {Stretch: 5}, {Stretch: 6}, {Stretch: 1e300}, {IgnoreWeights: true},
			{Stretch: 3, Redundancy: 2}, {Stretch: 1, Tolerance: 0.5}, {Stretch: 2, Redundancy: 1, Tolerance: 0.3},
		} {
			o.Algorithm = a.Name
			if _, err := o.Promise(); err == nil && a.Dynamic {
				settings = append(settings, o)
			}
		}
	}
	runEach(t, settings, test)
}

// conform runs it on every other algorithm too.
func conform(t *testing.T, test func(t *testing.T, o Options)) {
	conformDynamic(t, test)
	var settings []Options
	for _, a := range Algorithms() {
		if !a.Dynamic {
			settings = append(settings, Options{Algorithm: a.Name, IgnoreWeights: !a.Weighted})
		}
	}
	runEach(t, settings, test)
}

// withPins pins some inserts, and unpins others.
func withPins(updates []graph.Update) []graph.Update {
	for i := range updates {
		updates[i].Pin, updates[i].Unpin = i%23 == 0, i%23 > 14
	}
	return updates
}

func TestThePromiseHoldsAfterEveryUpdate(t *testing.T) {
	conform(t, func(t *testing.T, o Options) {
		for _, weights := range brute.AllWeights {
			for seed, size := range []int{1, 1, 7, 60} {
				s := newSubject(t, o)
				for batch := range slices.Chunk(withPins(brute.Updates(uint64(seed), 9+5*seed, 400+300*seed, weights)), size) {
					s.step(t, batch...)
					s.verify(t)
				}
			}
		}
	})
}

// Rebuilds start, catch up and end at random moments, and some are given up.
func TestThePromiseHoldsThroughRebuilds(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	conformDynamic(t, func(t *testing.T, o Options) {
		adopted := 0
		for seed, weights := range brute.AllWeights {
			s, r := newSubject(t, o), rand.New(rand.NewPCG(uint64(seed), 2))
			var rebuild *Rebuild
			for batch := range slices.Chunk(withPins(brute.Updates(uint64(seed), 24, 1500, weights)), 5) {
				s.step(t, batch...)
				switch p := r.IntN(20); {
				case rebuild == nil:
					rebuild = s.StartRebuild(p < 10)
				case p < 1:
					rebuild.Build(cancelled)
				case p < 2:
					rebuild.Discard()
					rebuild = nil
				case p < 15:
					rebuild.Build(t.Context())
					rebuild.CatchUp(r.IntN(20))
				default:
					change := rebuild.Finish()
					s.publish(t, change)
					rebuild, adopted = nil, adopted+min(1, change.Len())
				}
				s.verify(t)
			}
		}
		if (adopted == 0) != (o.Algorithm == Mesh) { // a mesh is never swapped for another
			t.Errorf("%d rebuilds were adopted", adopted)
		}
	})
}

func TestTheSameCallsGiveTheSameChanges(t *testing.T) {
	conform(t, func(t *testing.T, o Options) {
		a, b := newSubject(t, o), newSubject(t, o)
		for batch := range slices.Chunk(brute.Updates(3, 60, 6000, brute.Zeros), 200) {
			if !reflect.DeepEqual(a.step(t, batch...), b.step(t, batch...)) || !reflect.DeepEqual(a.rebuildNow(t), b.rebuildNow(t)) {
				t.Fatal("the changes differ")
			}
		}
		a.verify(t)
	})
}

func TestShrinkingKeepsTheSpanner(t *testing.T) {
	conformDynamic(t, func(t *testing.T, o Options) {
		s := newSubject(t, o)
		var grow []graph.Update
		for i := range 20_000 {
			grow = append(grow, insert("hub", fmt.Sprint(i), 1e-200))
		}
		updates := withPins(brute.Updates(5, 20, 2000, brute.Zeros))
		s.step(t, append(grow, updates[:1900]...)...)
		rebuild := s.StartRebuild(true) // its copy is renumbered too
		if c := s.step(t, graph.Update{Op: graph.DeleteVertex, U: "hub"}); c.Len() != len(grow) && o.Stretch < 1e200 && !o.IgnoreWeights {
			t.Errorf("%d edges changed, want only the hub's %d", c.Len(), len(grow))
		}
		if ids := len(s.Spanner().Names); ids > 20 {
			t.Errorf("%d vertex ids are left", ids)
		}
		if o.Algorithm != Mesh {
			s.publish(t, rebuild.Finish())
		}
		for _, u := range updates[1900:] {
			s.verify(t)
			s.step(t, u)
		}
	})
}

func TestARestoreFromTheSameStateChangesNothing(t *testing.T) {
	conform(t, func(t *testing.T, o Options) {
		s := newSubject(t, o)
		for batch := range slices.Chunk(withPins(brute.Updates(7, 30, 3000, brute.Zeros)), 100) {
			s.step(t, batch...)
			if c := s.restart(t, o, s.roles()); c.Len() > 0 && o.Tolerance == 0 {
				t.Fatalf("the restore gave %+v", c)
			} else if len(c.Reweighted)+len(c.Removed) > 0 { // a tolerance forgets only the weights of edges outside
				t.Fatalf("the restore gave %+v", c)
			}
			s.verify(t)
		}
	})
}

func TestARestoreRepairsWhatHasChanged(t *testing.T) {
	others := []Options{{Stretch: 1.2}, {Stretch: 9, Tolerance: 0.4}, {Redundancy: 3}, {Algorithm: "cluster"}, {Algorithm: "emulator", IgnoreWeights: true}}
	conform(t, func(t *testing.T, o Options) {
		s, updates := newSubject(t, o), withPins(brute.Updates(7, 20, 4000, brute.Zeros))
		for i := 0; len(updates) >= 200; i, updates = i+1, updates[200:] {
			stale := s.roles()
			s.step(t, updates[:100]...)
			s.restart(t, o, []map[[2]string]uint8{stale, nil}[i%2], updates[100:150]...)
			s.verify(t)
			s.restart(t, others[i%len(others)], s.roles())
			s.verify(t)
			s.restart(t, o, s.roles())
			s.step(t, updates[150:200]...)
			s.verify(t)
		}
	})
}

// The graph ends with about 67,000 edges.
func TestDenseStreamsKeepFewEdges(t *testing.T) {
	const n = 400
	for _, name := range []string{"greedy", "cluster"} {
		for stretch, bound := range map[float64]float64{3: 4 * math.Pow(n, 1.5), 5: 4 * math.Pow(n, 4.0/3)} {
			e, _ := New(Options{Algorithm: name, Stretch: stretch})
			r := rand.New(rand.NewPCG(1, 3))
			for range 150 {
				batch := make([]graph.Update, 1000)
				for i := range batch {
					batch[i] = insert(fmt.Sprint(r.IntN(n)), fmt.Sprint(r.IntN(n)), 1)
				}
				if _, err := e.Apply(batch...); err != nil {
					t.Fatal(err)
				}
				if edges, _ := e.SpannerSize(); float64(edges) > bound {
					t.Fatalf("%s keeps %d of %d edges at stretch %v", name, edges, e.Graph().NumEdges(), stretch)
				}
			}
		}
	}
}
