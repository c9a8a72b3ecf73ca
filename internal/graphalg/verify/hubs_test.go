package verify

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// sampleHops makes every check behave as it does on a large graph.
func sampleHops(t *testing.T) {
	budget := hopsBudget
	hopsBudget = func(int) int64 { return 1000 }
	t.Cleanup(func() { hopsBudget = budget })
}

// withoutHeaviest drops the heaviest edge of each leaf whose hubs are 0 to hubs-1, if that edge weighs at least so much.
func withoutHeaviest(g brute.Graph, hubs int, least float64) brute.Graph {
	h := maps.Clone(g)
	for leaf := hubs; leaf < hubs+len(g)/hubs; leaf++ {
		var heaviest brute.Pair
		for hub := range hubs {
			if e := brute.PairOf(fmt.Sprint(hub), fmt.Sprint(leaf)); g[e] > g[heaviest] {
				heaviest = e
			}
		}
		if g[heaviest] >= least {
			delete(h, heaviest)
		}
	}
	return h
}

func TestShortListsAgreeWithBruteForce(t *testing.T) {
	g := brute.SharedLeaves(1, 3, 2*hubDegree)
	h := withoutHeaviest(g, 3, 0)
	r := Router{search: search{shortLists: shortLists{}}}
	r.aim(h.Real(1), Promise{}, 0)
	for i, e := range g.Pairs()[:120] {
		hops, lost := []int{0, 3, 5}[i%3], fmt.Sprint(1+i%2)
		r.u, r.v = r.g.Pair(e[0], e[1])
		failed, _ := r.g.Vertex(lost)
		r.avoided = append(r.avoided[:0], failure{vertex: failed, edge: none})
		best := h.RouteLength(e, nil, hops, brute.Failure{Vertex: lost})
		if r.anyRoute(min(best-0.5, math.MaxFloat64), hops) != 0 {
			t.Fatalf("%v in %d hops: got a route of %v, and the best is %v", e, hops, r.length, best)
		}
		if got := r.anyRoute(best, hops); !math.IsInf(best, 1) && (got == 0 || hops > 0 && got > hops || r.length != best) {
			t.Fatalf("%v in %d hops: got %d of length %v, want %v", e, hops, got, r.length, best)
		}
	}
	if len(r.shortLists) == 0 {
		t.Error("no short list was made")
	}
}

func TestShortCutsChangeNoVerdict(t *testing.T) {
	g := brute.SharedLeaves(2, 3, 2*hubDegree)
	whole, spanner := g.Real(1), withoutHeaviest(g, 3, 20).Real(2)
	var promises []Promise
	var want []Report
	held := 0
	for _, stretch := range []float64{1.05, 3} {
		for _, p := range []Promise{{}, {Redundancy: 1}, {Mesh: true}, {Mesh: true, Hops: 2}, {Mesh: true, Hops: 4, Survive: 1}, {Mesh: true, Survive: 2}} {
			p.Stretch = stretch
			promises, want = append(promises, p), append(want, Check(whole, spanner, p))
		}
	}
	sampleHops(t)
	for i, p := range promises {
		got := Check(whole, spanner, p)
		if got.WorstStretch != want[i].WorstStretch || !reflect.DeepEqual(got.Violation, want[i].Violation) {
			t.Errorf("%+v: got %+v, want %+v", p, got, want[i])
		}
		if got.Violation == nil {
			held++
		}
	}
	if held < 3 || held > len(promises)-3 {
		t.Errorf("%d promises held", held)
	}
}

func TestAwkwardShapesTakeLittleWork(t *testing.T) {
	const n = 6000
	hubs, chain := brute.SharedLeaves(1, 3, n), brute.Chords(1, n, 0, 1)
	express := maps.Clone(chain)
	for v := 0; v < n/2; v += 3 {
		express[brute.PairOf(fmt.Sprint(v), fmt.Sprint(v+n/2))] = n / 2
	}
	sampleHops(t)
	for name, c := range map[string]struct {
		g, h    brute.Graph
		survive int
	}{"hubs": {hubs, withoutHeaviest(hubs, 3, 20), 1}, "express links": {express, chain, 0}} {
		s := surveyEdges(c.g.Real(1), c.h.Real(1), Promise{Mesh: true, Stretch: 3, Survive: c.survive})
		if each := s.scanned / int64(len(c.g)); s.violation != nil || each > 100 {
			t.Errorf("%s: %d edges were scanned for each, and the violation is %v", name, each, s.violation)
		}
	}
}
