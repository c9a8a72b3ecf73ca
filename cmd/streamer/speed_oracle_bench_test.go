package main

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/oracle"
)

// BenchmarkSpeedOracle inserts a graph's edges in random order, and then asks for the paths between random pairs.
func BenchmarkSpeedOracle(b *testing.B) {
	for _, name := range []string{"email-enron", "ego-twitter", "road-rome99"} {
		b.Run(name, func(b *testing.B) { benchmarkOracle(b, shuffled(b, name)) })
	}
}

func benchmarkOracle(b *testing.B, updates []graph.Update) {
	g, r := graph.New(), rand.New(rand.NewPCG(1, 2))
	o, err := oracle.New(g, oracle.Options{})
	must(b, err)
	began := time.Now()
	for batch := range slices.Chunk(updates, 100) {
		must(b, o.Apply(batch...))
		must(b, o.Refresh(b.Context()))
	}
	b.ReportMetric(float64(len(updates))/time.Since(began).Seconds(), "inserts/s")
	b.ReportMetric(float64(o.Stats().Bytes)/float64(g.NumVertices()), "B/vertex")

	names, pairs := g.Names(), make([][2]string, 50_000)
	for i := range pairs {
		pairs[i] = [2]string{names[r.IntN(len(names))], names[r.IntN(len(names))]}
	}
	ask := func(method oracle.Method, distances []float64) (each float64) {
		runtime.GC()
		began := time.Now()
		for i, p := range pairs {
			a, _ := o.Query(p[0], p[1], method)
			distances[i] = a.Distance
		}
		return float64(time.Since(began)) / float64(len(pairs))
	}
	truth, answers := make([]float64, len(pairs)), make([]float64, len(pairs))
	exact, indexed := math.Inf(1), math.Inf(1)
	for range 3 {
		exact, indexed = min(exact, ask(oracle.Exact, truth)), min(indexed, ask(oracle.Indexed, answers))
	}
	sum, count := 0.0, 0.0
	for i, d := range truth {
		if d > 0 && !math.IsInf(d, 1) {
			sum, count = sum+answers[i]/d, count+1
		}
	}
	b.ReportMetric(sum/count, "stretch")
	b.ReportMetric(exact, "ns/search")
	b.ReportMetric(indexed, "ns/answer")
}

// BenchmarkOracleWindow slides a window of half of a graph's edges over the rest, and asks the approximate index about
// random pairs at 100 moments. Answers that fell back to a search do not count towards the stretch.
func BenchmarkOracleWindow(b *testing.B) {
	for _, name := range []string{"ego-facebook", "email-enron", "facebook-mit8", "ego-twitter"} {
		b.Run(name, func(b *testing.B) {
			edges, g, r := shuffled(b, name), graph.New(), rand.New(rand.NewPCG(1, 2))
			events := window(edges)[:len(edges)*3/2]
			o, err := oracle.New(g, oracle.Options{})
			must(b, err)
			must(b, o.Apply(events[:len(edges)/2]...))
			var sum, indexed, connected float64
			for batch := range slices.Chunk(events[len(edges)/2:], len(edges)/100) {
				must(b, o.Apply(batch...))
				must(b, o.Refresh(b.Context()))
				names := slices.DeleteFunc(g.Names(), func(name string) bool { return name == "" })
				for range 500 {
					u, v := names[r.IntN(len(names))], names[r.IntN(len(names))]
					truth, _ := o.Query(u, v, oracle.Exact)
					if len(truth.Path) < 2 {
						continue
					}
					connected++
					if a, _ := o.Query(u, v, oracle.Indexed); a.Method == oracle.Indexed {
						sum, indexed = sum+a.Distance/truth.Distance, indexed+1
					}
				}
			}
			b.ReportMetric(sum/indexed, "stretch")
			b.ReportMetric(100*indexed/connected, "%indexed")
		})
	}
}
