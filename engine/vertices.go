package engine

import (
	"slices"
	"strings"

	"github.com/spanstream/spanstream/graph"
)

// ChangedVertices returns the settings that the last batch changed, sorted by name. A vertex that has gone back to the
// defaults is listed too. Every engine keeps the settings in its graph, and only mesh uses them.
func (e *Engine) ChangedVertices() []graph.VertexSettings { return e.changedVertices }

// noteSettings saves the current settings of each vertex whose settings the updates may change.
func (e *Engine) noteSettings(updates []graph.Update) {
	for i := range updates {
		u := &updates[i]
		if u.Op != graph.SetVertex && (u.Op != graph.DeleteVertex || e.graph.NumSettings() == 0) {
			continue
		}
		if e.formerSettings == nil {
			e.formerSettings = map[string]graph.VertexSettings{}
		}
		if _, known := e.formerSettings[u.U]; !known {
			name := strings.Clone(u.U) // the update's string may point into a reused buffer
			e.formerSettings[name] = e.graph.Settings(name)
		}
	}
}

func (e *Engine) takeChangedSettings() (changed []graph.VertexSettings) {
	for name, was := range e.formerSettings {
		if now := e.graph.Settings(name); now != was {
			changed = append(changed, now)
		}
	}
	e.formerSettings = nil
	slices.SortFunc(changed, func(a, b graph.VertexSettings) int { return strings.Compare(a.Name, b.Name) })
	return changed
}
