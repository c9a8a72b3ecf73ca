package query

import (
	"log/slog"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// Fixed returns a read model of one graph and its spanner, at seq 1. It needs no [Model.Run], and so builds no
// index, which a few questions would not repay: searches answer.
func Fixed(g *graph.Graph, spanner graph.Snapshot, promise engine.Guarantee) (*Model, error) {
	m := New(&oracle.Options{}, metrics.New(prometheus.NewRegistry()), slog.New(slog.DiscardHandler))
	err := m.reload(Step{
		Seq: 1, Batch: diffenc.Batch{Promise: promise, GraphEdges: g.NumEdges()},
		Reload: &Snapshots{Graph: g.Snapshot(), Spanner: spanner, Vertices: g.AllSettings()},
	})
	if err != nil {
		return nil, err
	}
	m.announce()
	return m, nil
}
