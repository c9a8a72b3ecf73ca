// Package coretest lets an algorithm's own tests drive it without the engine.
package coretest

import (
	"testing"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
)

type observer struct {
	core.Algorithm
	t   testing.TB
	set *core.Set
}

// Apply gives the algorithm one batch, which must not shrink the graph by enough to renumber it.
func Apply(t testing.TB, set *core.Set, a core.Algorithm, batch ...graph.Update) {
	t.Helper()
	Stage(t, set, a, batch...)
	a.Settle()
}

// Stage is like [Apply], but leaves it to the caller to end the batch.
func Stage(t testing.TB, set *core.Set, a core.Algorithm, batch ...graph.Update) {
	t.Helper()
	set.Graph.Observe(observer{a, t, set})
	if _, err := set.Graph.Apply(batch...); err != nil {
		t.Fatal(err)
	}
}

func (o observer) Reweighted(e graph.EdgeID, old float64) {
	o.set.Reweighted(e, old)
	o.Algorithm.Reweighted(e, old)
}

func (o observer) Removing(edges []graph.EdgeID) {
	o.Algorithm.Removing(edges)
	for _, e := range edges {
		o.set.Remove(e)
	}
}

func (o observer) Renumbered([]graph.EdgeID) { o.t.Fatal("the graph was renumbered") }
