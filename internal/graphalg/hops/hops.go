// Package hops makes copies of graphs and updates in which every edge weighs 1. The engine, the read model and the
// command use it when weights are ignored.
package hops

import (
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// Updates returns a copy of the updates with every weight 1.
func Updates(updates []graph.Update) []graph.Update {
	updates = slices.Clone(updates)
	for i := range updates {
		updates[i].W = 1
	}
	return updates
}

// Snapshot returns a copy of a snapshot with every weight 1.
func Snapshot(s graph.Snapshot) graph.Snapshot {
	s.Links = slices.Clone(s.Links)
	for i := range s.Links {
		s.Links[i].W = 1
	}
	return s
}

// Graph returns a copy of a graph with every weight 1. Its ids may differ.
func Graph(g *graph.Graph) *graph.Graph {
	if g.Unweighted() {
		return g.Clone()
	}
	unit, _ := Snapshot(g.Snapshot()).Graph() // a graph's own snapshot is valid
	_ = unit.SetVertices(g.AllSettings())     // and so are its settings
	return unit
}
