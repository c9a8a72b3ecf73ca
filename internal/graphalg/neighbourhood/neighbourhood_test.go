package neighbourhood

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// subject is a graph and its spanner, and their plain twins.
type subject struct {
	g, spanner *graph.Graph
	all, kept  brute.Graph
}

func spanned(t testing.TB, updates ...graph.Update) subject {
	e, _ := engine.New(engine.Options{})
	if _, err := e.Apply(updates...); err != nil {
		t.Fatal(err)
	}
	kept := brute.Collect(e.Spanner().Edges())
	return subject{e.Graph(), kept.Real(1), brute.Of(updates...), kept}
}

func inserts(g brute.Graph) (updates []graph.Update) {
	for _, p := range g.Pairs() {
		updates = append(updates, brute.Insert(p[0], p[1], g[p]))
	}
	return updates
}

func named(t *testing.T, p Piece, edges []Edge) brute.Graph {
	g := brute.Graph{}
	for _, e := range edges {
		pair := brute.PairOf(p.Vertices[e.U], p.Vertices[e.V])
		if _, twice := g[pair]; twice || e.U >= e.V {
			t.Fatalf("the edge %v is repeated, or the wrong way round", e)
		}
		g[pair] = e.W
	}
	return g
}

func setOf(names []string) map[string]bool {
	set := map[string]bool{}
	for _, name := range names {
		set[name] = true
	}
	return set
}

func verticesOf(g brute.Graph) map[string]bool {
	set := map[string]bool{}
	for p := range g {
		set[p[0]], set[p[1]] = true, true
	}
	return set
}

// reachable returns the vertices that the edges join to the given ones.
func reachable(g brute.Graph, from []string) map[string]bool {
	set := setOf(from)
	for before := -1; before < len(set); {
		before = len(set)
		for p := range g {
			if set[p[0]] || set[p[1]] {
				set[p[0]], set[p[1]] = true, true
			}
		}
	}
	return set
}

func around(t testing.TB, g, spanner *graph.Graph, names []string) Piece {
	p, err := Around(t.Context(), g, spanner, names)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (s subject) check(t *testing.T, names ...string) Piece {
	t.Helper()
	p, exists := around(t, s.g, s.spanner, names), verticesOf(s.all)
	in := setOf(p.Vertices)
	if len(in) != len(p.Vertices) || len(in)+p.OmittedVertices != len(exists) {
		t.Fatalf("it lists %d vertices, %d of them distinct, and omits %d of %d", len(p.Vertices), len(in), p.OmittedVertices, len(exists))
	}
	spanner, rest := brute.Graph{}, brute.Graph{}
	for pair, w := range s.all {
		if _, kept := s.kept[pair]; kept && in[pair[0]] && in[pair[1]] {
			spanner[pair] = w
		} else if in[pair[0]] && in[pair[1]] {
			rest[pair] = w
		}
	}
	if !maps.Equal(named(t, p, p.Spanner), spanner) || !maps.Equal(named(t, p, p.Rest), rest) {
		t.Fatalf("it has %d and %d edges, which are not the %d and %d among its vertices", len(p.Spanner), len(p.Rest), len(spanner), len(rest))
	}
	if alone := around(t, nil, s.spanner, names); !slices.Equal(alone.Spanner, p.Spanner) || alone.Rest != nil {
		t.Fatal("without the graph, it should give the same spanner and no rest")
	}

	seeds := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !exists[name] })
	want := grownVertices
	if len(exists) <= MaxVertices {
		want = len(exists)
	} else if len(seeds) > 0 {
		want = max(len(setOf(seeds)), min(grownVertices, len(reachable(s.kept, seeds))))
		if !maps.Equal(reachable(spanner, seeds), in) {
			t.Fatal("it lacks a named vertex, or has one that its own edges do not join to any")
		}
	}
	if len(in) != want {
		t.Fatalf("it has %d vertices, want %d", len(in), want)
	}
	return p
}

func TestAPieceHasExactlyTheEdgesAmongItsVertices(t *testing.T) {
	for name, updates := range map[string][]graph.Update{
		"empty":         nil,
		"small":         brute.Updates(1, 40, 1000, brute.Zeros),
		"at the limit":  inserts(brute.Chords(2, MaxVertices-1, 900, 10)),
		"just beyond":   inserts(brute.Chords(2, MaxVertices, 900, 10)),
		"hubs":          inserts(brute.Stars(3, 4, 300)),
		"in fragments":  inserts(brute.Random(4, 1500, brute.Near(2, 0.3))),
		"after deletes": brute.Updates(5, 900, 8000, brute.Real),
	} {
		t.Run(name, func(t *testing.T) {
			s := spanned(t, updates...)
			s.check(t)
			s.check(t, "absent")
			all := slices.Sorted(maps.Keys(verticesOf(s.all)))
			for i := 0; i < len(all); i += 97 {
				s.check(t, all[i])
				s.check(t, all[i], "absent", all[len(all)-1-i], all[i])
			}
			s.check(t, all[:min(len(all), MaxVertices)]...)
		})
	}
}

func TestAHubLeavesRoomForItsNeighboursNeighbours(t *testing.T) {
	var updates []graph.Update
	for i := range 1000 {
		updates = append(updates, brute.Insert("hub", fmt.Sprint("near", i), 1), brute.Insert(fmt.Sprint("near", i), fmt.Sprint("far", i), 1))
	}
	p := spanned(t, updates...).check(t, "hub")
	if far := slices.DeleteFunc(p.Vertices, func(name string) bool { return name[0] != 'f' }); len(far) < grownVertices/4 {
		t.Errorf("only %d vertices are two hops away", len(far))
	}
}

func TestTrimKeepsTheSpannerAndTheLightestOfTheRest(t *testing.T) {
	s := spanned(t, inserts(brute.Plane(1, 150))...)
	p := s.check(t)
	p.Trim()
	rest := named(t, p, p.Rest)
	if !maps.Equal(named(t, p, p.Spanner), s.kept) || len(s.kept)+len(rest) != MaxEdges || p.OmittedEdges != len(s.all)-MaxEdges {
		t.Fatalf("it has %d and %d edges, and omits %d", len(p.Spanner), len(rest), p.OmittedEdges)
	}
	heaviest, drawn := slices.Max(slices.Collect(maps.Values(rest))), brute.Union(rest, s.kept)
	for pair, w := range s.all {
		if _, ok := drawn[pair]; !ok && w < heaviest {
			t.Fatalf("it omits %v, which weighs %v, and keeps an edge of %v", pair, w, heaviest)
		}
	}
}

func TestTrimBreaksTiesAlikeWhateverTheOrderOfArrival(t *testing.T) {
	g := brute.Random(1, int(math.Sqrt(4*MaxEdges)), brute.Evenly(1))
	var kept [2]brute.Graph
	for i := range kept {
		built := g.Real(uint64(i)) // its own spanner
		p := around(t, built, built, nil)
		p.Trim()
		kept[i] = named(t, p, p.Spanner)
	}
	if len(kept[0]) != MaxEdges || !maps.Equal(kept[0], kept[1]) {
		t.Errorf("the two pieces differ, or %d edges are not the limit", len(kept[0]))
	}
}

func BenchmarkAroundInAMillionEdges(b *testing.B) {
	for name, all := range map[string]func() brute.Graph{
		"sparse":   func() brute.Graph { return brute.Chords(1, 200_000, 800_000, 1000) },
		"complete": func() brute.Graph { return brute.Plane(1, 1415) },
	} {
		b.Run(name, func(b *testing.B) {
			s := spanned(b, inserts(all())...)
			for b.Loop() {
				p := around(b, s.g, s.spanner, nil)
				p.Trim()
			}
		})
	}
}
