// Package engine builds spanners, by any of the [Algorithms]. [Build] makes one of a whole graph. An
// [Engine] maintains one of a changing graph: a batch of updates goes in, and the net change to the
// spanner comes out. Since the order of arrival can leave a spanner far larger than it need be, the
// caller may also have it rebuilt now and then: see [Engine.Tidy]. A [Config] asks for a mesh, which has
// a hop limit, survives failed vertices and zones, and changes little.
//
// It does no I/O, reads no clock, and starts no goroutine unless [Options.Workers] asks for some. The
// same calls always give the same changes.
package engine

import (
	"context"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/hops"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// Result is the outcome of one batch.
type Result struct {
	Change graph.Change // to the spanner
	Tally  graph.Tally  // of what the updates did to the graph
}

// Engine holds a graph and its spanner. It is not safe for concurrent use.
type Engine struct {
	options Config    // resolved
	promise Guarantee // as on an empty graph, if it has slack
	graph   *graph.Graph
	// spanned is the graph that the spanner is of. It is the same one unless weights are ignored, when it
	// is a copy that weighs 1 everywhere.
	spanned *graph.Graph
	warned  []string

	// An algorithm either follows each update, or is run anew after each batch. One of these is nil.
	live  *tracker
	rerun *rerunner

	log      netchange.Log
	schedule schedule
	rebuild  *Rebuild // under way, or nil

	ages    *Ages // nil unless the algorithm is mesh
	backlog backlog

	staged          int                             // updates in the batch so far
	formerSettings  map[string]graph.VertexSettings // as they were before the batch, of the vertices that it names
	changedVertices []graph.VertexSettings          // by the last batch
}

// New returns an engine with an empty graph.
func New(o Options) (*Engine, error) { return Config{Options: o}.New() }

// New returns an engine with an empty graph.
func (c Config) New() (*Engine, error) {
	e, _, err := c.Restore(context.Background(), graph.New(), Handover{Published: Published{Spanner: graph.New()}})
	return e, err
}

// Apply carries out a batch of updates in order. If any of them is invalid, or has a weight that the
// algorithm cannot take ([ErrWeighted]), none is applied.
//
// An algorithm that is not dynamic then builds the spanner anew, which can fail with [ErrMemory]. The
// graph has the batch all the same, and the promise holds again after the next call that succeeds.
func (e *Engine) Apply(updates ...graph.Update) (Result, error) {
	return e.ApplyContext(context.Background(), updates...)
}

// ApplyContext is [Engine.Apply], but a long build gives up when ctx ends, as it would for memory.
func (e *Engine) ApplyContext(ctx context.Context, updates ...graph.Update) (result Result, err error) {
	if result.Tally, err = e.Stage(updates...); err != nil {
		return Result{}, err
	}
	if e.rerun != nil {
		e.endBatch(graph.Change{})
		result.Change, err = e.rebuildAnew(ctx)
		return result, err
	}
	e.live.algorithm.Settle()
	if m := e.mesh(); m != nil {
		e.review(m, e.staged)
	}
	result.Change = e.log.Flush()
	e.endBatch(result.Change)
	return result, nil
}

// Stage carries out the first part of a batch, which [Engine.Apply] or [Engine.Follow] will end. The graph has the
// updates at once. The promise need not hold until the batch ends, and only [Engine.Graph] may be read until then.
func (e *Engine) Stage(updates ...graph.Update) (tally graph.Tally, err error) {
	if err := e.options.checkUpdates(updates); err != nil {
		return tally, err
	}
	e.noteSettings(updates)
	if tally, err = e.graph.Apply(updates...); err != nil {
		return tally, err
	}
	if e.spanned != e.graph {
		updates = hops.Updates(updates)
		if _, err := e.spanned.Apply(updates...); err != nil {
			return tally, err
		}
	}
	if e.rebuild != nil {
		e.rebuild.record(updates)
	}
	e.staged += len(updates)
	return tally, nil
}

func (e *Engine) endBatch(change graph.Change) {
	if e.ages != nil {
		e.ages.Advance(e.staged, e.graph.NumEdges(), change)
	}
	if e.live != nil {
		e.live.departed = nil
	}
	e.staged, e.changedVertices = 0, e.takeChangedSettings()
}

// Changes counts the edges that have been added, deleted, pinned, unpinned or reweighted beyond the
// tolerance. While it stands still, the input is as good as quiet.
func (e *Engine) Changes() int {
	if e.rerun != nil {
		return e.rerun.changes
	}
	return e.live.changes
}

// Promise returns the engine's guarantee. With additive-poly, near-mst and slack it changes with the graph.
func (e *Engine) Promise() Promise { return e.Guarantee().Promise }

// Guarantee is [Engine.Promise] with what the mesh engine adds to it.
func (e *Engine) Guarantee() Guarantee { return e.promise.For(e.graph.NumVertices()) }

// Graph returns the live graph, for reading only. It has the true weights, even where they are ignored.
func (e *Engine) Graph() *graph.Graph { return e.graph }

// Spanner returns a copy of the spanner.
func (e *Engine) Spanner() graph.Snapshot {
	if e.rerun != nil {
		return e.rerun.spanner.Snapshot()
	}
	return e.live.set.Snapshot()
}

// SpannerSize returns the number of edges in the spanner and their total weight.
func (e *Engine) SpannerSize() (edges int, weight float64) {
	if e.rerun != nil {
		return e.rerun.spanner.NumEdges(), e.rerun.spanner.TotalWeight()
	}
	return e.live.set.Size()
}
