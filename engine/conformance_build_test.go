package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// specimen is a graph, and what brute force says of it.
type specimen struct {
	name   string
	twin   brute.Graph
	graph  *graph.Graph
	truth  func() brute.Distances
	forest func() float64
}

func newSpecimen(name string, g brute.Graph) specimen {
	return specimen{name, g, g.Real(1), sync.OnceValue(g.Distances), sync.OnceValue(g.ForestWeight)}
}

var subnormal = brute.Weights{Name: "subnormal", Draw: func(r *rand.Rand) float64 { return float64(r.IntN(40)) * math.SmallestNonzeroFloat64 }}

var specimens = sync.OnceValue(func() (all []specimen) {
	add := func(name string, g brute.Graph) { all = append(all, newSpecimen(name, g)) }
	add("empty", brute.Graph{})
	add("one edge", brute.Graph{{"a", "b"}: 1})
	add("girth six", brute.GirthSix(5))
	add("figure 4", brute.HeavyCycle(2, 1e6))
	add("figure 5", brute.CliqueAndCycle(30, 1e6))
	add("plane", brute.Plane(1, 70))
	add("chords", brute.Chords(1, 150, 300, 200))
	for seed := range uint64(2) {
		add("sparse", brute.Random(seed, 90, brute.Evenly(0.03)))
		add("dense", brute.Random(seed, 70, brute.Evenly(0.3)))
		add("long", brute.Random(seed, 150, brute.Near(4+4*int(seed), 0.6)))
		add("stars", brute.Stars(seed, 20, 6))
		add("hubs", brute.Random(seed, 100, func(_, v int) float64 { return 0.6 / float64(v+1) }))
	}
	parts := brute.Random(1, 90, func(u, v int) float64 { return 0.4 * float64(1-min(1, (u-v)%3)) })
	parts[brute.Pair{"x", "y"}] = 1
	add("disconnected", parts)
	zero := brute.Weights{Name: "zero", Draw: func(*rand.Rand) float64 { return 0 }}
	for i, w := range append(brute.AllWeights[1:], subnormal, zero) {
		add("disconnected, "+w.Name, parts.Weighed(uint64(i), w))
		add("long, "+w.Name, brute.Random(uint64(i), 80, brute.Near(9, 0.6)).Weighed(uint64(i), w))
	}
	return all
})

// everySetting returns each algorithm at each of these that it reads and accepts.
func everySetting() (settings []Options) {
	for _, a := range Algorithms() {
		for _, o := range []Options{
			{}, {K: 1}, {K: 3, Seed: 1}, {K: 4, Seed: 2}, {K: 5}, {K: 6}, {K: 640}, {Stretch: 1.5}, {Stretch: 7.5},
			{Epsilon: 0.05}, {Epsilon: 1}, {K: 3, Epsilon: 10}, {K: 1, Epsilon: 0.2}, {Delta: 0.05}, {Delta: 0.2}, {Delta: 1.0 / 3}, {Delta: 1},
			{Distributed: true}, {Distributed: true, K: 3}, {Distributed: true, K: 4}, {Distributed: true, K: 5}, {Distributed: true, K: 8},
		} {
			o.Algorithm = a.Name
			ignored := func(set bool, name string) bool { return set && !slices.Contains(a.Parameters, name) }
			if _, err := o.Promise(); err == nil && !ignored(o.K != 0, "k") && !ignored(o.Stretch != 0, "stretch") &&
				!ignored(o.Epsilon != 0, "epsilon") && !ignored(o.Delta != 0, "delta") {
				settings = append(settings, o)
			}
		}
	}
	return settings
}

func build(t *testing.T, g *graph.Graph, o Options) (brute.Graph, Built) {
	t.Helper()
	built, err := Build(t.Context(), g, o)
	if err != nil {
		t.Fatal(err)
	}
	h := brute.Collect(built.Spanner.Edges())
	if len(h) != len(built.Spanner.Links) {
		t.Fatal("an edge is listed twice")
	}
	return h, built
}

// otherBounds is what the papers and the options promise, besides the two numbers that are stated.
func otherBounds(asked Options) (bounds []brute.Bound) {
	o, _, _ := asked.resolve()
	k := float64(o.K)
	root := func(d float64) float64 { return math.Ceil(math.Pow(d, 1/(k-1))) }
	switch o.Algorithm {
	case "additive-6":
		bounds = append(bounds, brute.Linear(1, 6))
	case "thorup-zwick-balls":
		bounds = append(bounds, brute.Linear(math.Exp2(k)-1, 0), func(d float64) float64 { return d + 4*math.Pow(2+root(d), k-2) })
	case "thorup-zwick-clusters":
		bounds = append(bounds, brute.Linear(2*k-1, 0), func(d float64) float64 { return d + 4*math.Pow(1+root(d), k-2) })
	case "emulator":
		bounds = append(bounds, func(d float64) float64 { return d + math.Pow(root(d)+4, k-1) - math.Pow(root(d), k-1) })
	}
	if asked.Stretch != 0 {
		bounds = append(bounds, brute.Linear(asked.Stretch, 0))
	}
	return bounds
}

func TestEveryBuildKeepsItsPromise(t *testing.T) {
	runEach(t, everySetting(), func(t *testing.T, o Options) {
		a, _ := o.Describe()
		for _, s := range specimens() {
			if !a.Weighted && !s.graph.Unweighted() {
				if _, err := Build(t.Context(), s.graph, o); !errors.Is(err, ErrWeighted) {
					t.Errorf("%s: the error is %v", s.name, err)
				}
				continue
			}
			h, built := build(t, s.graph, o)
			bounds := append(otherBounds(o), brute.Linear(built.Promise.Stretch, built.Promise.Additive))
			err := s.truth().Check(h.Distances(), func(d float64) float64 {
				most := math.MaxFloat64
				for _, bound := range bounds {
					most = min(most, bound(d))
				}
				return most
			})
			for p, w := range h {
				if a.Emulator && w != s.truth().Between(p[0], p[1]) {
					err = fmt.Errorf("the shortcut %v weighs %v", p, w)
				}
			}
			if !a.Emulator {
				err = errors.Join(err, s.twin.CheckSubgraph(h))
			}
			if resolved, _, _ := o.resolve(); a.Name == "near-mst" && h.Weight() > (1+resolved.Delta)*s.forest()*brute.Tolerance {
				err = fmt.Errorf("it weighs %v, and the forest %v", h.Weight(), s.forest())
			}
			if err != nil {
				t.Errorf("%s: %v", s.name, err)
			}
		}
	})
}

// A large stretch says nothing on a small graph, since a spanning tree keeps it. These graphs are too
// large for brute force, so the verifier, which has its own tests against that, stands in.
func TestLargeStretchesHoldWhereATreeWouldNotDo(t *testing.T) {
	short, long := brute.Chords(2, 2500, 1200, 2500).Real(1), brute.Chords(3, 30_000, 200, 20).Real(1)
	runEach(t, []Options{
		{Algorithm: "light-quadratic"}, {Algorithm: "light-quadratic", K: 1, Epsilon: 2}, {Algorithm: "light-linear"}, {Algorithm: "light-linear", K: 1},
		{Algorithm: "light-oracle"}, {Algorithm: "light-oracle", K: 1, Delta: 1.0 / 3},
		{Algorithm: "near-mst", Delta: 1, Epsilon: 0.1}, {Algorithm: "light-linear", K: 640, Epsilon: 0.1},
	}, func(t *testing.T, o Options) {
		g := short
		if o.K == 640 {
			g = long
		}
		h, built := build(t, g, o)
		promise := verify.Promise{Stretch: built.Promise.Stretch}
		if r := verify.Check(g, h.Real(1), promise); r.Violation != nil || len(h) == g.NumEdges() && o.K != 640 {
			t.Errorf("it keeps %d of %d edges: %v", len(h), g.NumEdges(), r.Violation)
		}
		if tree, _ := build(t, g, Options{Stretch: 1e9}); verify.Check(g, tree.Real(1), promise).Violation == nil {
			t.Errorf("a tree keeps the stretch of %v too", promise.Stretch)
		}
	})
}

// sizeBound is each paper's, with the constant that its proof gives, or twice that where it is an
// expectation. The light spanners' proofs give none that is of use, so theirs are the project's own.
func sizeBound(o Options, n float64) float64 {
	k := float64(o.K)
	base := math.Pow(n, 1+1/k)
	switch o.Algorithm {
	case "greedy", "mesh", "halperin-zwick", "light-quadratic", "light-oracle":
		return base + n
	case "cluster":
		return 3 * base
	case "priority-clusters":
		return k * (base + n)
	case "baswana-sen", "alpha-beta", "thorup-zwick-balls", "thorup-zwick-clusters", "light-linear", "sparse-linear":
		return 2 * k * base
	case "additive-6":
		return 6*math.Pow(n, 4.0/3) + n
	case "additive-poly":
		return (11 + math.Ceil(1/o.Delta)) * math.Pow(n, 1+o.Delta)
	case "emulator":
		return 2 * k * math.Pow(n, 1+1/(math.Exp2(k)-1))
	case "near-mst":
		return 2 * n
	}
	return 0
}

// lightnessBound is +Inf for those that promise none.
func lightnessBound(o Options, n float64) float64 {
	switch root := math.Pow(n, 1/float64(o.K)); o.Algorithm {
	case "greedy", "light-quadratic", "light-oracle":
		return root
	case "light-linear":
		return 16 * root
	case "near-mst":
		return 1 + o.Delta
	}
	return math.Inf(1)
}

func TestSizeAndLightnessOnDenseGraphs(t *testing.T) {
	const n = 500
	dense := brute.Random(1, n, brute.Evenly(0.7))
	// Two halves, one with a degree of about √n, so that not every vertex is next to the first cluster.
	uneven := brute.Random(2, n, func(_, v int) float64 { return []float64{0.04, 1}[min(1, v/100)] })
	all := []specimen{
		newSpecimen("dense", dense), newSpecimen("uneven", uneven), newSpecimen("plane", brute.Plane(1, n)),
		newSpecimen("real", dense.Weighed(1, brute.Real)), newSpecimen("wide", dense.Weighed(1, brute.Wide)), newSpecimen("figure 5", brute.CliqueAndCycle(n/2, 1e4)),
	}
	var settings []Options
	for _, a := range Algorithms() {
		if settings = append(settings, Options{Algorithm: a.Name, K: 2}); slices.Contains(a.Parameters, "k") {
			settings = append(settings, Options{Algorithm: a.Name, K: 3, Distributed: a.Name == "alpha-beta"})
		}
	}
	runEach(t, settings, func(t *testing.T, asked Options) {
		o, _, _ := asked.resolve()
		for _, s := range all {
			// Cluster's bound is for each distinct weight.
			if !s.graph.Unweighted() && (!algorithms[o.Algorithm].Weighted || o.Algorithm == "cluster") {
				continue
			}
			h, _ := build(t, s.graph, asked)
			if bound := sizeBound(o, n); float64(len(h)) > bound || bound >= float64(len(s.twin)) {
				t.Errorf("%s: it keeps %d of %d edges, and the bound is %.0f", s.name, len(h), len(s.twin), bound)
			}
			if bound := lightnessBound(o, n); !math.IsInf(bound, 1) {
				if lightness := h.Weight() / s.forest(); lightness > bound {
					t.Errorf("%s: the lightness is %v, and the bound %v", s.name, lightness, bound)
				}
			}
		}
	})
}

func TestTheLowerBoundGraphs(t *testing.T) {
	girth, cycle, clique := brute.GirthSix(11), brute.HeavyCycle(2, 1e9), brute.CliqueAndCycle(40, 1e9)
	for _, a := range Algorithms() {
		o := Options{Algorithm: a.Name}
		if h, built := build(t, girth.Real(1), o); built.Promise.Stretch+built.Promise.Additive < 5 && !maps.Equal(h, girth) {
			t.Errorf("%s keeps %d of the %d edges of a graph of girth 6", a.Name, len(h), len(girth))
		}
		if !strings.Contains(a.Size, "lightness") && a.Name != "greedy" {
			continue
		}
		if h, _ := build(t, cycle.Real(1), o); h.Weight() != 4 {
			t.Errorf("%s keeps the heavy edge of Figure 4", a.Name)
		}
		if h, _ := build(t, clique.Real(1), o); h.Weight() > 1.1e9 {
			t.Errorf("%s keeps %.0f heavy edges of Figure 5", a.Name, h.Weight()/1e9)
		}
	}
	if h, _ := build(t, cycle.Real(1), Options{Algorithm: "sparse-linear"}); h.Weight() < 1e9 {
		t.Error("Figure 4 does not tell a sparse spanner from a light one")
	}
}

func TestABuildDependsOnTheGraphAndTheSeedAlone(t *testing.T) {
	unit := brute.Random(4, 600, brute.Near(30, 0.5))
	ties := brute.Weights{Draw: func(r *rand.Rand) float64 { return float64(1 + r.IntN(1+r.IntN(200))) }} // in runs of every length
	for _, a := range Algorithms() {
		if a.Name == "greedy" || a.Name == Mesh { // they break ties by arrival
			continue
		}
		g, o := unit, Options{Algorithm: a.Name, Distributed: a.Name == "alpha-beta"}
		if a.Weighted {
			g = unit.Weighed(1, ties)
		}
		first, _ := build(t, g.Real(1), o)
		if second, _ := build(t, g.Real(2), o); !maps.Equal(first, second) {
			t.Errorf("%s depends on the order of the edges", a.Name)
		}
		o.Seed++
		if third, _ := build(t, g.Real(1), o); maps.Equal(first, third) == slices.Contains(a.Parameters, "seed") {
			t.Errorf("%s is wrong about whether it takes a seed", a.Name)
		}
	}
}

func TestTheorem34(t *testing.T) {
	g := brute.Random(5, 1000, brute.Near(100, 0.1)).Real(1)
	n, m := float64(g.NumVertices()), int64(g.NumEdges())
	for k := 1; k <= 9; k++ {
		_, built := build(t, g, Options{Algorithm: "alpha-beta", K: k, Distributed: true})
		tr, longest := built.Traffic, 3*3*math.Pow(n, 0.5+0.5/float64(k)) // three words a cluster, and a geometric sum
		if tr.Rounds <= k || tr.Rounds > 3*k || tr.Messages < 2*int64(k)*m || tr.Words > 10*int64(k*k)*m || float64(tr.Longest) > longest {
			t.Errorf("k = %d, m = %d: %+v", k, m, tr)
		}
	}
}

func TestBuildsStopForMemoryAndForTheContext(t *testing.T) {
	g := brute.Stars(1, 40, 8).Real(1)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	limited := []string{"alpha-beta", "additive-6", "additive-poly", "emulator", "light-quadratic", "light-oracle", "near-mst"}
	for _, a := range Algorithms() {
		o := Options{Algorithm: a.Name, MaxBytes: 100, Distributed: a.Name == "alpha-beta"}
		if _, err := Build(t.Context(), g, o); errors.Is(err, ErrMemory) != slices.Contains(limited, a.Name) {
			t.Errorf("%s, with no memory: %v", a.Name, err)
		}
		o.MaxBytes = 0
		if _, err := Build(ended, g, o); (!a.Linear || o.Distributed || strings.HasSuffix(a.Name, "-linear")) && !errors.Is(err, context.Canceled) {
			t.Errorf("%s, after its context ended: %v", a.Name, err)
		}
	}
}
