package topology

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// internal/httpapi holds every algorithm here to brute force, through the routes. These are the cases that streams miss.

func networkOf(g *graph.Graph) *Network {
	return New(g.Remember(), true, NewTurns(TurnLength, func() error { return nil }))
}

// In rounded sums, the far side's shortcut looks as short as the near side's chain, and has fewer hops. So would it
// from the other end, and a and b would send to each other.
func TestRoundingMakesNoRoutingLoop(t *testing.T) {
	twin := brute.Of(brute.Insert("a", "b", 1))
	for _, u := range []string{"a", "b"} {
		twin.Apply(brute.Insert(u, u+"1", 0), brute.Insert(u+"1", u+"2", 0), brute.Insert(u+"2", u+"3", 0), brute.Insert(u, u+"3", 1e-20), brute.Insert(u+"3", "far", 1e20))
	}
	g := twin.Real(1)
	for _, name := range []string{"a", "b"} {
		u, far := g.Pair(name, "far")
		routes := slices.Collect(networkOf(g).Table(u))
		if r := routes[len(routes)-1]; r.To != far || g.Name(r.Next) != name+"1" || r.Hops != 4 {
			t.Errorf("%s sends by way of %s, in %d hops", name, g.Name(r.Next), r.Hops)
		}
	}
}

func TestCostsAreExactSums(t *testing.T) {
	allOnes := brute.Weights{Name: "carries", Draw: func(r *rand.Rand) float64 { return math.Ldexp(1<<53-1, 53*r.IntN(4)-100) }}
	tiny := brute.Weights{Name: "subnormal", Draw: func(r *rand.Rand) float64 { return float64(r.IntN(9)) * math.SmallestNonzeroFloat64 }}
	for seed, weights := range append([]brute.Weights{allOnes, tiny}, brute.AllWeights...) {
		g := brute.Random(1, 20, brute.Evenly(0.5)).Weighed(uint64(seed), weights).Real(1)
		c, want := networkOf(g).newCosts(), new(big.Float).SetPrec(2000)
		for e := range g.Edges() {
			c.extend(c.of(0), 0, e.W)
			want.Add(want, big.NewFloat(e.W))
		}
		units := new(big.Int)
		for _, word := range c.of(0)[:c.words-1] {
			units.Lsh(units, 64).Add(units, new(big.Int).SetUint64(word))
		}
		if got := new(big.Float).SetMantExp(new(big.Float).SetInt(units), c.unit); got.Cmp(want) != 0 || c.hops(0) != g.NumEdges() {
			t.Errorf("%s: got %v in %d hops, want %v", weights.Name, got, c.hops(0), want)
		}
	}
}

// Weights that grow with the square of an edge's reach make every further hop a gain.
func TestHopLimitsOnLongPaths(t *testing.T) {
	const vertices = 40
	twin := brute.Graph{}
	r := rand.New(rand.NewPCG(1, 1))
	for u := range vertices {
		for v := max(0, u-8); v < u; v++ {
			twin.Apply(brute.Insert(fmt.Sprint(u), fmt.Sprint(v), float64((u-v)*(u-v)+r.IntN(3))))
		}
	}
	g := twin.Real(1)
	u, v := g.Pair("0", fmt.Sprint(vertices-1))
	for hops := range vertices {
		p, err := networkOf(g).ShortestInHops(u, v, hops)
		want := twin.RouteLength(brute.Pair{g.Name(u), g.Name(v)}, nil, hops)
		if err != nil || p.Length != want || hops > 0 && len(p.Vertices)-1 > hops || p.Vertices != nil && networkOf(g).measure(p.Vertices).Length != want {
			t.Errorf("in %d hops: got %v, %v; want %v", hops, p, err, want)
		}
	}
}

// In a fan, each further hop along the rim shortens the way to every later vertex.
func TestASearchWithAHopLimitHasBoundedMemory(t *testing.T) {
	const rim = 100
	fan := brute.Graph{}
	for i := 1; i < rim; i++ {
		fan.Apply(brute.Insert("hub", fmt.Sprint(i), float64(2*i)), brute.Insert(fmt.Sprint(i), fmt.Sprint(i+1), 1))
	}
	g := fan.Real(1)
	u, v := g.Pair("hub", fmt.Sprint(rim))
	n := networkOf(g)
	n.maxPaths = rim * rim / 4
	if _, err := n.ShortestInHops(u, v, rim-1); !errors.Is(err, ErrTooManyPaths) {
		t.Errorf("got %v", err)
	}
}

// Under Splits, what a batch of deletes newly cuts off is what their impact would have been.
func TestASplitIsWhatItsDeletesCutOff(t *testing.T) {
	splits := 0
	for seed := range uint64(60) {
		r, twin := rand.New(rand.NewPCG(seed, 5)), brute.Random(seed, 16, brute.Evenly(0.2))
		g, settings := twin.Real(seed), brute.Settings{}
		for _, v := range r.Perm(16)[:seed%4] {
			s := graph.VertexSettings{Name: twin.Names()[v%len(twin.Names())], NoRelay: true}
			settings[s.Name] = s
		}
		var s Splits
		follow := func(g *graph.Graph) (names []string, total int) {
			if err := g.SetVertices(settings.Sorted()); err != nil {
				t.Fatal(err)
			}
			total = s.Follow(networkOf(g).Forest(), func(name string) { names = append(names, name) })
			slices.Sort(names)
			return names, total
		}
		if names, total := follow(g); total > 0 || names != nil {
			t.Fatalf("seed %d: at first sight %v are cut off", seed, names)
		}
		var lost [][2]string
		for _, i := range r.Perm(len(twin))[:5] {
			lost = append(lost, twin.Pairs()[i])
		}
		rest := twin.Without(nil, lost...)
		gone := slices.DeleteFunc(twin.Names(), func(v string) bool { return slices.Contains(rest.Names(), v) })
		want := twin.CutOff(settings, gone, lost...)
		// Each state has other ids.
		if names, total := follow(rest.Real(seed + 1)); !slices.Equal(names, want) || total != len(want) {
			t.Fatalf("seed %d: %v are cut off, %d in all; want %v", seed, names, total, want)
		}
		if names, total := follow(rest.Real(seed + 2)); names != nil || total != len(want) {
			t.Fatalf("seed %d: a second look finds %v, and %d in all", seed, names, total)
		}
		if names, total := follow(g); names != nil || total > 0 {
			t.Fatalf("seed %d: after the repair %v are cut off, %d in all", seed, names, total)
		}
		splits += min(len(want), 1)
	}
	if splits < 10 {
		t.Errorf("only %d graphs split", splits)
	}
}

func TestSplitsThroughInsertsAndDeletes(t *testing.T) {
	// Each step lists the edges that there are then, and after a colon those newly cut off and how many in all. Capitals do not relay.
	for name, steps := range map[string][]string{
		"the last relay fails":              {"rA rB rC AB BC:0", "AB BC:ABC3", "AB BC CD:3", "AB BC sA:2", "sA sB sC:0"},
		"a move to a larger component":      {"ab bc cd de xy yz:0", "ab bc cd de xy za:0"},
		"a move to a smaller one":           {"ab bc cd de xy:0", "ab bc cd xy ye:e1"},
		"a piece that outgrows the rest":    {"ab bc cd de wx xy:0", "ab bc de ew wx xy:de2"},
		"an island's vertices are replaced": {"ab bc cx xy:0", "ab bc xy:xy2", "ab bc xy ym mn:4", "ab bc mn:2", "ab bc mn na:0"},
	} {
		var s Splits
		for _, step := range steps {
			edges, want, _ := strings.Cut(step, ":")
			g := graph.New()
			for e := range strings.FieldsSeq(edges) {
				_, err := g.Apply(brute.Insert(e[:1], e[1:], 1))
				for _, end := range []string{e[:1], e[1:]} {
					err = errors.Join(err, g.SetVertices([]graph.VertexSettings{{Name: end, NoRelay: end < "a"}}))
				}
				if err != nil {
					t.Fatal(err)
				}
			}
			var names []string
			total := s.Follow(networkOf(g).Forest(), func(name string) { names = append(names, name) })
			slices.Sort(names)
			if got := fmt.Sprint(strings.Join(names, ""), total); got != want {
				t.Errorf("%s, at %s: got %s", name, step, got)
			}
		}
	}
}
