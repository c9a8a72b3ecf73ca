// Package hops makes copies in which every edge weighs 1, for when weights are to be ignored.
package hops

import (
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// Updates returns such a copy of the updates.
func Updates(updates []graph.Update) []graph.Update {
	updates = slices.Clone(updates)
	for i := range updates {
		updates[i].W = 1
	}
	return updates
}

// Snapshot returns such a copy of a snapshot.
func Snapshot(s graph.Snapshot) graph.Snapshot {
	s.Links = slices.Clone(s.Links)
	for i := range s.Links {
		s.Links[i].W = 1
	}
	return s
}

// Graph returns such a copy of a graph. Its ids may differ.
func Graph(g *graph.Graph) *graph.Graph {
	if g.Unweighted() {
		return g.Clone()
	}
	unit, _ := Snapshot(g.Snapshot()).Graph() // a graph's own snapshot is valid
	_ = unit.SetVertices(g.AllSettings())     // and so are its settings
	return unit
}
