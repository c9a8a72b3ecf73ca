package graph_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// band returns random edges that each join near numbers, so that a search from end to end is long.
func band(r *rand.Rand, vertices, edges int, weighted bool) (updates []graph.Update) {
	for range edges {
		u, w := r.IntN(vertices), 1.0
		if weighted {
			w = float64(r.IntN(9))
		}
		updates = append(updates, brute.Insert(fmt.Sprint(u), fmt.Sprint(u+1+r.IntN(30)), w))
	}
	return updates
}

// The truth is an unpaused search of a copy, which other tests hold to brute force.
func TestAPausedSearchAnswersForTheGraphAsItWas(t *testing.T) {
	const vertices, edges = 5000, 45_000
	var s, plain graph.Searcher
	for seed := range uint64(12) {
		r, g := rand.New(rand.NewPCG(seed, 1)), graph.New()
		apply := func(updates ...graph.Update) {
			if _, err := g.Apply(updates...); err != nil {
				t.Fatal(err)
			}
		}
		deleteVertices := func(count int) {
			for _, v := range r.Perm(vertices)[:count] {
				apply(graph.Update{Op: graph.DeleteVertex, U: fmt.Sprint(v)})
			}
		}
		apply(band(r, vertices, edges, seed%2 == 0)...)
		deleteVertices(100) // so that some ids are free
		apply(brute.Insert("first", "0", 1), brute.Insert("0", "1", 1), brute.Insert("last", fmt.Sprint(vertices-1), 1))
		was, past, pauses := g.Clone(), g.Remember(), 0
		u, v := g.Pair("first", "last")
		path, length, err := s.ShortestPausing(g, u, v, false, func() error {
			pauses++
			switch seed / 2 % 6 {
			case 0: // nothing changes
			case 1:
				apply(brute.Insert("first", "last", 0), brute.Insert("2500", "new", 1), brute.Insert("new", "last", 1))
			case 2:
				apply(band(r, vertices, 5000, true)...)
			case 3: // enough to renumber the graph
				deleteVertices(vertices)
				apply(band(r, vertices, 5000, true)...)
			default:
				deleteVertices(800)
				apply(graph.Update{Op: graph.DeleteVertex, U: "last"})
				apply(band(r, 2*vertices, 9000, true)...)
			}
			return nil
		})
		truth, _ := plain.Shortest(was, u, v, 0)
		if err != nil || pauses < 2 || math.IsInf(truth.Length, 1) || length != truth.Length {
			t.Fatalf("seed %d: got %v after %d pauses, %v; want %v", seed, length, pauses, err, truth.Length)
		}
		if err := brute.Collect(was.Edges()).CheckAnswer("first", "last", path, length, 1, truth.Length); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		if got := past.Length(path); got != length {
			t.Errorf("seed %d: the path was %v long, not %v", seed, length, got)
		}
		past.Forget()
	}
}

func TestAPauseCanStopASearch(t *testing.T) {
	stop := errors.New("stop")
	for _, weighted := range []bool{false, true} {
		g := graph.New()
		if _, err := g.Apply(band(rand.New(rand.NewPCG(1, 1)), 5000, 45_000, weighted)...); err != nil {
			t.Fatal(err)
		}
		var s graph.Searcher
		u, v := g.Pair("0", "4999")
		if path, _, err := s.ShortestPausing(g, u, v, false, func() error { return stop }); !errors.Is(err, stop) || path != nil || s.Work() > 17_000 {
			t.Errorf("got %v after scanning %d edges", err, s.Work())
		}
		if p, done := s.Shortest(g, u, v, 0); !done || p.Vertices[len(p.Vertices)-1] != v {
			t.Errorf("the next search found %v", p)
		}
	}
}

func TestAPausedSearchKeepsToTheRelaysOfItsBeginning(t *testing.T) {
	const vertices = 5000
	var s graph.Searcher
	for seed := range uint64(4) {
		r, g, relaysAlone := rand.New(rand.NewPCG(seed, 2)), graph.New(), graph.New()
		apply := func(g *graph.Graph, updates ...graph.Update) {
			if _, err := g.Apply(updates...); err != nil {
				t.Fatal(err)
			}
		}
		edges := band(r, vertices, 45_000, seed%2 == 0)
		apply(g, edges...)
		apply(relaysAlone, edges...)
		for v := 0; v < vertices; v += 1 + r.IntN(4) {
			apply(g, graph.VertexSettings{Name: fmt.Sprint(v), NoRelay: true}.Update())
			if v != 0 && v != vertices-1 {
				apply(relaysAlone, graph.Update{Op: graph.DeleteVertex, U: fmt.Sprint(v)})
			}
		}
		u, v := g.Pair("0", fmt.Sprint(vertices-1))
		pauses := 0
		path, length, err := s.ShortestPausing(g, u, v, true, func() error {
			pauses++
			for range vertices / 2 {
				name := fmt.Sprint(r.IntN(vertices))
				if seed >= 2 && r.IntN(4) == 0 { // another vertex takes its id
					apply(g, graph.Update{Op: graph.DeleteVertex, U: name}, brute.Insert("new"+name, "new", 1))
				} else {
					apply(g, graph.VertexSettings{Name: name, NoRelay: r.IntN(2) == 0}.Update())
				}
			}
			return nil
		})
		u, v = relaysAlone.Pair("0", fmt.Sprint(vertices-1))
		truth, _ := s.Shortest(relaysAlone, u, v, 0)
		if err != nil || pauses < 2 || math.IsInf(truth.Length, 1) {
			t.Fatalf("seed %d: %v after %d pauses; the truth is %v", seed, err, pauses, truth.Length)
		}
		if err := brute.Collect(relaysAlone.Edges()).CheckAnswer("0", fmt.Sprint(vertices-1), path, length, 1, truth.Length); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}
