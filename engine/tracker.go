package engine

import (
	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
)

// tracker connects a graph to a dynamic algorithm, for the live spanner or for one being rebuilt. As the graph's
// observer it does the bookkeeping that all algorithms share, such as held weights, and passes each change on.
type tracker struct {
	options   Config
	set       *core.Set
	algorithm core.Algorithm
	changes   int // how many changes to the graph the algorithm has seen
	floor     floor

	departed map[[2]string]departure // edges deleted in this batch; kept only with a tolerance or mesh
}

// track starts the algorithm on a set. The caller must then call Settle.
func track(o Config, set *core.Set, start core.Start) *tracker {
	t := &tracker{options: o, set: set, algorithm: algorithms[o.Algorithm].start(set, o, start)}
	set.Graph.Observe(t)
	return t
}

func (t *tracker) Added(e graph.EdgeID) {
	if t.set.Held != nil || t.departed != nil {
		t.addOrRejoin(e)
	} else {
		t.changes++
		t.algorithm.Added(e)
	}
	t.floor.lower(t.set, e)
}

func (t *tracker) Reweighted(e graph.EdgeID, old float64) {
	if held, w := t.set.Held, t.set.Graph.Weight(e); held != nil {
		if tolerates(t.options.Tolerance, held[e], w) {
			return
		}
		old, held[e] = held[e], w
	}
	t.changes++
	t.set.Reweighted(e, old)
	t.algorithm.Reweighted(e, old)
	t.floor.lower(t.set, e)
}

func (t *tracker) Repinned(e graph.EdgeID) {
	t.changes++
	t.algorithm.Repinned(e)
}

func (t *tracker) Removing(edges []graph.EdgeID) {
	t.changes += len(edges)
	if t.set.Held != nil || t.options.Algorithm == Mesh {
		t.noteDeparted(edges)
	}
	t.algorithm.Removing(edges)
	for _, e := range edges {
		t.set.Remove(e)
	}
}

func (t *tracker) SettingsChanged(old graph.VertexSettings) {
	if a, ok := t.algorithm.(graph.SettingsObserver); ok {
		a.SettingsChanged(old)
	}
}

func (t *tracker) Renumbered(former []graph.EdgeID) {
	start := core.Start{Keep: true, Roles: make([]uint8, len(former))}
	for e, was := range former {
		if t.set.Has(was) {
			start.Roles[e] = t.algorithm.Role(was)
		}
	}
	t.set.Renumbered(former)
	t.floor = floor{}
	t.algorithm = algorithms[t.options.Algorithm].start(t.set, t.options, start)
}
