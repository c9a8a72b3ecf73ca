package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/spanstream/spanstream/graph"
)

// attack builds a random graph on n vertices with half of all edges. Then, rounds times, it deletes
// a spanner edge of the kind that hurts most. Against greedy that is one of the spanner's biggest hub.
// Against cluster it is a cluster edge, of one centre until its cluster ends. Each edge comes back after
// n more rounds. It returns the mean edges examined and time of those updates, and the largest degree.
func attack(t testing.TB, o Options, n, rounds int) (work float64, took time.Duration, degree int) {
	e, _ := New(o)
	apply := func(updates ...graph.Update) graph.Change {
		began := time.Now()
		result, err := e.Apply(updates...)
		if took += time.Since(began); err != nil {
			t.Fatal(err)
		}
		return result.Change
	}
	r, index, chosen := rand.New(rand.NewPCG(1, 6)), map[string]int{}, make([][]string, n)
	follow := func(c graph.Change) {
		for i, edge := range slices.Concat(c.Added, c.Removed) {
			for _, ends := range [2][2]string{{edge.U, edge.V}, {edge.V, edge.U}} {
				if around := &chosen[index[ends[0]]]; i < len(c.Added) {
					*around = append(*around, ends[1])
				} else {
					*around = slices.DeleteFunc(*around, func(v string) bool { return v == ends[1] })
				}
			}
		}
	}
	var edges, gone []graph.Update
	for i := range n {
		index[fmt.Sprint(i)] = i
		for j := range i {
			if r.IntN(2) == 0 {
				edges = append(edges, insert(fmt.Sprint(i), fmt.Sprint(j), 1))
			}
		}
	}
	follow(apply(edges...))
	for v := range graph.Vertex(n) {
		degree = max(degree, e.Graph().Degree(v))
	}

	before, updates := e.live.algorithm.Work(), 0
	hub, took := 0, 0
	pick := func() string {
		for v := range chosen {
			if len(chosen[v]) > len(chosen[hub]) {
				hub = v
			}
		}
		return chosen[hub][r.IntN(len(chosen[hub]))]
	}
	if o.Algorithm == "cluster" {
		pick = func() string {
			for tries := 0; tries < n; tries, hub = tries+1, (hub+1)%n {
				if i := slices.IndexFunc(chosen[hub], func(v string) bool { return isCentreOf(e, fmt.Sprint(hub), v) }); i >= 0 {
					return chosen[hub][i]
				}
			}
			t.Fatal("there is no cluster")
			return ""
		}
	}
	for range rounds {
		other := pick()
		victim := insert(fmt.Sprint(hub), other, 1)
		follow(apply(graph.Update{Op: graph.Delete, U: victim.U, V: victim.V}))
		if gone, updates = append(gone, victim), updates+1; len(gone) > n {
			follow(apply(gone[0]))
			gone, updates = gone[1:], updates+1
		}
	}
	return float64(e.live.algorithm.Work()-before) / float64(updates), took / time.Duration(updates), degree
}

func isCentreOf(e *Engine, u, v string) bool {
	id, _ := e.Graph().Find(u, v)
	if u < v {
		return e.live.algorithm.Role(id)&1 != 0
	}
	return e.live.algorithm.Role(id)&2 != 0
}

// A member that moves takes two passes over its edges, and a cluster that ends moves at most as many
// members again as deletes have. The rest of the factor is for the vertices that new clusters take in.
func TestClusterWorkIsLinearInTheDegree(t *testing.T) {
	for _, stretch := range []float64{3, 5} {
		for _, n := range []int{50, 100, 200, 400} {
			if work, _, degree := attack(t, Options{Algorithm: "cluster", Stretch: stretch}, n, 5*n); work > 5*float64(degree) {
				t.Errorf("stretch %v, %d vertices: %.0f edges examined for each update, at a degree of %d", stretch, n, work, degree)
			}
		}
	}
}

// BenchmarkAdversary counts work, which is the same on any machine. Run it with -benchtime 1x.
func BenchmarkAdversary(b *testing.B) {
	for _, stretch := range []float64{3, 5} {
		for _, name := range []string{"cluster", "greedy"} {
			for _, n := range []int{125, 250, 500, 1000} {
				b.Run(fmt.Sprintf("stretch=%v/%s/n=%d", stretch, name, n), func(b *testing.B) {
					for b.Loop() {
						work, took, degree := attack(b, Options{Algorithm: name, Stretch: stretch}, n, 10*n)
						b.ReportMetric(work, "edges/update")
						b.ReportMetric(work/float64(degree), "edges/update/Δ")
						b.ReportMetric(float64(took.Microseconds()), "µs/update")
					}
				})
			}
		}
	}
}
