package spanstream

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/oracle"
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

// Answer is a path between two vertices. Its distance is at most Stretch times the shortest, plus Additive.
type Answer struct {
	Distance float64  // +Inf if the two are not connected
	Path     []string // from u to v; nil if there is none, or if an emulator answered, whose edges are not real
	Stretch  float64
	Additive float64
	// Tolerance is how far Distance may be from the path's true length, as a fraction. It is 0 unless only the
	// published weights are known.
	Tolerance float64
	Method    oracle.Method // that answered
	Seq       int64         // of the graph that it is true of; with several shards, their sum
	Seqs      []int64       // by shard, if there are several

	_ struct{}
}

// Path finds a path from u to v, as /v1/path does. An empty method is [oracle.Auto]. The error is an
// [oracle.ErrUnknownVertex] for a vertex without edges, or that of ctx if it ends during a long search.
func (s *Service) Path(ctx context.Context, u, v string, method oracle.Method) (Answer, error) {
	method = cmp.Or(method, oracle.Auto)
	if !slices.Contains([]oracle.Method{oracle.Auto, oracle.Exact, oracle.Indexed, oracle.OnSpanner}, method) {
		return Answer{}, fmt.Errorf("the method is %.40q; it must be auto, exact, oracle or spanner", method)
	}
	a, basis, err := s.model.QueryPausing(u, v, method, ctx.Err)
	if err != nil {
		return Answer{}, err
	}
	return Answer{
		Distance: a.Distance, Path: a.Path, Stretch: a.Stretch, Additive: basis.Additive, Tolerance: basis.Tolerance,
		Method: a.Method, Seq: basis.Seq, Seqs: slices.Clone(basis.Seqs),
	}, nil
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
