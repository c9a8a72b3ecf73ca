package mesh

import (
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
)

// leastPruning is the smallest budget, in arcs examined, that Fill spends on dropping needless edges.
const leastPruning = 4_000_000

// Fill adds a spanner of a fixed graph to an empty set. The greedy order adds some edges that later ones make needless,
// so Fill then drops those, spending a sixth of the work of the greedy pass. Dropping an edge takes a search for each
// edge that relies on it, so the edges with the fewest such users go first.
func Fill(set *core.Set, d Demand) {
	m := New(set, d, core.Start{})
	m.Settle()
	if m.Stopped() {
		return
	}
	edges, until := slices.Collect(set.Edges()), m.Work()+max(m.Work()/6, leastPruning)
	m.sortByUsers(edges)
	for _, e := range edges {
		if m.Work() > until || m.Stopped() {
			break
		}
		m.Drop(e, 1)
		m.witnesses.sweep()
	}
	m.Relieve()
	m.Settle()
}
