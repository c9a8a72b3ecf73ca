package spanstream

import (
	"context"
	"slices"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
)

// Await returns once queries see a seq, since they trail the diff log a little. With several shards, give one seq for each,
// or a single one for their sum. It fails with the error of ctx, or with [ErrStopped].
func (s *Service) Await(ctx context.Context, seqs ...int64) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(s.alive, func() { cancel(ErrStopped) })()
	if s.model.Await(ctx, seqs...) != nil {
		return context.Cause(ctx)
	}
	return nil
}

// Spanner is a copy of the published spanner, of all shards together.
type Spanner struct {
	Snapshot  graph.Snapshot
	Vertices  []graph.VertexSettings // all that are not the defaults
	Guarantee engine.Guarantee
	Seq       int64   // with several shards, their sum
	Seqs      []int64 // by shard, if there are several

	_ struct{}
}

// Spanner returns the spanner that queries see, as /v1/spanner does.
func (s *Service) Spanner() (Spanner, error) {
	b, seq, err := s.model.Spanner()
	if err != nil {
		return Spanner{}, err
	}
	return Spanner{Snapshot: *b.Reset, Vertices: b.Vertices, Guarantee: b.Promise, Seq: seq, Seqs: slices.Clone(b.Seqs)}, nil
}

// The methods below answer as the routes of docs/reference/questions.md do. Each answer is of the state when the call began, so call
// [Service.Await] first to see a given seq. A long one lets batches in between its turns, and stops with the error of
// ctx if that ends. Other errors wrap [ErrNotLoaded], [ErrPartial] or one of package api's.

// Distance gives the distance between two vertices, as /v1/distance does.
func (s *Service) Distance(ctx context.Context, q api.PathQuestion) (api.Path, error) {
	return s.model.Distance(q, ctx.Err)
}

// Path is [Service.Distance] with the vertices along the way, as /v1/path gives them.
func (s *Service) Path(ctx context.Context, q api.PathQuestion) (api.Path, error) {
	return s.model.Path(q, ctx.Err)
}

// Vertices finds vertices by part of their names, as /v1/vertices does.
func (s *Service) Vertices(ctx context.Context, q api.VerticesQuestion) (api.Vertices, error) {
	return s.model.Vertices(q, ctx.Err)
}

// Vertex gives the settings and the edges of a vertex, as /v1/vertex does.
func (s *Service) Vertex(ctx context.Context, q api.VertexQuestion) (api.Vertex, error) {
	return s.model.Vertex(q, ctx.Err)
}

// Edge says whether an edge is in the spanner, and why, as /v1/edge does.
func (s *Service) Edge(ctx context.Context, q api.EdgeQuestion) (api.Edge, error) {
	return s.model.Edge(q, ctx.Err)
}

// Nearest lists the vertices nearest to one, as /v1/nearest does.
func (s *Service) Nearest(ctx context.Context, q api.NearestQuestion) (api.Nearest, error) {
	return s.model.Nearest(q, ctx.Err)
}

// Routes gives the routing table of a vertex in the spanner, as /v1/routes does.
func (s *Service) Routes(ctx context.Context, q api.RoutesQuestion) (api.Routes, error) {
	return s.model.Routes(q, ctx.Err)
}

// Shape counts the components and the single points of failure, and names the worst, as /v1/shape does.
func (s *Service) Shape(ctx context.Context, q api.ShapeQuestion) (api.Shape, error) {
	return s.model.Shape(q, ctx.Err)
}

// Impact says what a failure would cut off, and what it would do to some distances, as /v1/impact does.
func (s *Service) Impact(ctx context.Context, q api.ImpactQuestion) (api.Impact, error) {
	return s.model.Impact(q, ctx.Err)
}
