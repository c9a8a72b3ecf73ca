package union

import (
	"maps"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// vertexSettings returns a vertex's settings in the union of one or more shards.
//
// Shards learn of a change at different times, and one that lags may still route through a vertex that has stopped
// relaying. So a vertex relays in the union while it does in any shard. Its zone and its cap are the first shard's.
func vertexSettings(name string, shards []Shard) graph.VertexSettings {
	s := shards[0].Spanner.Settings(name)
	for _, shard := range shards[1:] {
		s.NoRelay = s.NoRelay && shard.Spanner.Settings(name).NoRelay
	}
	return s
}

// settingsMerger does for the settings of vertices what [Merger] does for edges. The zero value compares every vertex
// at its first flush, and after that only those that have changed.
type settingsMerger struct {
	touched map[string]bool // nil before the first flush
}

// take records the vertices whose settings have changed in one shard.
func (s *settingsMerger) take(changed []graph.VertexSettings) {
	if s.touched == nil {
		return
	}
	for _, v := range changed {
		s.touched[v.Name] = true
	}
}

// flush returns the settings that must change in the union, sorted by name.
func (s *settingsMerger) flush(union *graph.Graph, shards []Shard) (changed []graph.VertexSettings) {
	if s.touched == nil {
		s.touched = map[string]bool{}
		s.take(union.AllSettings())
		s.take(shards[0].Spanner.AllSettings()) // a vertex with the defaults there has them in the union too
	}
	if len(s.touched) == 0 {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(s.touched)) {
		if now := vertexSettings(name, shards); now != union.Settings(name) {
			changed = append(changed, now)
		}
	}
	s.touched = map[string]bool{}
	return changed
}
