package main

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/query"
)

// BenchmarkQuestions times each question about random vertices, and its turns, for which a batch may have to wait.
func BenchmarkQuestions(b *testing.B) {
	for _, name := range []string{"openflights", "road-ny", "ego-twitter"} {
		b.Run(name, func(b *testing.B) {
			g, edges, r := graph.New(), recorded(b, name), rand.New(rand.NewPCG(1, 1))
			_, err := g.Apply(edges...)
			must(b, err)
			built, promise, err := engine.Config{}.Build(b.Context(), g)
			must(b, err)
			m, err := query.Fixed(g, built.Spanner, promise)
			must(b, err)
			edge := func() graph.Update { return edges[r.IntN(len(edges))] }
			timeQuestion(b, "avoid", m.Path, func() api.PathQuestion { return api.PathQuestion{U: edge().U, V: edge().V, Avoid: []string{edge().U}} })
			timeQuestion(b, "vertices", m.Vertices, func() api.VerticesQuestion { return api.VerticesQuestion{Text: edge().U} })
			timeQuestion(b, "vertex", m.Vertex, func() api.VertexQuestion { return api.VertexQuestion{U: edge().U} })
			timeQuestion(b, "edge", m.Edge, func() api.EdgeQuestion { e := edge(); return api.EdgeQuestion{U: e.U, V: e.V} })
			timeQuestion(b, "nearest", m.Nearest, func() api.NearestQuestion { return api.NearestQuestion{U: edge().U} })
			timeQuestion(b, "routes", m.Routes, func() api.RoutesQuestion { return api.RoutesQuestion{U: edge().U} })
			timeQuestion(b, "shape", m.Shape, func() api.ShapeQuestion { return api.ShapeQuestion{} })
			timeQuestion(b, "impact", m.Impact, func() api.ImpactQuestion { return api.ImpactQuestion{Vertices: []string{edge().U}} })
		})
	}
}

func timeQuestion[Q, A any](b *testing.B, name string, ask func(Q, query.Pause) (A, error), draw func() Q) {
	b.Run(name, func(b *testing.B) {
		var turns []time.Duration
		var began time.Time
		pause := func() error {
			turns, began = append(turns, time.Since(began)), time.Now()
			return nil
		}
		for b.Loop() {
			began = time.Now()
			_, err := ask(draw(), pause)
			must(b, err)
			must(b, pause())
		}
		slices.Sort(turns)
		b.ReportMetric(turns[len(turns)/2].Seconds()*1000, "ms/median-turn")
		b.ReportMetric(turns[len(turns)*99/100].Seconds()*1000, "ms/p99-turn")
	})
}
