package greedy

import (
	"cmp"
	"math"
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

const (
	// recentTrees is how many trees each edge is tried against: the newest, and the first while it is whole.
	recentTrees = 6
	// maxTrees is the most trees that hold witnesses. A sparse graph gets fewer, which keeps memory linear.
	maxTrees = 64
	// indexCost says when to build another tree, or index another hub: after the searches have scanned this many times
	// the size of the layer. The first few trees, which do the most good, come after scanning it once.
	indexCost = 4
	// cheapSearch is the work that each search may do without counting towards that. No index would save it.
	cheapSearch, cheapUnweighted = 24, 1024
	// nearSearch is the work after which a search makes way for a guided one.
	nearSearch = 512
)

// prover decides whether a layer has a short enough path between an edge's ends. The answer is that of a plain search,
// but where searches are costly, it builds indexes that spare most of them. In a weighted graph nearly every edge has a
// short enough path in some shortest-path tree of the layer, which a tree distance index finds at once.
type prover struct {
	set       *core.Set
	layer     *graph.Subgraph
	witnesses *witnesses // where the paths go; nil if none are kept
	searcher  *graph.Searcher
	guide     *guide

	recent []*tree // the newest last
	hubs   hubs

	// The searches' work since the last tree was built, and since the last attempt to index a hub.
	forTree, forHub int64
	searches        int   // that count in forTree
	planted         int   // trees so far
	work            int64 // on the trees
}

// prove reports whether there is a path within the limit, and records it as the edge's witness.
func (p *prover) prove(e graph.EdgeID, limit float64) bool {
	u, v := p.set.Graph.Ends(e)
	if p.layer.Degree(u) == 0 || p.layer.Degree(v) == 0 {
		return false
	}
	for _, t := range slices.Backward(p.recent) {
		p.work++
		if t.within(u, v, limit) {
			if p.witnesses != nil {
				t.record(p.witnesses, e, u, v)
			}
			return true
		}
	}
	if len(p.hubs.shorter) > 0 {
		p.hubs.update(p.set, p.layer)
	}
	before := p.searcher.Work() + p.guide.work
	path, found := p.search(u, v, limit)
	if found && p.witnesses != nil {
		p.witnesses.record(e, path)
	}
	cost := max(p.searcher.Work()+p.guide.work-before, int64(len(path)))
	if p.set.CountsHops() {
		p.chargeUnweighted(cost, 1)
	} else if cost > cheapSearch {
		p.charge(u, cost-cheapSearch, found)
	}
	return found
}

func (p *prover) search(u, v graph.Vertex, limit float64) ([]graph.EdgeID, bool) {
	path, found := p.hubs.through(p.layer, u, v, limit)
	if found {
		return path, true
	}
	if len(p.recent) > 1 {
		path, found, finished := p.searcher.WithinBudget(p.layer, u, v, limit, nearSearch, p.hubs.roots)
		if finished {
			return path, found
		}
		// A path across a flat map of n vertices has about √n edges, and the search strays from it.
		path, found = p.guide.search(p, u, v, limit, 48*int(math.Sqrt(float64(p.set.Graph.NumVertices()))))
		if found {
			return path, true
		}
	}
	path, found, _ = p.searcher.WithinBudget(p.layer, u, v, limit, math.MaxInt, p.hubs.roots)
	return path, found
}

// price returns the work of searches that pays for an index.
func (p *prover) price() int64 {
	n, _ := p.set.Graph.IDLimits()
	return indexCost * int64(n+p.set.Len())
}

// chargeUnweighted counts some breadth-first searches. They are as quick as a tree, and step over most hubs by
// themselves, so an index pays only where they are very costly on average.
func (p *prover) chargeUnweighted(cost int64, searches int) {
	p.forHub = max(p.forHub+cost-cheapUnweighted*int64(searches), 0)
	if p.forHub > p.price() {
		p.forHub = 0
		p.hubs.promote(p.set, p.layer, cheapUnweighted)
	}
}

// charge counts a weighted search from u, and builds an index once the searches have cost as much as that does.
func (p *prover) charge(u graph.Vertex, cost int64, found bool) {
	price := p.price()
	p.forHub += cost
	if p.forHub > price {
		p.forHub = 0
		if p.hubs.promote(p.set, p.layer, hubDegree) {
			p.forTree, p.searches = 0, 0
		}
	}
	if found { // a tree cannot show that there is no path
		p.forTree, p.searches = p.forTree+cost, p.searches+1
		if p.forTree > price || p.planted < recentTrees && p.forTree > price/indexCost {
			p.addTree(u)
		}
	}
}

// addTree builds a shortest-path tree, unless that would displace one that serves more edges than it is likely to.
func (p *prover) addTree(root graph.Vertex) {
	p.forTree = 0
	t := &tree{shortest: true}
	if p.witnesses != nil && !p.makeRoom(t) {
		return
	}
	p.searches, p.planted = 0, p.planted+1
	n, _ := p.set.Graph.IDLimits()
	g := flat.Graph{N: n, Edges: make([]flat.Edge, 0, p.set.Len())}
	for e := range p.layer.EdgeIDs() {
		g.Edges = append(g.Edges, flatten(p.set, e))
	}
	t.index = g.ShortestPaths(int32(root)).TreeIndex()
	p.work += int64(n + 2*len(g.Edges))
	if len(p.recent) == recentTrees {
		oldest := 0
		if p.recent[0].cuts == nil { // it may be the minimum spanning forest
			oldest = 1
		}
		p.recent = slices.Delete(p.recent, oldest, oldest+1)
	}
	p.recent = append(p.recent, t)
}

// startWith gives a new prover its first tree.
func (p *prover) startWith(index flat.TreeIndex) {
	p.recent = []*tree{{index: index}}
	if p.witnesses != nil {
		p.witnesses.trees = slices.Clone(p.recent)
	}
}

// makeRoom gives a new tree a slot among those that hold witnesses, and reports false if it should not have one.
func (p *prover) makeRoom(t *tree) bool {
	w, g := p.witnesses, p.set.Graph
	n, _ := g.IDLimits()
	slot := slices.Index(w.trees, nil)
	if slot < 0 && len(w.trees) < min(max(g.NumEdges()/n, recentTrees), maxTrees) {
		slot, w.trees = len(w.trees), append(w.trees, nil)
	} else if slot < 0 {
		idlest := slices.MinFunc(w.trees, func(a, b *tree) int { return cmp.Compare(a.users, b.users) })
		if idlest.users > 4*p.searches {
			return false
		}
		p.retire(idlest)
		slot = int(idlest.slot)
	}
	t.slot, w.trees[slot] = int32(slot), t
	return true
}

// dropWornTrees stops trying the trees that have lost many edges, and retires those that hold few witnesses too.
func (p *prover) dropWornTrees() {
	worn := func(t *tree) bool { return t.numCuts > t.index.N()/16 }
	p.recent = slices.DeleteFunc(p.recent, worn)
	for _, t := range p.witnesses.trees {
		if t != nil && worn(t) && t.users < t.numCuts {
			p.retire(t)
		}
	}
}

func (p *prover) retire(t *tree) {
	t.retire(p.witnesses, p.set.Graph)
	p.recent = slices.DeleteFunc(p.recent, func(other *tree) bool { return other == t })
}

func flatten(set *core.Set, e graph.EdgeID) flat.Edge {
	u, v := set.Graph.Ends(e)
	return flat.Edge{U: int32(u), V: int32(v), ID: int32(e), W: set.Weight(e)}
}
