package oracle

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
	"github.com/spanstream/spanstream/oracle/internal/allpairs"
	"github.com/spanstream/spanstream/oracle/internal/dissection"
	"github.com/spanstream/spanstream/oracle/internal/hierarchy"
	"github.com/spanstream/spanstream/oracle/internal/landmarks"
)

// What a plain search may cost, in arcs scanned. An arc takes a breadth-first search several times less time than it
// takes Dijkstra's algorithm.
const (
	trivialWork  = 256    // under this, no index would save more than a few microseconds
	quickWork    = 20_000 // under this, a breadth-first search is as quick as a hierarchy
	bearableWork = 25_000 // under this, a search is preferred to an approximate answer
	breadthGain  = 6      // a breadth-first search is preferred up to this many times bearableWork
)

const (
	// A hierarchy is built if elimination costs at most this much for each edge, or leastCostLimit in all. Roads
	// cost about 50 for each edge, and a grid of a million edges about 4,000.
	costPerEdge    = 256
	leastCostLimit = 30_000_000
	// Landmarks are tried if shortest paths have at least this many edges. In a small world they give no useful bounds.
	leastHops = 16
)

// candidates returns the strategies with an exact index that are worth trying, the best first.
func (p *plan) candidates() []Strategy {
	switch {
	case p.searchWork < trivialWork:
		return nil
	case p.unweighted && p.searchWork < quickWork:
		return []Strategy{ByTable}
	case p.hops < leastHops:
		return []Strategy{ByTable, ByHierarchy}
	}
	return []Strategy{ByTable, ByHierarchy, ByLandmarks}
}

// withoutIndex returns the strategy for a graph that no exact index suits.
func (p *plan) withoutIndex() Strategy {
	if p.searchWork < bearableWork || p.unweighted && p.searchWork < breadthGain*bearableWork {
		return BySearch
	}
	return ByApproximate
}

// buildExact makes a plan and builds its index, outside the lock. The former index answers until then. Unless told
// to replan, it first tries a hierarchy in the former order.
func (o *Oracle) buildExact(ctx context.Context, replan bool) (err error) {
	p := o.plan // only the holder of o.refreshing sets it
	if replan {
		p, err = o.survey(ctx)
		if err != nil {
			return err
		}
	}
	candidates := p.candidates()
	if o.forced != "" {
		candidates = []Strategy{o.forced}
	}
	f := &follower{relaysOnly: p.relaysOnly, maxBytes: o.options.MaxBytes}
	b := builder{plan: &p, maxBytes: f.maxBytes, stop: func() bool { return ctx.Err() != nil || f.lost.Load() }}

	o.mu.Lock()
	candidates = slices.DeleteFunc(candidates, func(s Strategy) bool {
		return o.live.NumEdges() == 0 || !s.hasExactIndex() || s == ByTable && o.live.NumVertices() > allpairs.MaxVertices
	})
	frozen, changes := o.freezeFor(f, len(candidates) > 0), o.changes
	o.mu.Unlock()

	p.strategy = p.withoutIndex()
	if o.forced == ByApproximate {
		p.strategy = ByApproximate
	}
	if frozen != nil {
		b.take(frozen.Snapshot(nil))
		b.buildFirst(candidates, f)
	}
	if frozen == nil || f.index == nil {
		p.order, err = nil, ctx.Err()
	}

	o.mu.Lock()
	defer o.mu.Unlock()
	o.nextExact = nil
	if frozen != nil && (err != nil || f.lost.Load()) {
		return err // the next refresh finds the build still due
	}
	o.plan, o.exact, o.changes = p, nil, o.changes-changes
	o.missed.Store(0)
	if f.index != nil {
		o.exact = f
	}
	return nil
}

// freezeFor returns the graph to build from, if one is needed, and from now on keeps the changes to it for f.
func (o *Oracle) freezeFor(f *follower, needed bool) *graph.Frozen {
	if !needed {
		return nil
	}
	o.nextExact = f
	if o.exact != nil && o.exact.lost.Load() {
		o.exact = nil // to free its memory
	}
	// An index is built as if every vertex relayed, and its first batch says which do not.
	if f.relaysOnly && o.live.NumNonRelays() > 0 {
		f.repairing = true
		limit, _ := o.live.IDLimits()
		for v := range graph.Vertex(limit) {
			if o.live.Degree(v) > 0 && !o.live.Relays(v) {
				f.batch = append(f.batch, change{u: o.live.Name(v)})
			}
		}
	}
	return o.live.Freeze()
}

// builder tries exact indexes on one copy of the graph.
type builder struct {
	plan     *plan
	graph    flat.Graph
	names    []string // by vertex of that graph
	maxBytes int64    // for the index alone
	stop     func() bool
}

func (b *builder) take(s graph.Snapshot) {
	edges := make([]flat.Edge, len(s.Links))
	for i, l := range s.Links {
		edges[i] = flat.Edge{U: int32(l.U), V: int32(l.V), W: l.W}
	}
	b.graph, b.names = flat.Graph{N: len(s.Names), Edges: edges}, s.Names
	b.renumber(slices.DeleteFunc(flat.Count(len(s.Names)), func(v int32) bool { return s.Names[v] == "" }))
	b.maxBytes -= nameBytes * int64(b.graph.N)
}

// renumber gives each vertex its position in the order, which must list all that have an edge.
func (b *builder) renumber(order []int32) {
	number, names := make([]int32, b.graph.N), make([]string, len(order))
	for i, v := range order {
		number[v], names[i] = int32(i), b.names[v]
	}
	for i := range b.graph.Edges {
		e := &b.graph.Edges[i]
		e.U, e.V = number[e.U], number[e.V]
	}
	b.graph.N, b.names = len(order), names
}

// buildFirst gives f the first of the indexes that suits the graph, if any does.
func (b *builder) buildFirst(candidates []Strategy, f *follower) {
	builds := map[Strategy]func() exactIndex{ByTable: b.table, ByHierarchy: b.hierarchy, ByLandmarks: b.landmarks}
	for _, s := range candidates {
		if b.stop() {
			return
		}
		if x := builds[s](); x != nil {
			f.adopt(x, b.names)
			b.plan.strategy, b.plan.order = s, nil
			if s == ByHierarchy {
				b.plan.order = b.names
			}
			return
		}
	}
}

func (b *builder) table() exactIndex {
	if allpairs.Size(b.graph.N, len(b.graph.Edges)) > b.maxBytes {
		return nil
	}
	if x := allpairs.Build(b.graph, b.stop); x != nil {
		return x
	}
	return nil
}

func (b *builder) hierarchy() exactIndex {
	p := b.plan
	limits := hierarchy.Limits{Cost: max(leastCostLimit, costPerEdge*int64(len(b.graph.Edges))), Bytes: b.maxBytes}
	if p.order != nil && b.keepOrder() {
		near := hierarchy.Limits{Cost: min(limits.Cost, p.cost+p.cost/2), Bytes: limits.Bytes}
		if x := hierarchy.Build(b.graph, near, b.stop); x != nil {
			return x
		}
	}
	order := dissection.Order(b.graph, limits.Cost, b.stop)
	if order == nil {
		return nil
	}
	b.renumber(order)
	if x := hierarchy.Build(b.graph, limits, b.stop); x != nil {
		p.cost, p.newcomers = x.Cost(), 0
		return x
	}
	return nil
}

// keepOrder numbers the vertices as the former hierarchy did, with the new ones first. It reports false if too many are new.
func (b *builder) keepOrder() bool {
	numbers := make(map[string]int32, len(b.names))
	for v, name := range b.names {
		numbers[name] = int32(v)
	}
	old, isOld := make([]int32, 0, len(b.names)), make([]bool, len(b.names))
	for _, name := range b.plan.order {
		if v, alive := numbers[name]; alive {
			old, isOld[v] = append(old, v), true
		}
	}
	fresh := slices.DeleteFunc(flat.Count(len(b.names)), func(v int32) bool { return isOld[v] })
	b.plan.newcomers += len(fresh)
	if b.plan.newcomers > len(b.names)/16 {
		return false
	}
	b.renumber(append(fresh, old...))
	return true
}

// landmarks returns them only if they make searches several times cheaper, and well within their budget.
func (b *builder) landmarks() exactIndex {
	if landmarks.Size(b.graph.N, len(b.graph.Edges)) > b.maxBytes {
		return nil
	}
	b.renumber(landmarks.Order(b.graph))
	x := landmarks.Build(b.graph, b.stop)
	if x == nil {
		return nil
	}
	random := rand.New(rand.NewPCG(1, 1))
	left := surveyPairs * min(landmarks.Budget/4, max(trivialWork, b.plan.searchWork/3))
	for i := 0; i < surveyPairs && left >= 0; i++ {
		left -= x.Work(random.Int32N(int32(b.graph.N)), random.Int32N(int32(b.graph.N)))
	}
	if left < 0 {
		return nil
	}
	return x
}
