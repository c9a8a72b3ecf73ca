// Package shapes generates ordinary networks on which plain searches, or paths stored hop by hop, take quadratic time
// or memory. Counted-work tests and the speed benchmarks use them.
package shapes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// Shape is a family of networks.
type Shape struct {
	Name     string
	generate func(r *rand.Rand, n int) []graph.Update
}

// All lists the shapes.
var All = []Shape{
	{"a chain with express links", func(r *rand.Rand, n int) []graph.Update { return chords(r, n, false) }},
	{"a ring with express links", func(r *rand.Rand, n int) []graph.Update { return chords(r, n, true) }},
	{"two hubs", func(r *rand.Rand, n int) []graph.Update { return homed(r, n, 2) }},
	{"six hubs", func(r *rand.Rand, n int) []graph.Update { return homed(r, n, 6) }},
	{"two stars without weights", stars},
	{"streets and flights", flights},
	{"separate triangles", triangles},
}

// Events returns about n events, the same each time.
func (s Shape) Events(n int) []graph.Update { return s.generate(rand.New(rand.NewPCG(1, 2)), n) }

func link(u, v any, w float64) graph.Update { return brute.Insert(fmt.Sprint(u), fmt.Sprint(v), w) }

// chords is a chain or a ring, and then 5% as many links that are as long as the way along it.
func chords(r *rand.Rand, n int, ring bool) (updates []graph.Update) {
	for i := range n {
		updates = append(updates, link(i, i+1, 1))
	}
	if ring {
		updates = append(updates, link(0, n, 1))
	}
	for range n / 20 {
		a, b := r.IntN(n), r.IntN(n)
		length := max(a-b, b-a)
		if ring {
			length = min(length, n+1-length)
		}
		updates = append(updates, link(a, b, float64(length)))
	}
	return updates
}

// homed joins each leaf to two of the hubs. The first hub then fails and returns.
func homed(r *rand.Rand, n, hubs int) (updates []graph.Update) {
	for i := range n * hubs / (2*hubs + 2) {
		for _, hub := range r.Perm(hubs)[:2] {
			updates = append(updates, link(fmt.Sprint("hub", hub), i, float64(10+r.IntN(21))))
		}
	}
	again := slices.DeleteFunc(slices.Clone(updates), func(u graph.Update) bool { return u.U != "hub0" })
	return slices.Concat(updates, []graph.Update{{Op: graph.DeleteVertex, U: "hub0"}}, again)
}

// stars gives two hubs leaves of their own, and then joins the first to the second's too.
func stars(_ *rand.Rand, n int) (updates []graph.Update) {
	for _, names := range []string{"ax", "by", "ay"} {
		for i := range n / 3 {
			updates = append(updates, link(names[:1], fmt.Sprint(names[1:], i), 1))
		}
	}
	return updates
}

// flights is a grid of streets, and then 5% as many straight links between random corners.
func flights(r *rand.Rand, n int) (updates []graph.Update) {
	side := int(math.Sqrt(float64(n / 2)))
	corner := func(x, y int) int { return x*(side+1) + y }
	for x := range side {
		for y := range side {
			updates = append(updates, link(corner(x, y), corner(x+1, y), 10+2*r.Float64()), link(corner(x, y), corner(x, y+1), 10+2*r.Float64()))
		}
	}
	for range n / 20 {
		a, b, c, d := r.IntN(side), r.IntN(side), r.IntN(side), r.IntN(side)
		updates = append(updates, link(corner(a, b), corner(c, d), 11*math.Hypot(float64(a-c), float64(b-d))))
	}
	return updates
}

func triangles(r *rand.Rand, n int) (updates []graph.Update) {
	for i := range n / 3 * 3 {
		updates = append(updates, link(i, i-i%3+(i+1)%3, float64(1+r.IntN(30))))
	}
	return updates
}
