package greedy

import (
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

const (
	// mostRulers bounds the forests that an edge is tried against.
	mostRulers = 8
	// rulerPrice is how many times the size of the layer the searches must scan, to pay for a new one.
	rulerPrice = 4
)

// prover finds short paths in a layer for as long as that only grows. In a weighted graph, nearly every
// edge has one in some tree of shortest paths of the layer, which takes no search to find. So whenever the
// searches have cost as much as a tree, it grows one from where the last was needed.
type prover struct {
	set      *core.Set
	layer    *graph.Subgraph
	searcher *graph.Searcher
	rulers   []flat.Ruler
	paid     int64 // the searcher's work at the last new ruler
	path     []graph.EdgeID
}

func newProver(set *core.Set, layer *graph.Subgraph, searcher *graph.Searcher) prover {
	return prover{set: set, layer: layer, searcher: searcher, paid: searcher.Work()}
}

// ruler returns one by which an edge's ends are within the limit, or nil.
func (p *prover) ruler(e graph.EdgeID, limit float64) *flat.Ruler {
	u, v := p.set.Graph.Ends(e)
	for i := len(p.rulers) - 1; i >= 0; i-- {
		if p.rulers[i].AtMost(int32(u), int32(v)) <= limit {
			return &p.rulers[i]
		}
	}
	return nil
}

// witness returns a path between an edge's ends within the limit, which is valid until the next call.
func (p *prover) witness(e graph.EdgeID, limit float64) ([]graph.EdgeID, bool) {
	if r := p.ruler(e, limit); r != nil {
		u, v := p.set.Graph.Ends(e)
		p.path = flat.AppendPath(p.path[:0], r, int32(u), int32(v))
		return p.path, true
	}
	return p.search(e, limit)
}

func (p *prover) search(e graph.EdgeID, limit float64) ([]graph.EdgeID, bool) {
	u, v := p.set.Graph.Ends(e)
	path, found := p.searcher.Within(p.layer, u, v, limit)
	n, _ := p.set.Graph.IDLimits()
	size, _ := p.set.Size()
	if work := p.searcher.Work(); found && work-p.paid > rulerPrice*int64(n+size) && !p.set.CountsHops() { // a breadth-first search is as quick as a ruler
		if len(p.rulers) == mostRulers {
			p.rulers = slices.Delete(p.rulers, 1, 2) // the first may be the minimum spanning forest
		}
		g := flat.Graph{N: n, Edges: make([]flat.Edge, 0, size)}
		for e := range p.layer.EdgeIDs() {
			g.Edges = append(g.Edges, flatten(p.set, e))
		}
		p.rulers, p.paid = append(p.rulers, g.ShortestPaths(int32(u)).Ruler()), work
	}
	return path, found
}

func flatten(set *core.Set, e graph.EdgeID) flat.Edge {
	u, v := set.Graph.Ends(e)
	return flat.Edge{U: int32(u), V: int32(v), ID: int32(e), W: set.Weight(e)}
}
