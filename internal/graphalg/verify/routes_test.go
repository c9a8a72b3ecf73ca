package verify

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// roughCase is a small graph with settings, and a random part of it.
type roughCase struct {
	g, h           brute.Graph
	settings       brute.Settings
	whole, spanner *graph.Graph
	r              *rand.Rand
}

func newRoughCase(t *testing.T, seed uint64, n int) roughCase {
	updates := brute.MeshUpdates(seed, n, 3*n*n/(1+int(seed%5)/2), brute.AllWeights[int(seed)%len(brute.AllWeights)])
	c := roughCase{g: brute.Of(updates...), settings: brute.Settings{}, whole: graph.New(), r: rand.New(rand.NewPCG(seed, 1))}
	c.settings.Apply(updates...)
	if _, err := c.whole.Apply(updates...); err != nil || !slices.Equal(c.whole.AllSettings(), c.settings.Sorted()) {
		t.Fatalf("seed %d: %v; the settings are %v, and their twin's %v", seed, err, c.whole.AllSettings(), c.settings)
	}
	c.h = maps.Clone(c.g)
	share := 0.03 + 0.3*c.r.Float64()
	for _, e := range c.g.Pairs() {
		if c.r.Float64() < share {
			delete(c.h, e)
		}
	}
	c.spanner = c.h.Real(seed)
	return c
}

func (c roughCase) promise() (Promise, brute.MeshPromise) {
	twin := brute.MeshPromise{
		Stretch: []float64{1, 2, 3, 6, 1e200}[c.r.IntN(5)], Slack: []float64{0, 0.3, 4}[c.r.IntN(3)],
		Hops: []int{0, 0, 1, 2, 3, 4}[c.r.IntN(6)], Survive: c.r.IntN(4),
	}
	return Promise{Mesh: true, Stretch: twin.Stretch, Slack: twin.Slack, Additive: twin.Slack * 100, Hops: twin.Hops, Survive: twin.Survive}, twin
}

// refutes checks that a violation names failures that the promise covers, and that each is needed to leave no route.
func (c roughCase) refutes(v *Violation, p Promise) error {
	e := brute.PairOf(v.U, v.V)
	var lost []brute.Failure
	for _, name := range v.Vertices {
		lost = append(lost, brute.Failure{Vertex: name})
	}
	for _, zone := range v.Zones {
		lost = append(lost, brute.Failure{Zone: zone})
	}
	routed := func(lost []brute.Failure) bool {
		return c.h.RouteLength(e, c.settings, p.Hops, lost...) <= (p.Stretch*c.g[e]+p.Slack)*brute.Tolerance
	}
	if len(lost) > p.Survive || routed(lost) || slices.Contains(v.Vertices, v.U) || slices.Contains(v.Vertices, v.V) ||
		slices.Contains(v.Zones, c.settings[v.U].Zone) || slices.Contains(v.Zones, c.settings[v.V].Zone) {
		return fmt.Errorf("%w is no counterexample", v)
	}
	for i := range lost {
		if !routed(slices.Delete(slices.Clone(lost), i, i+1)) {
			return fmt.Errorf("%w does not need %v", v, lost[i])
		}
	}
	return nil
}

func TestEachEdgeAgreesWithEveryFailureSet(t *testing.T) {
	var router Router
	outcomes := map[string]int{}
	for seed := range uint64(240) {
		c := newRoughCase(t, seed, 8+int(seed%4))
		if err := c.spanner.SetVertices(c.settings.Sorted()); err != nil {
			t.Fatal(err)
		}
		p, twin := c.promise()
		for _, e := range c.g.Pairs() {
			edge := graph.Edge{U: e[0], V: e[1], W: c.g[e]}
			v, decided := router.CheckEdge(c.spanner, edge, p, 0)
			if want := (brute.Graph{e: edge.W}).CheckRoutes(c.h, c.settings, twin); !decided || (v == nil) != (want == nil) {
				t.Fatalf("seed %d, %v: got %v, decided %v; brute force says %v", seed, e, v, decided, want)
			}
			if hurried, decided := router.CheckEdge(c.spanner, edge, p, 1+c.r.Int64N(40)); !decided {
				outcomes["gave up"]++
			} else if (hurried == nil) != (v == nil) {
				t.Fatalf("seed %d, %v: got %v on a budget, and %v without", seed, e, hurried, v)
			}
			if _, kept := c.h[e]; v == nil && !kept {
				outcomes[fmt.Sprint("survived ", p.Survive)]++
			} else if v != nil {
				outcomes[fmt.Sprint("broken by ", len(v.Vertices)+len(v.Zones))]++
				outcomes["zones"] += len(v.Zones)
				if err := c.refutes(v, p); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
			}
		}
	}
	if len(outcomes) != 10 || slices.Min(slices.Collect(maps.Values(outcomes))) < 5 {
		t.Errorf("the cases were only %v", outcomes)
	}
}

// throughRelays returns the distance between two vertices.
func (c roughCase) throughRelays(in brute.Graph, e brute.Pair) float64 {
	return in.RouteLength(e, c.settings, 0)
}

func TestMeshReportAgreesWithBruteForce(t *testing.T) {
	passed, additives := 0, 0
	for seed := range uint64(150) {
		c := newRoughCase(t, seed, 10)
		p, twin := c.promise()
		report, want := Check(c.whole, c.spanner, p), c.g.CheckMesh(c.h, c.settings, twin)
		if (report.Violation == nil) != (want == nil) {
			t.Fatalf("seed %d: got %v; brute force says %v", seed, report.Violation, want)
		} else if want == nil {
			passed++
		} else if err := c.refutes(report.Violation, p); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}

		sum, most := 0.0, 0.0
		for e, w := range c.g {
			hops := 1.0
			for hops < math.Inf(1) && c.h.RouteLength(e, c.settings, int(hops)) > (p.Stretch*w+p.Slack)*brute.Tolerance {
				if hops++; hops > 10 {
					hops = math.Inf(1)
				}
			}
			sum, most = sum+hops, max(most, hops)
		}
		worst, excess, names := 1.0, 0.0, c.g.Distances().Names
		for i, u := range names {
			for _, v := range names[:i] {
				if d, got := c.throughRelays(c.g, brute.PairOf(u, v)), c.throughRelays(c.h, brute.PairOf(u, v)); got > d*brute.Tolerance {
					worst, excess = max(worst, got/d), max(excess, got-d)
				}
			}
		}
		if report.MeanHops != sum/float64(max(1, len(c.g))) || report.WorstHops != most || ratio(worst, report.WorstStretch) > 1+1e-8 || ratio(report.WorstStretch, worst) > 1+1e-8 {
			t.Fatalf("seed %d: got %+v; the hops are %v in all and %v at worst, and the worst stretch is %v", seed, report, sum, most, worst)
		}

		// An additive term that does not follow from the slack is proved for all pairs, through relays.
		if excess > 0 && excess < 1e50 {
			additives++
			for factor, holds := range map[float64]bool{0.99: false, 1.01: true} {
				if v := Check(c.whole, c.spanner, Promise{Mesh: true, Stretch: 1, Slack: 1e200, Additive: excess * factor}).Violation; (v == nil) != holds {
					t.Fatalf("seed %d: with %v of the least additive term, got %v", seed, factor, v)
				}
			}
		}
	}
	if passed < 20 || passed > 130 || additives < 20 {
		t.Errorf("%d spanners passed, and %d needed an additive term", passed, additives)
	}
}

// keepsStretch tries every set of up to so many more failures among the listed edges.
func keepsStretch(g, h brute.Graph, edges []brute.Pair, stretch float64, failures int) bool {
	for i := 0; i < len(edges) && failures > 0; i++ {
		lessG, lessH := maps.Clone(g), maps.Clone(h)
		delete(lessG, edges[i])
		delete(lessH, edges[i])
		if !keepsStretch(lessG, lessH, edges[i+1:], stretch, failures-1) {
			return false
		}
	}
	return g.CheckSpanner(h, stretch) == nil
}

func TestRedundancyAgreesWithEveryFailureSet(t *testing.T) {
	outcomes := map[string]int{}
	for seed := range uint64(150) {
		c := newRoughCase(t, seed, 7)
		p := Promise{Stretch: []float64{2, 3, 8, 1e200}[c.r.IntN(4)], Redundancy: 1 + c.r.IntN(3)}
		v := Check(c.whole, c.spanner, p).Violation
		if want := keepsStretch(c.g, c.h, c.g.Pairs(), p.Stretch, p.Redundancy); want != (v == nil) {
			t.Fatalf("seed %d: got %v; brute force says %v", seed, v, want)
		}
		if v == nil {
			outcomes[fmt.Sprint("survived ", p.Redundancy)] += min(1, len(c.g)-len(c.h))
			continue
		}
		outcomes[fmt.Sprint("broken by ", len(v.Edges))]++
		for _, e := range v.Edges {
			delete(c.h, e)
		}
		if len(v.Edges) > p.Redundancy || c.h.Distances().Between(v.U, v.V) <= p.Stretch*c.g[brute.PairOf(v.U, v.V)] {
			t.Fatalf("seed %d: %v is no counterexample", seed, v)
		}
	}
	if len(outcomes) != 7 || slices.Min(slices.Collect(maps.Values(outcomes))) == 0 {
		t.Errorf("the cases were only %v", outcomes)
	}
}

// Each two of the three routes share a vertex, but no vertex is on all.
func TestSurvivalNeedsNoDisjointRoutes(t *testing.T) {
	h := brute.Graph{{"a", "u"}: 1, {"a", "b"}: 2, {"b", "v"}: 1, {"c", "u"}: 2.5, {"b", "c"}: 0.5, {"a", "c"}: 0.5, {"c", "v"}: 2.5}
	edge := graph.Edge{U: "u", V: "v", W: 1}
	var router Router
	if v, decided := router.CheckEdge(h.Real(1), edge, Promise{Mesh: true, Stretch: 4, Survive: 1}, 0); v != nil || !decided {
		t.Errorf("one failure: got %v", v)
	}
	if v, _ := router.CheckEdge(h.Real(1), edge, Promise{Mesh: true, Stretch: 4, Survive: 2}, 0); v == nil || len(v.Vertices) != 2 {
		t.Errorf("two failures: got %v", v)
	}
}

func TestACheckThatGivesUpSaysSo(t *testing.T) {
	defer func(budget int64) { edgeBudget = budget }(edgeBudget)
	edgeBudget = 5
	g := brute.Random(1, 12, brute.Evenly(1))
	h := maps.Clone(g)
	delete(h, brute.Pair{"0", "1"})
	if v := Check(g.Real(1), h.Real(1), Promise{Stretch: 3, Redundancy: 5}).Violation; v == nil || !v.Undecided || !strings.Contains(v.Reason, "neither proved nor refuted") {
		t.Errorf("got %v", v)
	}
}

func TestOnlyTheHopsAreSampled(t *testing.T) {
	g, path := brute.Chords(1, 400, 2000, 50), brute.Chords(1, 400, 0, 1)
	whole, spanner := g.Real(1), path.Real(1)
	exact := Check(whole, spanner, Promise{Stretch: 400})
	defer func(budget func(int) int64) { hopsBudget = budget }(hopsBudget)
	hopsBudget = func(int) int64 { return 200_000 }
	sampled := Check(whole, spanner, Promise{Stretch: 400})
	if exact.HopsSample != 0 || sampled.HopsSample == 0 || sampled.HopsSample > len(g)/2 || math.Abs(sampled.MeanHops/exact.MeanHops-1) > 0.2 ||
		sampled.WorstHops > exact.WorstHops || sampled.WorstStretch != exact.WorstStretch {
		t.Errorf("got %+v from a sample, and %+v from all", sampled, exact)
	}
	if Check(whole, spanner, Promise{Stretch: exact.WorstStretch * 0.999}).Violation == nil {
		t.Error("the worst edge went unseen")
	}
}
