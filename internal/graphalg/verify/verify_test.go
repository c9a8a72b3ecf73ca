package verify

import (
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// Each promise is tried just above and just below the least that holds.
func TestCheckAgreesWithBruteForce(t *testing.T) {
	disconnected := 0
	for seed := range uint64(36) {
		weights := brute.AllWeights[int(seed)%len(brute.AllWeights)]
		g := brute.Random(seed, 40+int(seed)*3, brute.Near(6, 0.8)).Weighed(seed, weights)
		h, r := maps.Clone(g), rand.New(rand.NewPCG(seed, 1))
		for _, p := range g.Pairs() {
			if r.Float64() < 0.1+float64(seed%5)/10 {
				delete(h, p)
			}
		}
		truth, claim := g.Distances(), h.Distances()
		worst, excess := 1.0, 0.0
		for i, u := range truth.Names {
			for _, v := range truth.Names[:i] {
				if d, got := truth.Between(u, v), claim.Between(u, v); got != d {
					worst, excess = max(worst, got/d), max(excess, got-1.2*d)
				}
			}
		}
		whole, spanner := g.Real(1), h.Real(2)
		report := Check(whole, spanner, Promise{Stretch: 3})
		if lightness := ratio(h.Weight(), g.ForestWeight()); math.Abs(report.WorstStretch/worst-1) > 1e-9 || math.IsInf(worst, 1) != math.IsInf(report.WorstStretch, 1) ||
			math.Abs(report.Lightness/lightness-1) > 1e-9 {
			t.Errorf("seed %d: got %+v; the worst stretch is %v, and the lightness %v", seed, report, worst, lightness)
		}
		if math.IsInf(excess, 1) {
			disconnected++
		}
		for _, factor := range []float64{0.99, 1.01} {
			for _, p := range []Promise{{Stretch: max(1, min(worst*factor, 1e300))}, {Stretch: 1.2, Additive: min(excess*factor, 1e300)}} {
				v, broken := Check(whole, spanner, p).Violation, truth.Check(claim, brute.Linear(p.Stretch, p.Additive))
				if (v == nil) != (broken == nil) || v != nil && claim.Between(v.U, v.V) <= p.Stretch*truth.Between(v.U, v.V)+p.Additive {
					t.Errorf("seed %d, %v: got %v; brute force says %v", seed, p, v, broken)
				}
			}
		}
	}
	if disconnected == 0 || disconnected > 18 {
		t.Errorf("%d spanners were disconnected", disconnected)
	}
}

func TestForeignEdges(t *testing.T) {
	path := brute.Graph{{"a", "b"}: 1, {"b", "c"}: 1, {"c", "d"}: 1, {"x", "y"}: 1}
	for _, c := range []struct {
		edge                   brute.Pair
		w                      float64
		asSubgraph, asEmulator string
	}{
		{brute.Pair{"a", "d"}, 3, "the graph has none", ""},
		{brute.Pair{"a", "d"}, 2.9, "the graph has none", "they are 3 apart"},
		{brute.Pair{"a", "b"}, 2, "weighs 2 in the spanner and 1", ""},
		{brute.Pair{"a", "b"}, 9, "weighs 9", "in the spanner they are 9 apart"},
		{brute.Pair{"a", "x"}, 50, "the graph has none", "not connected"},
		{brute.Pair{"a", "stranger"}, 1, "the graph has none", "not connected"},
	} {
		h := maps.Clone(path)
		h[c.edge] = c.w
		for emulator, want := range map[bool]string{false: c.asSubgraph, true: c.asEmulator} {
			v := Check(path.Real(1), h.Real(1), Promise{Stretch: 1, Additive: 1, Emulator: emulator}).Violation
			if (v == nil) != (want == "") || v != nil && !strings.Contains(v.Error(), want) {
				t.Errorf("%+v, emulator %v: got %v", c, emulator, v)
			}
		}
	}
}

func TestEmptyGraphs(t *testing.T) {
	empty, edge := brute.Graph{}.Real(1), brute.Graph{{"a", "b"}: 0}.Real(1)
	if r := Check(empty, empty, Promise{Stretch: 1}); r != (Report{Lightness: 1, WorstStretch: 1}) {
		t.Errorf("got %+v", r)
	}
	if Check(edge, empty, Promise{Stretch: 9, Additive: 9}).Violation == nil || Check(empty, edge, Promise{Stretch: 9}).Violation == nil {
		t.Error("a missing or an extra edge passed")
	}
}
