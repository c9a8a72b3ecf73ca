package engine

import (
	"context"

	"github.com/spanstream/spanstream/graph"
)

// staticState is the engine's state for a static algorithm: the last spanner built, and a count of the graph's changes,
// which tells whether that spanner is out of date. It is the graph's observer.
type staticState struct {
	spanner *graph.Graph
	changes int
	builtAt int // the value of changes at the last build; -1 before the first
}

func (r *staticState) Added(graph.EdgeID)               { r.changes++ }
func (r *staticState) Reweighted(graph.EdgeID, float64) { r.changes++ }
func (r *staticState) Repinned(graph.EdgeID)            { r.changes++ }
func (r *staticState) Removing(edges []graph.EdgeID)    { r.changes += len(edges) }
func (r *staticState) Renumbered([]graph.EdgeID)        {}

// runStatic rebuilds the spanner if the graph has changed, and returns the difference from the previous one.
func (e *Engine) runStatic(ctx context.Context) (graph.Change, error) {
	r := e.static
	if r.builtAt == r.changes {
		return graph.Change{}, nil
	}
	built, err := buildStatic(ctx, e.spanned, e.options.Options, e.promise.Promise)
	if err != nil {
		return graph.Change{}, err
	}
	spanner, err := built.Spanner.Graph()
	if err != nil {
		return graph.Change{}, err
	}
	change := graph.Difference(r.spanner, spanner)
	r.spanner, r.builtAt, e.promise.Promise = spanner, r.changes, built.Promise
	return change, nil
}
