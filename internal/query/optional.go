package query

import (
	"context"

	"github.com/spanstream/spanstream/internal/container/gate"
	"github.com/spanstream/spanstream/internal/query/lowpriority"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// optional holds the gates of the work that every answer can do without.
type optional struct{ indexes, monitor gate.Gate }

// Gates returns the gates of the oracle's indexes and of the monitor. Closing one ends that work and frees its memory.
func (m *Model) Gates() (indexes, monitor *gate.Gate) {
	return &m.optional.indexes, &m.optional.monitor
}

// keepWhileAllowed refreshes an oracle's indexes until ctx ends, and drops them while their gate is closed.
func (m *Model) keepWhileAllowed(ctx context.Context, o *oracle.Oracle, changed chan struct{}) {
	m.optional.indexes.Keep(ctx, func(ctx context.Context) {
		signal(changed)
		lowpriority.Run(func() { m.keep(ctx, o, changed) })
	}, func() {
		o.DropIndexes()
		m.metrics.OracleRefreshed(o.Stats())
		m.metrics.AutoRefreshed(o.AutoStats())
	})
}

// monitorWhileAllowed runs a monitor until ctx ends. After a closed gate a new one starts, which knows of no earlier split.
func (m *Model) monitorWhileAllowed(ctx context.Context) {
	m.optional.monitor.Keep(ctx, func(ctx context.Context) {
		lowpriority.Run(func() { (&monitor{model: m}).run(ctx) })
	}, func() { m.metrics.ShapeSeen(metrics.Shape{}) })
}
