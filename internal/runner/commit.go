package runner

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/metrics"
)

// applyCommitted passes a batch that is in the log to the status, the metrics, the read model and Config.OnCommit. It
// reports whether the read model has fallen so far behind that it wants a reload. The probes are for the audit.
func (s *session) applyCommitted(state string, b *shard.Batch, seq int64, probes []graph.Edge) (wantReload bool) {
	r, stats := s.runner, b.Stats
	stats.Sizes.Seq = seq
	r.metrics.Reached(stats.Sizes)
	r.metrics.MeshReached(b.Diff.Promise, stats.OverCap)
	r.status.update(func(status *shardStatus) {
		status.sizes, status.promise, status.rebuilt, status.overCap = stats.Sizes, b.Diff.Promise, stats.Rebuilt, stats.OverCap
		status.ranges, status.input = b.Diff.Input, s.input.input
		if status.state != metrics.Stopping {
			status.state = state
		}
	})

	step := r.stepOf(b, seq)
	step.Probes = probes
	wantReload = b.HasGraph && r.processor.applyIfHeld(r, step)
	if r.config.OnCommit != nil {
		r.config.OnCommit(step)
	}
	return wantReload
}

func (r *shardRunner) stepOf(b *shard.Batch, seq int64) query.Step {
	step := query.Step{
		Shard: r.index, Seq: seq, Batch: b.Diff, Updates: b.Updates, Source: b.Source,
		MaxDegree: r.config.Engine.MaxDegree, Metrics: r.metrics,
	}
	if b.Reload != nil {
		step.Reload = new(query.Snapshots(b.Reload()))
	}
	return step
}
