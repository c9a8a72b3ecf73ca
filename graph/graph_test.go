package graph_test

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

var insert = brute.Insert

func apply(t *testing.T, g *graph.Graph, updates ...graph.Update) graph.Tally {
	t.Helper()
	tally, err := g.Apply(updates...)
	if err != nil {
		t.Fatal(err)
	}
	return tally
}

func TestGraphAndSearchesMatchBruteForce(t *testing.T) {
	for _, weights := range brute.AllWeights {
		t.Run(weights.Name, func(t *testing.T) {
			var searcher graph.Searcher
			for seed := range uint64(4) {
				g, twin := graph.New(), brute.Graph{}
				for i, u := range brute.Updates(seed, 14, 250, weights) {
					apply(t, g, u)
					twin.Apply(u)
					if got := brute.Collect(g.Edges()); !maps.Equal(got, twin) || g.NumEdges() != len(twin) {
						t.Fatalf("seed %d, update %d: got %v, want %v", seed, i, got, twin)
					}
					if err := checkSearches(g, twin, &searcher); err != nil {
						t.Fatalf("seed %d, update %d: %v", seed, i, err)
					}
				}
			}
		})
	}
}

func checkSearches(g *graph.Graph, twin brute.Graph, s *graph.Searcher) error {
	truth := twin.Distances()
	if g.NumVertices() != len(truth.Names) {
		return fmt.Errorf("%d vertices, want %d", g.NumVertices(), len(truth.Names))
	}
	whole := graph.NewSubgraph(g)
	for e := range g.EdgeIDs() {
		whole.Add(e)
	}
	for _, u := range truth.Names {
		for _, v := range truth.Names {
			a, _ := g.Vertex(u)
			b, _ := g.Vertex(v)
			d := truth.Between(u, v)
			path, _ := s.Shortest(g, a, b, 0)
			var names []string
			for _, x := range path.Vertices {
				names = append(names, g.Name(x))
			}
			if err := twin.CheckAnswer(u, v, names, path.Length, 1, d); err != nil {
				return err
			}
			if _, ok := s.Within(whole, a, b, d*brute.Tolerance); ok == math.IsInf(d, 1) {
				return fmt.Errorf("Within(%s, %s) is %v at their distance %v", u, v, ok, d)
			}
			if _, ok := s.Within(whole, a, b, d/brute.Tolerance); ok && d > 0 {
				return fmt.Errorf("Within(%s, %s) found a path below their distance %v", u, v, d)
			}
		}
	}
	return nil
}

func TestShortestGivesUpPastItsBudget(t *testing.T) {
	for _, w := range []float64{1, 2} {
		g := graph.New()
		for i := range 100 {
			apply(t, g, insert(fmt.Sprint(i), fmt.Sprint(i+1), w))
		}
		var s graph.Searcher
		if _, done := s.Shortest(g, 0, 100, 20); done {
			t.Error("100 hops were searched within a budget of 20")
		}
		if p, done := s.Shortest(g, 0, 100, 1000); !done || p.Length != 100*w {
			t.Errorf("got %v, %v", p.Length, done)
		}
	}
}

func TestTally(t *testing.T) {
	got := apply(t, graph.New(), insert("a", "b", 1), insert("b", "a", 1), insert("a", "b", 2), insert("c", "c", 1),
		insert("b", "c", 1), graph.Update{Op: graph.Delete, U: "c", V: "b"}, graph.Update{Op: graph.Delete, U: "a", V: "a"},
		graph.Update{Op: graph.DeleteVertex, U: "a"}, graph.Update{Op: graph.DeleteVertex, U: "b"})
	want := graph.Tally{Added: 2, Unchanged: 1, Reweighted: 1, Loops: 1, Deleted: 1, Absent: 1, VerticesDeleted: 1, VerticesAbsent: 1}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAnInvalidUpdateRefusesItsWholeBatch(t *testing.T) {
	for want, bad := range map[string]graph.Update{
		"u is empty": insert("", "b", 1), "v holds a NUL": insert("a", "é\x00", 1), "not valid UTF-8": insert("\xff", "b", 1),
		"1025 bytes": insert(strings.Repeat("x", 1025), "b", 1), "w is -1": insert("a", "b", -1),
		"w is NaN": insert("a", "b", math.NaN()), "w is 1e+101": insert("a", "b", 1e101), "Op(0)": {U: "a", V: "b"},
	} {
		g := graph.New()
		_, err := g.Apply(insert("x", "y", 1), bad)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "update 1") || g.NumEdges() != 0 {
			t.Errorf("want %q and no edges; got %v and %d", want, err, g.NumEdges())
		}
	}
}

func TestDigestDependsOnTheEdgesAlone(t *testing.T) {
	a, b := graph.New(), graph.New()
	apply(t, a, insert("ams", "fra", 7.5), insert("ams", "lon", 0))
	apply(t, b, insert("x", "lon", 1e100), insert("lon", "ams", math.Copysign(0, -1)), insert("fra", "ams", 1))
	if a.Digest() == b.Digest() {
		t.Error("different graphs share a digest")
	}
	apply(t, b, insert("fra", "ams", 7.5), graph.Update{Op: graph.DeleteVertex, U: "x"})
	const released = 0x728e59327a0bbefb // diff logs and checkpoints hold digests, so this never changes
	if a.Digest() != released || b.Digest() != released {
		t.Errorf("digests %#x and %#x, want %#x", a.Digest(), b.Digest(), uint64(released))
	}
	if b.TotalWeight() != 7.5 {
		t.Errorf("the total weight is %v after a huge edge came and went", b.TotalWeight())
	}
}

func TestIDsFollowTheLiveGraph(t *testing.T) {
	g := graph.New()
	const peak = 50_000
	for i := range peak {
		apply(t, g, insert(fmt.Sprint("a", i), fmt.Sprint("b", i), float64(i)))
	}
	for i := range 2 * peak { // shrink to 10 edges, then churn through ever-new names
		if i >= peak-10 {
			apply(t, g, insert(fmt.Sprint("a", i+10), fmt.Sprint("b", i+10), 1))
		}
		apply(t, g, graph.Update{Op: graph.DeleteVertex, U: fmt.Sprint("a", i)})
	}
	if slots := len(g.Snapshot().Names); g.NumEdges() != 10 || slots > peak/2 {
		t.Errorf("%d edges use %d vertex ids", g.NumEdges(), slots)
	}
}

func TestSnapshotAndDifference(t *testing.T) {
	updates := brute.Updates(1, 20, 600, brute.Zeros)
	g := graph.New()
	apply(t, g, updates[:450]...)
	snapshot, before := g.Snapshot(), brute.Collect(g.Edges())
	apply(t, g, updates[450:]...)
	old, err := snapshot.Graph()
	if err != nil || !maps.Equal(brute.Collect(old.Edges()), before) || !maps.Equal(brute.Collect(snapshot.Edges()), before) {
		t.Fatalf("the snapshot changed with its graph: %v", err)
	}
	apply(t, old, graph.Difference(old, g).Updates()...)
	if old.Digest() != g.Digest() {
		t.Error("the difference does not lead to the new graph")
	}
	for _, links := range [][]graph.Link{{{U: 0, V: 0}}, {{U: 0, V: 9}}, {{U: 0, V: 2}}, {{U: 0, V: 1, W: -1}}, slices.Repeat([]graph.Link{{U: 0, V: 1}}, 2)} {
		if _, err := (graph.Snapshot{Names: []string{"a", "b", ""}, Links: links}).Graph(); err == nil {
			t.Errorf("%v was accepted", links)
		}
	}
}

func TestNamesOfEveryShortLengthAreToldApartAndOrdered(t *testing.T) {
	names := []string{""}
	for i := 0; len(names[i]) < 9; i++ {
		names = append(names, names[i]+"\x01", names[i]+"\x7f")
	}
	names = names[1:]
	g, twin := graph.New(), brute.Graph{}
	for i, name := range names {
		u := insert(name, names[(7*i+1)%len(names)], 1)
		apply(t, g, u)
		twin.Apply(u)
		for at := range name {
			for _, bad := range []string{"\x00", "\x80"} {
				wrong := name[:at] + bad + name[at+1:]
				if _, known := g.Vertex(wrong); known || insert(wrong, "v", 1).Validate() == nil {
					t.Fatalf("%q is taken for a name", wrong)
				}
			}
		}
	}
	if !maps.Equal(brute.Collect(g.Edges()), twin) {
		t.Error("some names were merged, or put in the wrong order")
	}
}

func TestPinsAreInTheDigestAndInCopies(t *testing.T) {
	g := graph.New()
	apply(t, g, insert("a", "b", 1), insert("b", "c", 1))
	plain := g.Digest()
	if tally := apply(t, g, graph.Update{Op: graph.Insert, U: "c", V: "b", W: 1, Pin: true}); tally.Pins != 1 || g.Digest() == plain {
		t.Errorf("a pin gave %+v, or left the digest alone", tally)
	}
	copied, err := g.Snapshot().Graph()
	if err != nil || copied.Digest() != g.Digest() || copied.NumPins() != 1 {
		t.Errorf("the snapshot lost the pin: %v", err)
	}
	if apply(t, g, graph.Update{Op: graph.Insert, U: "c", V: "b", W: 1, Unpin: true}); g.Digest() != plain || g.NumPins() != 0 {
		t.Error("the pin left a trace")
	}
	if _, err := g.Apply(graph.Update{Op: graph.Insert, U: "c", V: "b", Pin: true, Unpin: true}); err == nil {
		t.Error("an insert may both pin and unpin")
	}
	for _, pins := range [][]int{{-1}, {1}, {0, 0}} {
		if _, err := (graph.Snapshot{Names: []string{"a", "b"}, Links: []graph.Link{{U: 0, V: 1}}, Pins: pins}).Graph(); err == nil {
			t.Errorf("the pins %v were accepted", pins)
		}
	}
}

func TestACloneKeepsTheSameIDsAndSharesNothing(t *testing.T) {
	updates, g := brute.Updates(2, 25, 3000, brute.Zeros), graph.New()
	for batch := range slices.Chunk(updates, 300) {
		clone, before := g.Clone(), g.Snapshot()
		if apply(t, g, batch...); !reflect.DeepEqual(clone.Snapshot(), before) {
			t.Fatal("the clone changed with its graph")
		}
		if apply(t, clone, batch...); !reflect.DeepEqual(clone.Snapshot(), g.Snapshot()) {
			t.Fatal("the ids differ")
		}
	}
}
