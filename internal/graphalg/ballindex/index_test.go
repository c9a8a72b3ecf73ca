package ballindex

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// The paper's structure alone, fed edge by edge, without the fallbacks that could hide its faults.
func TestSection8(t *testing.T) {
	for _, weights := range brute.AllWeights {
		t.Run(weights.Name, func(t *testing.T) {
			for seed, options := range []Options{{2, 0.25, math.Inf(1)}, {3, 0.1, math.Inf(1)}, {4, 1, math.Inf(1)}, {3, 0.25, 3}} {
				r := rand.New(rand.NewPCG(uint64(seed), 8))
				x, twin := Build(options, graph.Snapshot{}, nil), brute.Graph{}
				for x.edges < x.capacity {
					u, v, w := r.IntN(30), r.IntN(30), weights.Draw(r)
					if seed%2 == 1 && r.IntN(3) == 0 {
						u = 0 // a hub over the budget
					}
					p := brute.PairOf(fmt.Sprint(u), fmt.Sprint(v))
					if old, ok := twin[p]; u == v || ok && old < w {
						continue
					}
					twin[p] = w
					x.Insert(graph.Link{U: graph.Vertex(u), V: graph.Vertex(v), W: w})
					truth := twin.Distances()
					distance := func(u, v int) float64 { return truth.Between(fmt.Sprint(u), fmt.Sprint(v)) }
					checkLemma10(t, x, distance)
					checkLemma12(t, x)
					checkLemma15(t, x, distance)
				}
				if len(x.levels[0].classes) == 0 {
					t.Errorf("%+v: no ball ever overflowed", options)
				}
			}
		})
	}
}

// Each ball is exact, fits the budget, and would not fit at the next radius.
func checkLemma10(t *testing.T, x *Index, distance func(u, v int) float64) {
	t.Helper()
	for i, l := range x.levels {
		for centre, b := range l.balls {
			if b == nil {
				continue
			}
			degree, wider := 0, 0
			for v, arcs := range x.arcs {
				d, m := distance(centre, v), b.find(int32(v))
				if m != nil {
					degree += len(arcs)
				}
				if d <= max(0, b.radius)*(1+x.options.Epsilon)*brute.Tolerance {
					wider += len(arcs)
				}
				if m == nil && d*brute.Tolerance < b.radius || m != nil && (m.distance > b.radius || math.Abs(m.distance-d) > 1e-9*d) {
					t.Fatalf("level %d, centre %d, radius %v: vertex %d at %v is held as %v", i, centre, b.radius, v, d, m)
				}
			}
			if degree != b.degree || degree > l.budget || b.shrunk && wider <= l.budget {
				t.Fatalf("level %d, centre %d: degree %d, counted as %d, %d at the next radius; budget %d", i, centre, degree, b.degree, wider, l.budget)
			}
		}
	}
}

// Fewer than 2m/m_i centres move up for each radius.
func checkLemma12(t *testing.T, x *Index) {
	t.Helper()
	for i, l := range x.levels {
		promoted := 0
		for _, b := range l.balls {
			if b != nil && b.promoted {
				promoted++
			}
		}
		if promoted*l.budget > 2*x.edges*len(l.classes) {
			t.Fatalf("%d centres moved up from level %d in %d classes", promoted, i, len(l.classes))
		}
	}
}

// A query within the threshold gets an estimate, and any estimate is within the bound.
func checkLemma15(t *testing.T, x *Index, distance func(u, v int) float64) {
	t.Helper()
	for u := range x.arcs {
		for v := range x.arcs {
			if u == v || len(x.arcs[u]) == 0 || len(x.arcs[v]) == 0 {
				continue
			}
			d, r := distance(u, v), x.route(int32(u), int32(v))
			if estimate := x.Estimate(int32(u), int32(v)); estimate != r.length {
				t.Fatalf("%d to %d: the estimate is %v, and the route's length %v", u, v, estimate, r.length)
			}
			if r.walk == nil && d*brute.Tolerance < x.options.Threshold ||
				r.walk != nil && (r.length*brute.Tolerance < d || r.length > x.options.StretchAt(r.level)*d*brute.Tolerance) {
				t.Fatalf("%d to %d is %v; got %+v", u, v, d, r)
			}
		}
	}
}

func TestRadiusBelow(t *testing.T) {
	for _, epsilon := range []float64{0.01, 0.25, 1} {
		for _, r := range []float64{math.SmallestNonzeroFloat64, 1e-300, 0.3, 1, 1.25, 2, 1024, 1e110} {
			if _, radius := radiusBelow(r, epsilon); radius >= r || radius > 0 && radius*(1+epsilon)*brute.Tolerance < r {
				t.Errorf("radiusBelow(%v, %v) = %v", r, epsilon, radius)
			}
		}
	}
}
