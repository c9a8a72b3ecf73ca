package engine

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// subject is an engine beside its brute-force twin and a spanner built from the changes alone.
type subject struct {
	*Engine
	twin, published brute.Graph
	pins            brute.Pins
}

func newSubject(t *testing.T, o Options) *subject {
	t.Helper()
	e, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	return &subject{Engine: e, twin: brute.Graph{}, published: brute.Graph{}, pins: brute.Pins{}}
}

func (s *subject) step(t *testing.T, updates ...graph.Update) graph.Change {
	t.Helper()
	result, err := s.Apply(updates...)
	if err != nil {
		t.Fatal(err)
	}
	s.twin.Apply(updates...)
	s.pins.Apply(updates...)
	s.publish(t, result.Change)
	return result.Change
}

func (s *subject) rebuildNow(t *testing.T) graph.Change {
	t.Helper()
	change := s.Tidy()
	s.publish(t, change)
	return change
}

// publish requires a change to be net: each edge once, and each entry true of the old spanner.
func (s *subject) publish(t *testing.T, c graph.Change) {
	t.Helper()
	seen := map[brute.Pair]bool{}
	check := func(e graph.Edge, present bool, old float64) {
		p := brute.Pair{e.U, e.V}
		if w, ok := s.published[p]; seen[p] || e.U >= e.V || ok != present || w != old {
			t.Fatalf("%v in %+v does not fit the published spanner", e, c)
		}
		seen[p] = true
	}
	for _, e := range c.Added {
		check(e, false, 0)
	}
	for _, e := range c.Reweighted {
		check(e.Edge, e.W != e.Old, e.Old)
	}
	for _, e := range c.Removed {
		check(e, true, e.W)
	}
	s.published.Apply(c.Updates()...)
}

func (s *subject) verify(t *testing.T) {
	t.Helper()
	if !maps.Equal(brute.Collect(s.Spanner().Edges()), s.published) {
		t.Fatal("the changes do not add up to the engine's spanner")
	}
	want := 0.0
	for _, w := range s.published {
		want += w
	}
	if edges, weight := s.SpannerSize(); edges != len(s.published) || math.Abs(weight-want) > 1e-9*want {
		t.Fatalf("size %d and weight %v, want %d and %v", edges, weight, len(s.published), want)
	}
	if s.Graph().NumPins() != len(s.pins) {
		t.Fatalf("%d edges are pinned, want %d", s.Graph().NumPins(), len(s.pins))
	}
	for p := range s.pins {
		if _, ok := s.published[p]; !ok && s.HonoursPins() {
			t.Fatalf("%v is pinned, and not in the spanner", p)
		}
	}
	if !maps.Equal(brute.Collect(s.Graph().Edges()), s.twin) {
		t.Fatal("the engine's graph is not that of the updates")
	}
	p := s.Promise()
	stated := brute.Promise{Stretch: p.Stretch, Additive: p.Additive, Tolerance: p.Tolerance, Emulator: p.Emulator, IgnoreWeights: p.IgnoreWeights}
	if err := s.twin.CheckPromise(s.published, stated); err != nil {
		t.Fatal(err)
	}
}

// restart replaces the engine by one that is restored from copies of its state.
func (s *subject) restart(t *testing.T, o Options, roles map[[2]string]uint8, missed ...graph.Update) graph.Change {
	t.Helper()
	g, _ := s.Graph().Snapshot().Graph()
	published, _ := s.Spanner().Graph()
	if _, err := g.Apply(missed...); err != nil {
		t.Fatal(err)
	}
	s.twin.Apply(missed...)
	s.pins.Apply(missed...)
	e, change, err := Restore(o, g, Published{Spanner: published, Promise: s.Promise(), Roles: roles})
	if err != nil {
		t.Fatal(err)
	}
	s.Engine = e
	s.publish(t, change)
	return change
}

func (s *subject) roles() map[[2]string]uint8 {
	roles, byName := s.Roles(), map[[2]string]uint8{}
	for i, e := range slices.Collect(s.Spanner().Edges()) {
		if roles != nil {
			byName[[2]string{e.U, e.V}] = roles[i]
		}
	}
	return byName
}

var insert = brute.Insert
