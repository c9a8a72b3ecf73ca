package brute

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

func (g Graph) add(u, v int, w float64) {
	if u != v {
		g[PairOf(fmt.Sprint(u), fmt.Sprint(v))] = w
	}
}

// Pairs returns the edges in order of their names.
func (g Graph) Pairs() []Pair {
	return slices.SortedFunc(maps.Keys(g), func(a, b Pair) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
}

// Real returns the same graph as the product keeps it, with its edges inserted in an order that the seed
// decides.
func (g Graph) Real(seed uint64) *graph.Graph {
	pairs, built := g.Pairs(), graph.New()
	rand.New(rand.NewPCG(seed, 1)).Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	for _, p := range pairs {
		if _, err := built.Apply(Insert(p[0], p[1], g[p])); err != nil {
			panic(err)
		}
	}
	return built
}

// Weighed returns the same edges with weights drawn anew.
func (g Graph) Weighed(seed uint64, weights Weights) Graph {
	weighed, r := Graph{}, rand.New(rand.NewPCG(seed, 2))
	for _, p := range g.Pairs() {
		weighed[p] = weights.Draw(r)
	}
	return weighed
}

// Weight returns the sum of the weights.
func (g Graph) Weight() (sum float64) {
	for _, p := range g.Pairs() {
		sum += g[p]
	}
	return sum
}

// ForestWeight returns that of a minimum spanning forest.
func (g Graph) ForestWeight() (sum float64) {
	pairs, parent := g.Pairs(), map[string]string{}
	slices.SortStableFunc(pairs, func(a, b Pair) int { return cmp.Compare(g[a], g[b]) })
	root := func(v string) string {
		for parent[v] != "" {
			if above := parent[parent[v]]; above != "" {
				parent[v] = above
			}
			v = parent[v]
		}
		return v
	}
	for _, p := range pairs {
		if u, v := root(p[0]), root(p[1]); u != v {
			parent[u], sum = v, sum+g[p]
		}
	}
	return sum
}

// Random has each edge with the probability that chance gives for its ends.
func Random(seed uint64, n int, chance func(u, v int) float64) Graph {
	g, r := Graph{}, rand.New(rand.NewPCG(seed, 3))
	for u := range n {
		for v := range u {
			if r.Float64() < chance(u, v) {
				g.add(u, v, 1)
			}
		}
	}
	return g
}

// Evenly is the same chance for every edge.
func Evenly(p float64) func(u, v int) float64 { return func(int, int) float64 { return p } }

// Near is a chance for the edges between numbers that are at most reach apart. It makes long distances.
func Near(reach int, p float64) func(u, v int) float64 {
	return func(u, v int) float64 { return p * float64(min(1, reach/(u-v))) }
}

// Stars is a ring of stars, whose leaves are joined at random to those of the next few. Shortest paths are
// long, run through many clusters, and avoid their centres.
func Stars(seed uint64, stars, leaves int) Graph {
	g, r := Graph{}, rand.New(rand.NewPCG(seed, 4))
	for s := range stars {
		centre := s * (leaves + 1)
		for leaf := centre + 1; leaf <= centre+leaves; leaf++ {
			g.add(centre, leaf, 1)
			g.add(leaf, (s+r.IntN(3))%stars*(leaves+1)+1+r.IntN(leaves), 1)
		}
	}
	return g
}

// Plane joins all of n random points in a square, at their distances.
func Plane(seed uint64, n int) Graph {
	g, r := Graph{}, rand.New(rand.NewPCG(seed, 5))
	points := make([][2]float64, n)
	for u := range points {
		points[u] = [2]float64{r.Float64(), r.Float64()}
		for v := range u {
			g.add(u, v, math.Hypot(points[u][0]-points[v][0], points[u][1]-points[v][1]))
		}
	}
	return g
}

// Chords is a path of n edges that weigh 1, and random other edges whose weights are spread evenly in
// their logarithm, from 1 to the heaviest.
func Chords(seed uint64, n, chords int, heaviest float64) Graph {
	g, r := Graph{}, rand.New(rand.NewPCG(seed, 6))
	for range chords {
		g.add(r.IntN(n+1), r.IntN(n+1), math.Pow(heaviest, r.Float64()))
	}
	for v := range n {
		g.add(v, v+1, 1)
	}
	return g
}

// SharedLeaves joins each of some hubs, numbered first, to every leaf, at whole weights from 1 to 100.
func SharedLeaves(seed uint64, hubs, leaves int) Graph {
	g, r := Graph{}, rand.New(rand.NewPCG(seed, 7))
	for i := range hubs * leaves {
		g.add(i%hubs, hubs+i/hubs, float64(1+r.IntN(100)))
	}
	return g
}

// GirthSix joins the points of the affine plane over a prime q to the lines through them that are not
// vertical. It has 2q² vertices and q³ edges, and no cycle of fewer than 6, so no spanner of stretch below
// 5 can drop an edge.
func GirthSix(q int) Graph {
	g := Graph{}
	for line := range q * q {
		for x := range q {
			g.add(line, q*q+x*q+(line/q*x+line)%q, 1)
		}
	}
	return g
}

// HeavyCycle is Figure 4 of "Constructing Light Spanners Deterministically in Near-Linear Time": a cycle
// of 2k+1 edges, one of them heavy, which a spanner that counts hops must keep.
func HeavyCycle(k int, heavy float64) Graph {
	g := Graph{}
	for v := range 2 * k {
		g.add(v, v+1, 1)
	}
	g.add(0, 2*k, heavy)
	return g
}

// CliqueAndCycle is Figure 5 of that paper: a clique and a cycle, with a heavy edge from each vertex of
// one to each of the other. Every tree of shortest paths has half as many of those as there are vertices.
func CliqueAndCycle(half int, heavy float64) Graph {
	g := Graph{}
	for u := range half {
		g.add(half+u, half+(u+1)%half, 1)
		for v := range half {
			g.add(u, v, 1)
			g.add(u, half+v, heavy)
		}
	}
	return g
}
