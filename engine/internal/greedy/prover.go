package greedy

import (
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

const (
	// maxTrees is the most trees that a prover keeps and tries each edge against.
	maxTrees = 8
	// treeCost says when to build another tree: after the searches have scanned this many times the size of the layer.
	treeCost = 4
)

// prover finds short paths in a layer, and is valid only while no edge leaves that layer. In a weighted graph, nearly
// every edge has a short enough path in some shortest-path tree of the layer, and a tree distance index finds that
// without a search. So whenever the searches have cost as much as building a tree, the prover builds one, rooted where
// the last search began.
type prover struct {
	set      *core.Set
	layer    *graph.Subgraph
	searcher *graph.Searcher
	trees    []flat.TreeIndex
	paid     int64 // the searcher's work when the last tree was built
	path     []graph.EdgeID
}

func newProver(set *core.Set, layer *graph.Subgraph, searcher *graph.Searcher) prover {
	return prover{set: set, layer: layer, searcher: searcher, paid: searcher.Work()}
}

// treeWithin returns a tree in which an edge's ends are within the limit, or nil.
func (p *prover) treeWithin(e graph.EdgeID, limit float64) *flat.TreeIndex {
	u, v := p.set.Graph.Ends(e)
	for i := len(p.trees) - 1; i >= 0; i-- {
		if p.trees[i].AtMost(int32(u), int32(v)) <= limit {
			return &p.trees[i]
		}
	}
	return nil
}

// witness returns a path between an edge's ends within the limit, which is valid until the next call.
func (p *prover) witness(e graph.EdgeID, limit float64) ([]graph.EdgeID, bool) {
	if r := p.treeWithin(e, limit); r != nil {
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
	if work := p.searcher.Work(); found && work-p.paid > treeCost*int64(n+size) && !p.set.CountsHops() { // without weights, a search is as quick as a tree
		if len(p.trees) == maxTrees {
			p.trees = slices.Delete(p.trees, 1, 2) // the first may be the minimum spanning forest
		}
		g := flat.Graph{N: n, Edges: make([]flat.Edge, 0, size)}
		for e := range p.layer.EdgeIDs() {
			g.Edges = append(g.Edges, flatten(p.set, e))
		}
		p.trees, p.paid = append(p.trees, g.ShortestPaths(int32(u)).TreeIndex()), work
	}
	return path, found
}

func flatten(set *core.Set, e graph.EdgeID) flat.Edge {
	u, v := set.Graph.Ends(e)
	return flat.Edge{U: int32(u), V: int32(v), ID: int32(e), W: set.Weight(e)}
}
