package engine

import (
	"github.com/spanstream/spanstream/engine/internal/mesh"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// Follow ends a batch of [Engine.Stage] with the edges that another mesh engine chose for the same batch, so that
// this one can take over at any time and move nothing. It returns its own change. That is the same one, if the two
// had the same spanner. Should those edges fall short of this engine's promise, the next [Engine.Apply] adds the rest.
// It is for mesh only; any other algorithm chooses for itself.
func (e *Engine) Follow(change graph.Change) graph.Change {
	m := e.mesh()
	if m == nil {
		result, _ := e.Apply() // the next Apply meets any error again
		return result.Change
	}
	// An edge that joined while the batch was staged, for a pin that it has lost again, stays only if the other says so.
	staged := e.log.Flush()
	e.drop(m, staged.Added)
	e.drop(m, change.Removed)
	for _, edge := range change.Added {
		e.adopt(m, edge)
	}
	for _, edge := range change.Reweighted {
		e.adopt(m, edge.Edge)
	}
	e.check(m)
	own := netchange.Join(staged, e.log.Flush())
	e.endBatch(own)
	return own
}

// drop takes edges out of the spanner, but for those that are pinned.
func (e *Engine) drop(m *mesh.Mesh, edges []graph.Edge) {
	for _, edge := range edges {
		if id, ok := e.spanned.Find(edge.U, edge.V); ok && !e.spanned.Pinned(id) {
			m.Leave(id)
		}
	}
}

// adopt puts an edge in the spanner, at the given weight if the tolerance allows.
func (e *Engine) adopt(m *mesh.Mesh, edge graph.Edge) {
	id, ok := e.spanned.Find(edge.U, edge.V)
	if !ok {
		return
	}
	if set := e.live.set; set.Held != nil && tolerates(e.options.Tolerance, edge.W, e.spanned.Weight(id)) {
		old := set.Held[id]
		set.Held[id] = edge.W
		set.Reweighted(id, old)
		m.Reweighted(id, old)
	}
	m.Rejoin(id, 0)
}

// check finds witnesses in a spanner that another engine chose. Under a tolerance, that one may have held an edge
// outside the spanner at a higher weight, which is never published. So an edge without a witness is held as high as
// the tolerance allows, if that gives it one.
func (e *Engine) check(m *mesh.Mesh) {
	unserved, held := m.Check(), e.live.set.Held
	if held == nil || len(unserved) == 0 {
		return
	}
	for _, id := range unserved {
		w := e.spanned.Weight(id)
		if highest := w / (1 - e.options.Tolerance); highest <= graph.MaxWeight && tolerates(e.options.Tolerance, highest, w) {
			held[id] = highest
		}
	}
	for _, id := range m.Check() {
		held[id] = e.spanned.Weight(id)
	}
}
