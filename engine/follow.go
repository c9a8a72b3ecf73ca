package engine

import (
	"github.com/spanstream/spanstream/engine/internal/mesh"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// Follow ends a batch begun with [Engine.Stage] by copying the change that another mesh engine made for the same batch.
// A standby uses it, so that it can take over at any time without changing the spanner. It returns this engine's own
// change, which equals the given one if the two had the same spanner. If the copied edges do not meet this engine's
// promise, the next [Engine.Apply] adds what is missing. Any algorithm other than mesh ignores the given change, and
// chooses its own edges.
func (e *Engine) Follow(change graph.Change) graph.Change {
	m := e.mesh()
	if m == nil {
		result, _ := e.Apply() // the next Apply will report the same error
		return result.Change
	}
	// Staging adds an edge if it is pinned, even if the same batch unpins it again. Keep such an edge only if the other
	// engine did.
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

// drop takes edges out of the spanner, except pinned ones.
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

// check finds witnesses in a spanner that another engine chose. With a tolerance, that engine may have held a
// non-spanner edge at a weight above its real one, and such weights are never published. So an edge without a witness
// is tried again at the highest weight that the tolerance allows, and is held there if that gives it a witness.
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
