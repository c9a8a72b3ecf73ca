package union

import (
	"errors"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheUnionHoldsEachEdgeAtItsSmallestWeight(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	parts, whole := []*graph.Graph{graph.New(), graph.New(), graph.New()}, graph.New()
	shard := func(i int) Shard { return Shard{ID: ID{Partition: i}, Spanner: parts[i]} }
	u := New(whole)
	for batch := range slices.Chunk(brute.Updates(1, 8, 6000, brute.Tenths), 3) {
		i := r.IntN(len(parts))
		old := parts[i]
		parts[i] = old.Clone()
		_, err := parts[i].Apply(batch...)
		must(t, err)
		switch r.IntN(50) {
		case 0:
			u = New(whole)
			for i := range parts {
				u.Load(whole, shard(i))
			}
		case 1:
			u.Load(whole, shard(i))
		case 2:
			parts[i] = graph.New()
			u.Drop(shard(i).ID)
		default:
			u.Apply(whole, shard(i), graph.Difference(old, parts[i]), nil)
		}
		if r.IntN(3) > 0 {
			continue
		}
		before := whole.Clone()
		change, _ := u.Flush(whole)
		_, err = whole.Apply(change.Updates()...)
		must(t, err)
		want, net := brute.Union(brute.Collect(parts[0].Edges()), brute.Collect(parts[1].Edges()), brute.Collect(parts[2].Edges())), graph.Difference(before, whole)
		if !maps.Equal(brute.Collect(whole.Edges()), want) || !same(change.Added, net.Added) || !same(change.Reweighted, net.Reweighted) || !same(change.Removed, net.Removed) {
			t.Fatalf("%+v led to %v, not %v", change, brute.Collect(whole.Edges()), want)
		}
	}
}

func TestSumsAndSettingsFollowTheShardsAsTheyComeAndGo(t *testing.T) {
	whole := graph.New()
	u := New(whole)
	load := func(id ID, seq int64, settings graph.VertexSettings) {
		spanner := graph.New()
		must(t, spanner.SetVertices([]graph.VertexSettings{settings}))
		promise := engine.Guarantee{Promise: engine.Promise{Stretch: float64(seq)}}
		u.Load(whole, Shard{ID: id, Spanner: spanner, Promise: promise, Seq: seq, GraphEdges: 10, GraphDigest: 1 << 63})
	}
	expect := func(settings graph.VertexSettings, want Summary) {
		t.Helper()
		_, vertices := u.Flush(whole)
		must(t, whole.SetVertices(vertices))
		got, err := u.Summary()
		must(t, err)
		want.Promise.Stretch = float64(slices.Max(want.Seqs))
		if whole.Settings("v") != settings || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v and %+v, want %+v and %+v", whole.Settings("v"), got, settings, want)
		}
	}
	east := graph.VertexSettings{Name: "v", NoRelay: true, Zone: "east"}
	load(ID{"b", 0}, 3, east)
	expect(east, Summary{Seqs: []int64{3}, Seq: 3, GraphEdges: 10, GraphDigest: 1 << 63})
	west := graph.VertexSettings{Name: "v", Zone: "west"}
	load(ID{"a", 1}, 5, west)
	expect(west, Summary{Seqs: []int64{5, 3}, Seq: 8, GraphEdges: 20})
	u.Drop(ID{"a", 1})
	expect(east, Summary{Seqs: []int64{3}, Seq: 3, GraphEdges: 10, GraphDigest: 1 << 63})
}

func same[T comparable](a, b []T) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(x T) bool { return !slices.Contains(b, x) })
}

func TestLemma9HoldsForEveryAlgorithm(t *testing.T) {
	for _, a := range engine.Algorithms() {
		for seed := range uint64(3) {
			g := brute.Random(seed, 50, brute.Evenly(0.1+0.2*float64(seed)))
			if a.Weighted {
				g = g.Weighed(seed, brute.Real)
			}
			r, parts := rand.New(rand.NewPCG(seed, 1)), []brute.Graph{{}, {}, {}}
			for _, p := range g.Pairs() {
				parts[r.IntN(len(parts))][p] = g[p]
			}
			var promises []engine.Guarantee
			for i, part := range parts {
				built, err := engine.Build(t.Context(), part.Real(seed), engine.Options{Algorithm: a.Name})
				must(t, err)
				parts[i], promises = brute.Collect(built.Spanner.Edges()), append(promises, engine.Guarantee{Promise: built.Promise})
			}
			p, err := Promise(promises...)
			must(t, err)
			if err := g.CheckPromise(brute.Union(parts...), brute.Promise{Stretch: p.Stretch, Additive: p.Additive, Emulator: p.Emulator}); err != nil {
				t.Errorf("%s: %v", a.Name, err)
			}
		}
	}
}

// Each shard holds every other triangle of a chain, and drops its base.
func TestAnAdditiveTermDoesNotSurviveAUnion(t *testing.T) {
	graphs, spanners := []brute.Graph{{}, {}}, []brute.Graph{{}, {}}
	for i := range 4 {
		u, v, tip := string(rune('a'+i)), string(rune('b'+i)), string(rune('A'+i))
		spanners[i%2].Apply(brute.Insert(u, tip, 1), brute.Insert(tip, v, 1))
		graphs[i%2].Apply(brute.Insert(u, tip, 1), brute.Insert(tip, v, 1), brute.Insert(u, v, 1))
	}
	each := brute.Promise{Stretch: 1, Additive: 1}
	must(t, errors.Join(graphs[0].CheckPromise(spanners[0], each), graphs[1].CheckPromise(spanners[1], each)))
	g, h := brute.Union(graphs...), brute.Union(spanners...)
	p, err := Promise(engine.Guarantee{Promise: engine.Promise{Stretch: 1, Additive: 1}}, engine.Guarantee{Promise: engine.Promise{Stretch: 1, Additive: 1}})
	if must(t, err); g.CheckPromise(h, each) == nil || p.Stretch != 2 || p.Additive != 0 {
		t.Errorf("got %+v", p)
	}
	must(t, g.CheckPromise(h, brute.Promise{Stretch: p.Stretch}))
}

func TestHopsAndWeightsDoNotMix(t *testing.T) {
	if _, err := Promise(engine.Guarantee{Promise: engine.Promise{Stretch: 3}}, engine.Guarantee{Promise: engine.Promise{Stretch: 3, IgnoreWeights: true}}); !errors.Is(err, ErrMixed) {
		t.Errorf("got %v", err)
	}
}
