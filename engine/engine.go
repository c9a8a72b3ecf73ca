// Package engine builds spanners, by any of the [Algorithms]. [Build] makes one of a whole graph. An [Engine] maintains
// one of a changing graph: a batch of updates goes in, and the net change to the spanner comes out. Since the order of
// arrival can leave a spanner far larger than it need be, the caller may also have it rebuilt now and then: see
// [Engine.Tidy]. A [Config] can also ask for a mesh: a spanner that has a hop limit, survives failed vertices and
// zones, and changes little.
//
// It does no I/O, reads no clock, and starts no goroutine unless [Options.Workers] asks for some. The same calls always
// give the same changes. The processor and the command call it, and so may any other program.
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
	options Config    // with the defaults filled in
	promise Guarantee // the additive term that slack causes is left out; see Guarantee.For
	graph   *graph.Graph
	// spanned is the graph that the algorithm sees. It is graph itself, or if weights are ignored, a copy with every
	// weight 1.
	spanned *graph.Graph
	warned  []string

	// Exactly one of these is set: live for a dynamic algorithm, which follows each update, and static for one that
	// rebuilds the spanner after each batch.
	live   *tracker
	static *staticState

	log      netchange.Log
	schedule schedule
	rebuild  *Rebuild // under way, or nil

	ages    *Ages // nil unless the algorithm is mesh
	backlog reviewBacklog

	staged          int                             // updates in the batch so far
	formerSettings  map[string]graph.VertexSettings // the settings before this batch, for each vertex that the batch may change
	changedVertices []graph.VertexSettings          // by the last batch
}

// New returns an engine with an empty graph.
func New(o Options) (*Engine, error) { return Config{Options: o}.New() }

// New returns an engine with an empty graph.
func (c Config) New() (*Engine, error) {
	e, _, err := c.Restore(context.Background(), graph.New(), Handover{Published: Published{Spanner: graph.New()}})
	return e, err
}

// Apply carries out a batch of updates in order. If any of them is invalid, or has a weight that the algorithm cannot
// take ([ErrWeighted]), none is applied.
//
// A static algorithm then rebuilds the spanner, which can fail with [ErrMemory]. The updates stay applied to the graph
// in that case, and the promise holds again after the next call that succeeds.
func (e *Engine) Apply(updates ...graph.Update) (Result, error) {
	return e.ApplyContext(context.Background(), updates...)
}

// ApplyContext is like [Engine.Apply], but a long static build, or a long batch of a mesh, fails when ctx ends. The state
// is then the same as after [ErrMemory].
func (e *Engine) ApplyContext(ctx context.Context, updates ...graph.Update) (result Result, err error) {
	result.Tally, err = e.Stage(updates...)
	if err != nil {
		return Result{}, err
	}
	if e.static != nil {
		e.endBatch(graph.Change{})
		result.Change, err = e.runStatic(ctx)
		return result, err
	}
	if m := e.mesh(); m == nil {
		e.live.algorithm.Settle()
	} else if err := e.settleMesh(ctx, m); err != nil {
		return result, err
	}
	result.Change = e.log.Flush()
	e.endBatch(result.Change)
	return result, nil
}

// Stage applies updates to the graph without ending the batch; a later [Engine.Apply] or [Engine.Follow] ends it. Until
// then the promise need not hold, and only [Engine.Graph] may be read.
func (e *Engine) Stage(updates ...graph.Update) (tally graph.Tally, err error) {
	if err := e.options.checkUpdates(updates); err != nil {
		return tally, err
	}
	e.noteSettings(updates)
	tally, err = e.graph.Apply(updates...)
	if err != nil {
		return tally, err
	}
	if e.spanned != e.graph {
		updates = hops.Updates(updates)
		if _, err := e.spanned.Apply(updates...); err != nil {
			return tally, err
		}
	}
	if e.rebuild != nil {
		e.rebuild.record(updates, e.staged == 0)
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

// Changes counts the edges that have been added, deleted, pinned, unpinned or reweighted beyond the tolerance. While
// the count stays the same, the input can be treated as idle.
func (e *Engine) Changes() int {
	if e.static != nil {
		return e.static.changes
	}
	return e.live.changes
}

// Promise returns the engine's guarantee. With additive-poly, near-mst and slack it changes with the graph.
func (e *Engine) Promise() Promise { return e.Guarantee().Promise }

// Guarantee returns [Engine.Promise] together with the mesh engine's extra terms.
func (e *Engine) Guarantee() Guarantee { return e.promise.For(e.graph.NumVertices()) }

// Graph returns the live graph, for reading only. It has the true weights, even where they are ignored.
func (e *Engine) Graph() *graph.Graph { return e.graph }

// Spanner returns a copy of the spanner.
func (e *Engine) Spanner() graph.Snapshot {
	if e.static != nil {
		return e.static.spanner.Snapshot()
	}
	return e.live.set.Snapshot()
}

// SpannerSize returns the number of edges in the spanner and their total weight.
func (e *Engine) SpannerSize() (edges int, weight float64) {
	if e.static != nil {
		return e.static.spanner.NumEdges(), e.static.spanner.TotalWeight()
	}
	return e.live.set.Size()
}
