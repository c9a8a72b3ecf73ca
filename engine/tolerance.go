package engine

import (
	"math"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

// tolerates reports whether an edge that weighs w may stay at its held weight. It divides, because a
// subnormal product could be rounded by more than any tolerance.
func tolerates(tolerance, held, w float64) bool {
	return w == held || tolerance > 0 && math.Abs(w-held)/held <= tolerance*(1+1e-12)
}

// departure is the state of an edge when it was deleted. Many feeds send a reweight as a delete and an insert, so an
// edge that returns in the same batch, with a weight within the tolerance, gets its old place back. In a mesh it does
// so at any weight.
type departure struct {
	held   float64
	chosen bool
	role   uint8
}

// rejoiner is an algorithm that can put a returning edge back in the spanner.
type rejoiner interface {
	Rejoin(e graph.EdgeID, role uint8)
}

func (t *tracker) noteDeparted(edges []graph.EdgeID) {
	if t.departed == nil {
		t.departed = map[[2]string]departure{}
	}
	for _, e := range edges {
		if t.set.Held == nil && !t.set.Has(e) {
			continue
		}
		edge, d := t.set.Graph.Edge(e), departure{held: t.set.Weight(e), chosen: t.set.Has(e)}
		if d.chosen {
			d.role = t.algorithm.Role(e)
		}
		t.departed[[2]string{edge.U, edge.V}] = d
	}
}

// addOrRejoin handles an added edge that may have been deleted earlier in the batch.
func (t *tracker) addOrRejoin(e graph.EdgeID) {
	edge := t.set.Graph.Edge(e)
	d, returned := t.departed[[2]string{edge.U, edge.V}]
	if returned && tolerates(t.options.Tolerance, d.held, edge.W) {
		t.changes-- // cancels the delete, which turns out to have changed nothing
	} else {
		t.changes++
		d = departure{held: edge.W, chosen: d.chosen && t.options.Algorithm == Mesh}
	}
	if t.set.Held != nil {
		lists.Extend(&t.set.Held, int(e)+1)
		t.set.Held[e] = d.held
	}
	t.algorithm.Added(e)
	if d.chosen {
		t.algorithm.(rejoiner).Rejoin(e, d.role)
	}
}
