// Package engine maintains a spanner of a changing graph: a batch of updates goes in, and the net
// change to the spanner comes out.
//
// It does no I/O and reads no clock. The same batches always give the same changes.
package engine

import (
	"github.com/spanstream/spanstream/graph"
)

// Promise is what an engine guarantees after every batch: for all pairs, the distance in the
// spanner is at most Stretch times the distance in the graph, plus Additive, within a relative
// tolerance of 1e-9.
type Promise struct {
	Algorithm string
	Stretch   float64
	Additive  float64
}

// Result is the outcome of one batch.
type Result struct {
	Change graph.Change // to the spanner
	Tally  graph.Tally  // of what the updates did to the graph
}

// Engine holds a graph and its spanner. It is not safe for concurrent use.
type Engine struct {
	graph     *graph.Graph
	algorithm algorithm
	promise   Promise
	journal   journal
}

// New returns an engine with an empty graph.
func New(o Options) (*Engine, error) {
	e, _, err := Restore(o, graph.New(), graph.New(), Promise{})
	return e, err
}

// Restore returns an engine that takes g over, and the change from a spanner that was published
// earlier to the engine's own. If that spanner was made under the promise that the options give,
// the engine keeps those of its edges that are in g and adds what is missing, so a sound spanner
// stays as it is. Otherwise the engine builds a new one.
func Restore(o Options, g, published *graph.Graph, madeUnder Promise) (*Engine, graph.Change, error) {
	promise, err := o.Promise()
	if err != nil {
		return nil, graph.Change{}, err
	}
	e := &Engine{graph: g, promise: promise}
	var keep []graph.EdgeID
	for edge := range published.Edges() {
		e.journal.count(edge, 1)
		if id, ok := g.Find(edge.U, edge.V); ok && g.Weight(id) == edge.W && madeUnder == promise {
			keep = append(keep, id)
		} else {
			e.journal.Left(edge)
		}
	}
	e.algorithm = algorithms[promise.Algorithm](g, promise, keep, &e.journal)
	e.algorithm.Settle()
	g.Observe(e.algorithm)
	return e, e.journal.log.Flush(), nil
}

// Apply carries out a batch of updates in order. If any of them is invalid, none is applied.
func (e *Engine) Apply(updates ...graph.Update) (Result, error) {
	tally, err := e.graph.Apply(updates...)
	if err != nil {
		return Result{}, err
	}
	e.algorithm.Settle()
	return Result{Change: e.journal.log.Flush(), Tally: tally}, nil
}

// Promise returns the engine's guarantee.
func (e *Engine) Promise() Promise { return e.promise }

// Graph returns the live graph, for reading only.
func (e *Engine) Graph() *graph.Graph { return e.graph }

// Spanner returns a copy of the spanner.
func (e *Engine) Spanner() graph.Snapshot { return e.algorithm.Snapshot() }

// SpannerSize returns the number of edges in the spanner and their total weight.
func (e *Engine) SpannerSize() (edges int, weight float64) {
	return e.journal.edges, e.journal.weight.Value()
}
