package light

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// Lemma 1, on a graph that has cheap edges, a first band, contracted bands, and a forest to subdivide.
func TestEveryPieceOfTheFrameworkIsReached(t *testing.T) {
	twin := brute.Chords(1, 3000, 4000, 3000)
	twin[brute.Pair{"0", "far"}] = 900
	j := static.New(t.Context(), twin.Real(1))
	p := split(j.Graph, 4.5, 0.5, 2, 10, j.Chosen)
	if len(p.cheap.Edges) <= 3000 || len(p.bands) != 3 || p.bands[0].forest.N < j.N+500 || p.bands[0].forest.N > 2*j.N {
		t.Fatalf("%d cheap edges, and %d bands", len(p.cheap.Edges), len(p.bands))
	}
	for i, b := range p.bands {
		last := b.edges[len(b.edges)-1]
		if b.edges[0].W < 1 || last.W > 10 || len(b.forest.Span().Edges) != b.forest.N-1 || len(b.forest.Edges) != b.forest.N-1 {
			t.Errorf("band %d has weights from %v to %v, and %d edges in a tree of %d", i, b.edges[0].W, last.W, len(b.forest.Edges), b.forest.N)
		}
	}
	if b := p.bands[2]; float64(b.forest.N) > 1+4*float64(p.bands[0].forest.N)/(100*b.epsilon) {
		t.Errorf("the last band has %d clusters", b.forest.N)
	}
}

func TestTheorem7(t *testing.T) {
	const n = 25
	for _, threshold := range []int{0, 7, 254, 255, 70_000} {
		x, twin, r := newEvenShiloach(n, threshold), brute.Graph{}, rand.New(rand.NewPCG(1, 1))
		for range 60 {
			u, v, w := r.Int32N(n), r.Int32N(n), float64(1+r.IntN(threshold/3+2))
			p := brute.PairOf(fmt.Sprint(u), fmt.Sprint(v))
			if _, has := twin[p]; has || u == v {
				continue
			}
			twin[p] = w
			_ = x.insert(u, v, w)
			truth := twin.Distances()
			for i := range int32(n * n) {
				want := truth.Between(fmt.Sprint(i/n), fmt.Sprint(i%n))
				if want > float64(threshold) {
					want = math.Inf(1)
				}
				if got := x.distance(i/n, i%n); got != want && i/n != i%n {
					t.Fatalf("threshold %d: %d to %d is %v, not %v", threshold, i/n, i%n, want, got)
				}
			}
		}
	}
}

// ladder is a band for Algorithm 2, and a search of what has been chosen of it.
type ladder struct {
	band
	chosen static.Chosen
	r      *rand.Rand
}

func newLadder(n int, epsilon float64) *ladder {
	l := &ladder{band: band{forest: flat.Graph{N: n}, epsilon: epsilon}, r: rand.New(rand.NewPCG(1, 2))}
	for v := range int32(n - 1) {
		l.forest.Edges, l.chosen = append(l.forest.Edges, flat.Edge{U: v, V: v + 1, ID: v, W: 1}), append(l.chosen, true)
	}
	return l
}

// join adds edges of about weight w, each with the given chance, between two runs of evenly spaced vertices.
func (l *ladder) join(from, to, count, step int32, chance, w float64) {
	for i := range count * count {
		if u, v := from+i/count*step, to+i%count*step; u < v && l.r.Float64() < chance {
			l.edges = append(l.edges, flat.Edge{U: u, V: v, ID: int32(len(l.chosen)), W: w * (1 + l.r.Float64()/2)})
			l.chosen = append(l.chosen, false)
		}
	}
	l.edges = flat.LightestFirst(l.edges)
}

func (l *ladder) distances(t *testing.T) func(u, v int32) float64 {
	s := graph.Snapshot{Names: make([]string, l.forest.N)}
	for v := range s.Names {
		s.Names[v] = fmt.Sprint(v)
	}
	for _, e := range l.with(l.edges).Simple().Edges {
		if l.chosen[e.ID] {
			s.Links = append(s.Links, graph.Link{U: graph.Vertex(e.U), V: graph.Vertex(e.V), W: e.W})
		}
	}
	g, err := s.Graph() // the path comes first, so the ids stay
	if err != nil {
		t.Fatal(err)
	}
	var searcher graph.Searcher
	return func(u, v int32) float64 {
		path, _ := searcher.Shortest(g, graph.Vertex(u), graph.Vertex(v), 0)
		return path.Length
	}
}

func TestClaim1(t *testing.T) {
	const k = leastHierarchyK
	l := newLadder(230_000, 10)
	l.join(0, 0, 300, 60, 0.7, 20)             // heavy at level 1, with nodes left over after the first star
	l.join(20_000, 20_000, 300, 700, 0.7, 400) // and at level 2
	l.join(7, 7, 200, 1000, 0.01, 30)          // light
	levels := buildLevels(l.band, k, l.chosen)
	if len(levels) != 3 || levels[1].heavy == 0 || levels[2].heavy == 0 || levels[1].heavy == len(levels[1].size) {
		t.Fatalf("%d levels; some kind of cluster is missing", len(levels))
	}
	distance := l.distances(t)
	for i, level := range levels {
		members := make([][]int32, len(level.size))
		for v, c := range level.cluster {
			members[c] = append(members[c], int32(v))
		}
		for c, all := range members {
			if float64(len(all)) < k*power(i)/sizeDivisor || len(all) != level.size[c] {
				t.Fatalf("level %d has a cluster of %d", i, len(all))
			}
			if c >= level.heavy && c%50 != 0 {
				continue
			}
			for _, v := range []int32{all[len(all)/3], all[len(all)/2], all[len(all)-1]} {
				if d := distance(all[0], v); d > k*power(i)/2 {
					t.Fatalf("level %d has a cluster that is %v across", i, d)
				}
			}
		}
	}
	first := slices.Clone(l.chosen)
	spanByHierarchy(t.Context(), l.band, k, l.chosen)
	if !slices.ContainsFunc(l.edges, func(e flat.Edge) bool { return e.W >= 400 && l.chosen[e.ID] && !first[e.ID] }) {
		t.Error("phase two spanned no heavy clusters")
	}
}

// At k = 640 it would take millions of vertices before the path alone broke the stretch of an edge that
// phase two spans. Its argument needs only the clusters of level 0 here, which are small enough at any k.
func TestPhaseTwoSpansTheEdgesBetweenHeavyClusters(t *testing.T) {
	const k, epsilon = 24, 4
	l := newLadder(20_000, epsilon)
	l.join(0, 0, 170, 3, 1, 20)
	l.join(19_000, 19_000, 170, 3, 1, 20)
	l.join(300, 19_300, 60, 3, 0.02, 20)
	broken := func() (edges int) {
		distance := l.distances(t)
		for _, e := range l.edges {
			if (e.V-e.U > 1000 || e.ID%20 == 0) && distance(e.U, e.V) > (1+epsilon)*(2*k-1)*e.W {
				edges++
			}
		}
		return edges
	}
	if levels := buildLevels(l.band, k, l.chosen); levels[1].heavy != 2 || broken() == 0 {
		t.Fatalf("with %d heavy clusters, phase one is enough", levels[1].heavy)
	}
	if spanByHierarchy(t.Context(), l.band, k, l.chosen); broken() > 0 {
		t.Errorf("%d edges are stretched too far", broken())
	}
}

// With k = log n a second round takes tens of thousands of vertices to provoke, and with k = 1 a few.
func TestNearMSTTriesAgainUntilItIsLightEnough(t *testing.T) {
	const epsilon, delta = 0.01, 0.5
	twin := brute.Chords(1, 300, 900, 20)
	g, h := twin.Real(1), brute.Graph{}
	j := static.New(t.Context(), g)
	stretch, err := nearMST(j, 1, epsilon, delta)
	for id := range g.EdgeIDs() {
		if e := g.Edge(id); j.Chosen[id] {
			h[brute.Pair{e.U, e.V}] = e.W
		}
	}
	if err = errors.Join(err, twin.CheckSpanner(h, stretch)); err != nil || h.Weight() > (1+delta)*300 || stretch < 2*6*(1+epsilon)/delta {
		t.Errorf("it weighs %v at a stretch of %v; error %v", h.Weight(), stretch, err)
	}
}
