package treeindex

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func never(int64) bool { return false }

// The graph has more vertices than there are centres, and several components. Half of it is inserted.
func TestTheTreesAreExact(t *testing.T) {
	for seed, weights := range brute.AllWeights {
		twin := brute.Random(uint64(seed), 260, brute.Near(5, 0.4)).Weighed(1, weights)
		g := twin.Real(1)
		whole, truth := g.Snapshot(), twin.Distances()
		x := Build(graph.Snapshot{Names: whole.Names[:0]}, 6, never)
		for i, l := range whole.Links {
			if x.Insert(l); i == len(whole.Links)/2 || x.Room() < 0 {
				x = Build(graph.Snapshot{Names: whole.Names, Links: whole.Links[:i+1]}, 6, never)
			}
		}
		r := rand.New(rand.NewPCG(1, 1))
		for range 3000 {
			u, v := r.Int32N(int32(len(whole.Names))), r.Int32N(int32(len(whole.Names)))
			d, nearest := truth.Between(whole.Names[u], whole.Names[v]), x.Nearest(u, v)
			if nearest != Unknown && nearest == Apart != math.IsInf(d, 1) {
				t.Fatalf("%s: %d to %d is %v, and the centre %d", weights.Name, u, v, d, nearest)
			}
			if nearest == Unknown || nearest == Apart {
				continue
			}
			if floor := x.Floor(u, v); floor > d {
				t.Fatalf("%s: %d to %d is %v, and the floor %v", weights.Name, u, v, d, floor)
			}
			for _, c := range append(x.Others(u, v, nearest), nearest) {
				root := u
				for x.parent[int(root)*x.width+c] >= 0 {
					root = x.parent[int(root)*x.width+c]
				}
				var names []string
				length, path := 0.0, x.Path(nil, c, u, v)
				for i, w := range path {
					if names = append(names, whole.Names[w]); i > 0 {
						length += twin[brute.PairOf(names[i-1], names[i])]
					}
				}
				via := truth.Between(whole.Names[u], whole.Names[root]) + truth.Between(whole.Names[root], whole.Names[v])
				if err := twin.CheckAnswer(whole.Names[u], whole.Names[v], names, length, 1, via); err != nil {
					t.Fatalf("%s: %v", weights.Name, err)
				}
			}
		}
	}
}

func path(n int) graph.Snapshot {
	s := graph.Snapshot{Names: make([]string, n+1)}
	for v := range graph.Vertex(n) {
		s.Links = append(s.Links, graph.Link{U: v, V: v + 1, W: 1})
	}
	return s
}

func TestWhatHopCountsCannotHoldSpoilsTheIndex(t *testing.T) {
	x := Build(path(200), 6, never)
	for _, l := range path(300).Links[200:] {
		x.Insert(l)
	}
	y := Build(path(9), 6, never)
	if y.Insert(graph.Link{U: 0, V: 5, W: 2}); x.Room() >= 0 || y.Room() >= 0 {
		t.Error("a deep tree or a weight went unnoticed")
	}
	if x = Build(path(300), 6, never); x.Room() < 0 || len(x.Path(nil, x.Nearest(0, 300), 0, 300)) != 301 {
		t.Error("a deep tree cannot be built")
	}
}

// Within the limit to centres, every vertex has one so near that the ball which a query may need fits the budget,
// and Lemma 12 keeps them few.
func TestCentresCoverTheGraph(t *testing.T) {
	const side = 90
	twin := brute.Graph{}
	for v := range side * side {
		twin[brute.PairOf(fmt.Sprint(v), fmt.Sprint(v+1))], twin[brute.PairOf(fmt.Sprint(v), fmt.Sprint(v+side))] = 2, 2
	}
	const stretch = 3
	g := twin.Real(1)
	x := Build(g.Snapshot(), stretch, never).distances.(*table[float64])
	budget := 2 * math.Sqrt(float64(x.capacity))
	if x.sparse || x.centres <= 32 || float64(x.centres) > 32+4*2*float64(x.edges)/budget {
		t.Errorf("there are %d centres", x.centres)
	}
	for v := range int32(len(x.arcs)) {
		nearest := math.Inf(1)
		for _, d := range x.row(v) {
			nearest = min(nearest, d)
		}
		// A ball of r hops has at least r² vertices, even at the rim, and each has 2 edges or more.
		if hops := 2*nearest/(stretch-1)/2 - 1; 2*hops*hops > budget {
			t.Fatalf("the nearest centre to %d is at %v", v, nearest)
		}
	}
}
