package main

import (
	"context"
	"fmt"
	"sync"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// replayer runs the engine for replay. A rebuild has a goroutine of its own, but starts and ends by the
// count of events, so that the output never depends on which goroutine is faster.
type replayer struct {
	engine *engine.Engine
	tidy   bool
	bar    *progress

	decoder *feed.Decoder
	links   *links.Table
	warned  map[string]bool

	rebuild  *engine.Rebuild
	cancel   context.CancelFunc
	building sync.WaitGroup
}

func (r *replayer) resolve(b links.Batch) []graph.Update {
	updates := r.links.Resolve(r.engine.Graph(), b)
	for _, w := range r.decoder.Warnings(r.links.Drain()) {
		if r.warned == nil {
			r.warned = map[string]bool{}
		}
		if !r.warned[w.Message] {
			r.warned[w.Message] = true
			r.bar.clear()
			fmt.Fprintf(r.bar.out, "warning: %s (%d so far)\n", w.Message, w.Count)
		}
	}
	return updates
}

func (r *replayer) apply(ctx context.Context, updates []graph.Update) (graph.Change, error) {
	result, err := r.engine.Apply(updates...)
	if r.warn(); err != nil || !r.tidy {
		return result.Change, err
	}
	if rebuild := r.engine.StartRebuild(false); rebuild != nil {
		ctx, r.cancel = context.WithCancel(ctx)
		r.rebuild = rebuild
		r.building.Go(func() { rebuild.Build(ctx) })
	}
	if r.rebuild != nil && r.rebuild.Ripe() {
		r.building.Wait()
		r.cancel()
		result.Change, r.rebuild = netchange.Join(result.Change, r.rebuild.Finish()), nil
	}
	return result.Change, nil
}

// end tidies after the last event.
func (r *replayer) end() graph.Change {
	if !r.tidy {
		return graph.Change{}
	}
	if r.rebuild != nil {
		r.cancel()
		r.building.Wait()
		r.rebuild.Discard()
	}
	return r.engine.Tidy()
}

func (r *replayer) warn() {
	for _, w := range r.engine.Warnings() {
		r.bar.clear()
		fmt.Fprintf(r.bar.out, "warning: %s (%d so far)\n", w.Message, w.Count)
	}
}
