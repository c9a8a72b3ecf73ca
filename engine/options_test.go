package engine

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestStretchAndKConvert(t *testing.T) {
	for _, c := range []struct {
		Options
		k                 int
		stretch, additive float64
	}{
		{Options{K: 4}, 4, 7, 0},
		{Options{Algorithm: "halperin-zwick"}, 2, 3, 0},
		{Options{Algorithm: "halperin-zwick", Stretch: 6.9}, 3, 5, 0},
		{Options{Algorithm: "baswana-sen", Stretch: 1e300}, 64, 127, 0},
		{Options{Algorithm: "alpha-beta", Stretch: 7}, 4, 4, 3},
		{Options{Algorithm: "additive-6", K: 9, Stretch: 2}, 9, 1, 6},
		{Options{Algorithm: "additive-6", Epsilon: 0.25}, 2, 1.25, 4},
		{Options{Algorithm: "thorup-zwick-balls"}, 2, 1, 2},
		{Options{Algorithm: "thorup-zwick-balls", Stretch: 14}, 3, 7, 0},
		{Options{Algorithm: "thorup-zwick-balls", K: 3}, 3, 1.5, 12},
		{Options{Algorithm: "sparse-linear", Stretch: 3.1}, 2, 3.1, 0},
		{Options{Algorithm: "thorup-zwick-clusters", Stretch: 7, Epsilon: 1}, 4, 2, 18},
		{Options{Algorithm: "emulator"}, 3, 1.5, 160},
		{Options{Algorithm: "emulator", K: 2}, 2, 1, 4},
		{Options{Algorithm: "light-linear"}, 2, 4.5, 0},
		{Options{Algorithm: "light-linear", Stretch: 3}, 1, 3, 0},
		{Options{Algorithm: "light-linear", Stretch: 3.3}, 2, 3.3, 0},
		{Options{Algorithm: "light-linear", Stretch: 7, K: 2}, 2, 7, 0},
		{Options{Algorithm: "sparse-linear", Stretch: 11, Epsilon: 1}, 3, 10, 0},
		{Options{Algorithm: "light-oracle"}, 2, 27, 0},
		{Options{Algorithm: "light-oracle", Delta: 0.3333, K: 1, Epsilon: 1}, 1, 47, 0},
	} {
		if o, p, err := c.resolve(); err != nil || o.K != c.k || math.Abs(p.Stretch-c.stretch) > 1e-12 || p.Additive != c.additive {
			t.Errorf("%+v gives k = %d and %+v; error %v", c.Options, o.K, p, err)
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for o, want := range map[Options]string{
		{K: 2, Stretch: 5}:                                      "give one of them",
		{Algorithm: "cluster", K: 1}:                            "k is 1",
		{Algorithm: "baswana-sen", K: 65}:                       "from 1 to 64",
		{Algorithm: "baswana-sen", K: 3, Stretch: 3}:            "from 5 up",
		{Algorithm: "halperin-zwick", Stretch: math.NaN()}:      "stretch is NaN",
		{Algorithm: "emulator", K: 1}:                           "from 2 to 16",
		{Algorithm: "thorup-zwick-balls", Stretch: 2}:           "from 3 up",
		{Algorithm: "light-linear", Stretch: 1}:                 "from 1.001 up",
		{Algorithm: "light-oracle", Stretch: 3}:                 "from 6.006 up",
		{Algorithm: "light-linear", Epsilon: 1e-9}:              "epsilon is",
		{Algorithm: "additive-poly", Delta: 0.5}:                "delta is 0.5",
		{Algorithm: "near-mst", Delta: -1}:                      "delta is -1",
		{Algorithm: "near-mst", Redundancy: 1}:                  "greedy does",
		{Algorithm: "baswana-sen", Distributed: true}:           "alpha-beta has",
		{IgnoreWeights: true, Tolerance: 0.1}:                   "weights are ignored",
		{Algorithm: "light-quadratic", MaxBytes: math.MinInt64}: "memory limit",
	} {
		if _, err := o.Promise(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: the error is %v; want %q", o, err, want)
		}
	}
}

func TestWeightsAreRefusedOrIgnoredButNeverLost(t *testing.T) {
	s := newSubject(t, Options{Algorithm: "additive-6"})
	s.step(t, insert("a", "b", 1), insert("a", "a", 9))
	if _, err := s.Apply(insert("b", "c", 1), insert("c", "d", 2)); !errors.Is(err, ErrWeighted) || !strings.Contains(err.Error(), `"c"-"d" weighs 2`) {
		t.Errorf("the error is %v", err)
	}
	s.verify(t)

	s.restart(t, Options{Algorithm: "additive-6", IgnoreWeights: true}, nil)
	if s.step(t, insert("b", "c", 7)); s.published[brute.Pair{"b", "c"}] != 1 {
		t.Errorf("it published %v", s.published)
	}
	if _, _, err := Restore(Options{Algorithm: "additive-6"}, s.Graph(), Published{Spanner: graph.New()}); !errors.Is(err, ErrWeighted) {
		t.Errorf("the error is %v", err)
	}
	if s.restart(t, Options{}, nil); s.published[brute.Pair{"b", "c"}] != 7 {
		t.Errorf("it published %v", s.published)
	}
}

func TestAnEngineGoesOnAfterAFailedBuild(t *testing.T) {
	s := newSubject(t, Options{Algorithm: "light-quadratic", MaxBytes: 9})
	s.step(t, insert("a", "b", 1), insert("b", "c", 1))
	if _, err := s.Apply(insert("c", "d", 1)); !errors.Is(err, ErrMemory) {
		t.Fatalf("the error is %v", err)
	}
	s.twin.Apply(insert("c", "d", 1))
	s.step(t, graph.Update{Op: graph.DeleteVertex, U: "a"})
	s.verify(t)
}

func TestGreedyBuildsWhatAFreshEngineDoes(t *testing.T) {
	for seed, weights := range brute.AllWeights {
		for _, o := range []Options{{Stretch: 1.3}, {}, {Redundancy: 2}} {
			g := graph.New()
			if _, err := g.Apply(withPins(brute.EdgeUpdates(uint64(seed), 150, 8000, weights))...); err != nil {
				t.Fatal(err)
			}
			h, _ := build(t, g, o)
			if e, _, _ := Restore(o, g, Published{Spanner: graph.New()}); !maps.Equal(h, brute.Collect(e.Spanner().Edges())) {
				t.Errorf("%s, %+v: they differ", weights.Name, o)
			}
		}
	}
}

func TestBuildWarns(t *testing.T) {
	g := brute.Plane(1, 10).Real(1)
	if _, err := g.Apply(graph.Update{Op: graph.Insert, U: "a", V: "b", Pin: true}); err != nil {
		t.Fatal(err)
	}
	_, built := build(t, g, Options{Algorithm: "cluster"})
	if !slices.EqualFunc(built.Warnings, []int{1, 46}, func(w Warning, count int) bool { return w.Count == count }) {
		t.Errorf("the warnings are %v", built.Warnings)
	}
}

func TestAStretchIsStatedWithoutRoundingErrors(t *testing.T) {
	if p, _ := (Options{Algorithm: "light-linear", Epsilon: 0.1}).Promise(); p.Stretch != 3.3 {
		t.Errorf("1.1 × 3 is stated as %v", p.Stretch)
	}
	o := Options{Stretch: 2, Tolerance: 0.2}
	p, err := o.Promise()
	if err != nil || p.Stretch != 3 {
		t.Fatalf("the stretch is %v; error %v", p.Stretch, err)
	}
	// A spanner that was published under the unrounded figure is still taken over, spare edges and all.
	g := graph.New()
	_, _ = g.Apply(insert("a", "b", 1), insert("b", "c", 1), insert("a", "c", 1))
	p.Stretch = 2.9999999999999996
	if _, change, err := Restore(o, g, Published{Spanner: g.Clone(), Promise: p}); err != nil || change.Len() > 0 {
		t.Errorf("the restore gave %+v, %v", change, err)
	}
}
