// Package engine maintains a spanner of a changing graph: a batch of updates goes in, and the net
// change to the spanner comes out. Since the order of arrival can leave a spanner far larger than it
// need be, the caller may also have it rebuilt now and then: see [Engine.Tidy].
//
// It does no I/O, reads no clock and starts no goroutine. The same calls always give the same changes.
package engine

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/netchange"
)

// Result is the outcome of one batch.
type Result struct {
	Change graph.Change // to the spanner
	Tally  graph.Tally  // of what the updates did to the graph
}

// Engine holds a graph and its spanner. It is not safe for concurrent use.
type Engine struct {
	promise Promise
	live    *tracker
	log     netchange.Log
	warned  []string

	schedule schedule
	rebuild  *Rebuild // under way, or nil
}

// New returns an engine with an empty graph.
func New(o Options) (*Engine, error) {
	e, _, err := Restore(o, graph.New(), Published{Spanner: graph.New()})
	return e, err
}

// Apply carries out a batch of updates in order. If any of them is invalid, none is applied.
func (e *Engine) Apply(updates ...graph.Update) (Result, error) {
	tally, err := e.live.apply(updates)
	if err != nil {
		return Result{}, err
	}
	if e.live.algorithm.Settle(); e.rebuild != nil {
		e.rebuild.record(updates)
	}
	return Result{Change: e.log.Flush(), Tally: tally}, nil
}

// Changes counts the edges that have been added, deleted, pinned, unpinned or reweighted beyond the
// tolerance. While it stands still, the input is as good as quiet.
func (e *Engine) Changes() int { return e.live.changes }

// Promise returns the engine's guarantee.
func (e *Engine) Promise() Promise { return e.promise }

// Graph returns the live graph, for reading only.
func (e *Engine) Graph() *graph.Graph { return e.live.set.Graph }

// Spanner returns a copy of the spanner.
func (e *Engine) Spanner() graph.Snapshot {
	set := e.live.set
	size, _ := set.Size()
	s := graph.Snapshot{Names: set.Graph.Names(), Links: make([]graph.Link, 0, size)}
	for id := range set.Edges() {
		u, v := set.Graph.Ends(id)
		s.Links = append(s.Links, graph.Link{U: u, V: v, W: set.Weight(id)})
	}
	return s
}

// SpannerSize returns the number of edges in the spanner and their total weight.
func (e *Engine) SpannerSize() (edges int, weight float64) { return e.live.set.Size() }
