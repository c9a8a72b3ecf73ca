package oracle

import (
	"math"

	"github.com/spanstream/spanstream/graph"
)

// observer notes, under the oracle's write lock, what the indexes have yet to see. The approximate index uses the
// graph's vertex ids. When one is reused, the former vertex's edges are just more dead ones.
type observer Oracle

func (o *observer) Added(e graph.EdgeID) {
	o.noteEdge(e, o.live.Weight(e))
	o.queueInsert(e)
	if o.live.NumNonRelays() == 0 {
		return
	}
	u, v := o.live.Ends(e)
	for _, end := range [2]graph.Vertex{u, v} {
		if o.live.Degree(end) == 1 && !o.live.Relays(end) {
			o.noteChange(change{u: o.live.Name(end)})
		}
	}
}

func (o *observer) Reweighted(e graph.EdgeID, old float64) {
	o.noteEdge(e, o.live.Weight(e))
	o.dead++
	if o.live.Weight(e) < old {
		o.queueInsert(e)
	}
}

func (o *observer) Repinned(graph.EdgeID) {}

func (o *observer) Removing(edges []graph.EdgeID) {
	for _, e := range edges {
		o.noteEdge(e, math.Inf(1))
	}
	o.dead += len(edges)
}

func (o *observer) Renumbered([]graph.EdgeID) { (*Oracle)(o).discard() }

func (o *observer) SettingsChanged(old graph.VertexSettings) {
	if now := o.live.Settings(old.Name); now.NoRelay != old.NoRelay {
		o.changes++
		o.noteChange(change{u: now.Name, relays: !now.NoRelay})
	}
}

// queueInsert keeps an edge for the approximate index.
func (o *observer) queueInsert(e graph.EdgeID) {
	if o.obsolete.Load() {
		return
	}
	if len(o.pending) > maxPending(o.live.NumEdges()) {
		(*Oracle)(o).discard()
		return
	}
	u, v := o.live.Ends(e)
	o.pending = append(o.pending, graph.Link{U: u, V: v, W: o.live.Weight(e)})
}
