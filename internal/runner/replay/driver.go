package replay

import (
	"context"
	"sync"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/shard"
)

// Driver drives a leading machine without a clock. A rebuild has a goroutine of its own, but starts and ends by the count
// of events, so that the output never depends on which goroutine is faster.
type Driver struct {
	machine *shard.Machine

	rebuild  *engine.Rebuild // nil if none is running
	cancel   context.CancelFunc
	building sync.WaitGroup
}

// NewDriver starts from an empty graph. Its first batch is a reset.
func NewDriver(config shard.Config) (*Driver, error) {
	m, err := shard.NewLeader(config)
	if err != nil {
		return nil, err
	}
	m.Request(shard.RequestReset)
	return &Driver{machine: m}, nil
}

// Apply returns the batch of a run of events.
func (d *Driver) Apply(ctx context.Context, in shard.Input) (*shard.Batch, error) {
	if err := d.machine.Events(ctx, in); err != nil {
		return nil, err
	}
	if rebuild := d.machine.StartRebuild(false); rebuild != nil {
		ctx, d.cancel = context.WithCancel(ctx)
		d.rebuild = rebuild
		d.building.Go(func() { rebuild.Build(ctx) })
	}
	if d.rebuild != nil && d.rebuild.Ripe() {
		d.building.Wait()
		d.cancel()
		d.machine.FinishRebuild(d.rebuild)
		d.rebuild = nil
	}
	return d.batch(), nil
}

// End rebuilds the spanner after the last event, and returns a batch that consumes nothing.
func (d *Driver) End() *shard.Batch {
	if d.rebuild != nil {
		d.cancel()
		d.building.Wait()
		d.rebuild.Discard()
	}
	if rebuild := d.machine.StartRebuild(true); rebuild != nil {
		d.machine.FinishRebuild(rebuild)
	}
	return d.batch()
}

func (d *Driver) batch() *shard.Batch {
	d.machine.Request(shard.RequestReport)
	return d.machine.Ready().Batch
}
