package spanstream_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"testing"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestAServiceAnswersEachQuestion(t *testing.T) {
	cluster, config := kafkatest.Embedded(t), spanstream.DefaultConfig()
	config.Brokers, config.Topics, config.StateDir = cluster.Brokers, []string{cluster.Topic(1)}, t.TempDir()
	config.Telemetry.Logger = slog.New(slog.DiscardHandler)
	s, err := spanstream.New(config)
	kafkatest.Must(t, err)
	ctx := t.Context()
	if _, err := s.Shape(ctx, api.ShapeQuestion{}); !errors.Is(err, spanstream.ErrNotLoaded) {
		t.Errorf("before it runs: %v", err)
	}
	edges := []graph.Update{brute.Insert("a", "b", 1), brute.Insert("b", "c", 2), brute.Insert("a", "c", 4), brute.Insert("c", "0", 5)}
	for i := range 3000 { // so that a question about the whole graph takes several turns
		edges = append(edges, brute.Insert(fmt.Sprint(i), fmt.Sprint(i+1), 1))
	}
	cluster.Produce(kafkatest.Events(config.Topics[0], 1, edges...)...)
	done := make(chan error)
	go func() { done <- s.Run(ctx) }()
	t.Cleanup(func() { kafkatest.Must(t, <-done) })
	kafkatest.Eventually(t, "the edges", func() bool { return s.Status().GraphEdges == len(edges) })
	kafkatest.Must(t, s.Await(ctx, s.Status().Seq))

	path, err1 := s.Path(ctx, api.PathQuestion{U: "a", V: "0", Avoid: []string{"b"}})
	found, err2 := s.Vertices(ctx, api.VerticesQuestion{Text: "B"})
	vertex, err3 := s.Vertex(ctx, api.VertexQuestion{U: "c"})
	edge, err4 := s.Edge(ctx, api.EdgeQuestion{U: "a", V: "c"})
	nearest, err5 := s.Nearest(ctx, api.NearestQuestion{U: "a", K: 2})
	routes, err6 := s.Routes(ctx, api.RoutesQuestion{U: "a"})
	shape, err7 := s.Shape(ctx, api.ShapeQuestion{})
	impact, err8 := s.Impact(ctx, api.ImpactQuestion{Vertices: []string{"c"}})
	kafkatest.Must(t, errors.Join(err1, err2, err3, err4, err5, err6, err7, err8))
	got := fmt.Sprintln(path.Path, found.Vertices[0].Name, *vertex.Degree, edge.Route, nearest.Nearest[1].Distance, routes.Routes[0].Next, shape.Bridges, impact.CutOff)
	if want := "[a c 0] b 3 [a b c] 3 b 3001 [a b]\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}

	ended, cancel := context.WithCancel(ctx)
	cancel()
	for want, q := range map[error]api.ImpactQuestion{api.ErrInvalid: {Limit: -1}, api.ErrUnknownVertex: {Vertices: []string{"x"}}, context.Canceled: {}} {
		if _, err := s.Impact(ended, q); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
