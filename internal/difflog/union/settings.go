package union

import (
	"maps"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// vertexSettings returns a vertex's settings in the union of these shards, which come in order. It needs at least one.
//
// Shards are not in step, and each one's routes may pass through whatever it still takes for a relay. So a vertex
// stops relaying only once every shard says so. Its zone and its cap are the first shard's.
func vertexSettings(name string, shards []*graph.Graph) graph.VertexSettings {
	s := shards[0].Settings(name)
	for _, shard := range shards[1:] {
		s.NoRelay = s.NoRelay && shard.Settings(name).NoRelay
	}
	return s
}

// Settler keeps the settings of a union's vertices up with those of its shards. The zero value compares every
// vertex at its first Flush, so take a new one whenever shards come or go.
type Settler struct {
	touched map[string]bool // nil before the first Flush
}

// Take notes the vertices whose settings have changed in one shard.
func (s *Settler) Take(changed []graph.VertexSettings) {
	if s.touched == nil {
		return
	}
	for _, v := range changed {
		s.touched[v.Name] = true
	}
}

// Flush returns the settings that the union lacks, sorted by name. The caller must apply them.
func (s *Settler) Flush(union *graph.Graph, shards []*graph.Graph) (changed []graph.VertexSettings) {
	if s.touched == nil {
		s.touched = map[string]bool{}
		s.Take(union.AllSettings())
		s.Take(shards[0].AllSettings()) // a vertex that has none there has none in the union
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
