package engine

import (
	"context"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/exactsum"
	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/graphalg/hops"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// Published is a spanner that an earlier engine left behind.
type Published struct {
	Spanner *graph.Graph
	Promise Promise
	// Roles holds what [Engine.Roles] gave, by the two names of each edge, the smaller first. It may be incomplete or
	// out of date: that can cause needless changes, but never breaks the promise.
	Roles map[[2]string]uint8
}

// Restore returns an engine that takes g over, and the change from the published spanner to the engine's own. If that
// spanner was made under the promise that the options give, the engine starts from it and repairs what it must, so that
// a sound one stays as it is. Otherwise it builds a new one. A static algorithm always builds a new one, but the same
// graph gives the same spanner.
func Restore(o Options, g *graph.Graph, published Published) (*Engine, graph.Change, error) {
	return RestoreContext(context.Background(), o, g, published)
}

// RestoreContext is like [Restore], but a long build by a static algorithm or by mesh fails when ctx ends.
func RestoreContext(ctx context.Context, o Options, g *graph.Graph, published Published) (*Engine, graph.Change, error) {
	return Config{Options: o}.Restore(ctx, g, Handover{Published: published})
}

// Handover is a [Published] spanner plus the extra state that the mesh engine needs.
type Handover struct {
	Published
	// Ages says how long each edge has been in the spanner. The new engine takes ownership of it. If it is nil, every
	// edge counts as new.
	Ages *Ages
	// Unseen counts the updates applied to the graph since the spanner was published.
	Unseen int
	// CapChanged says that the spanner was kept under another [Config.MaxDegree].
	CapChanged bool
	_          struct{}
}

// Restore is like [RestoreContext], but also takes the mesh options. The mesh engine starts from any spanner that mesh
// has published, whatever its promise was. It adds the edges that the new promise needs, and drops spare ones
// gradually.
func (c Config) Restore(ctx context.Context, g *graph.Graph, published Handover) (*Engine, graph.Change, error) {
	o, promise, err := c.resolve()
	if err == nil {
		err = o.checkGraph(g)
	}
	if err != nil {
		return nil, graph.Change{}, err
	}
	e := &Engine{options: o, promise: promise, graph: g, spanned: g}
	if o.IgnoreWeights {
		e.spanned = hops.Graph(g)
	}
	if algorithms[o.Algorithm].Dynamic {
		change, err := e.takeOver(ctx, published)
		if err != nil {
			return nil, graph.Change{}, err
		}
		return e, change, nil
	}
	e.static = &staticState{spanner: published.Spanner.Clone(), builtAt: -1}
	e.spanned.Observe(e.static)
	change, err := e.runStatic(ctx)
	if err != nil {
		return nil, graph.Change{}, err
	}
	return e, change, nil
}

func (e *Engine) takeOver(ctx context.Context, published Handover) (graph.Change, error) {
	o, g := e.options, e.spanned
	set := &core.Set{Graph: g, Workers: o.Workers}
	_, edges := g.IDLimits()
	if o.Tolerance > 0 {
		set.Held = make([]float64, edges)
		for id := range g.EdgeIDs() {
			set.Held[id] = g.Weight(id)
		}
	}
	start := core.Start{Keep: sameButForRounding(published.Promise, e.promise.Promise), Roles: make([]uint8, edges)}
	if o.Algorithm == Mesh {
		start.Keep = published.Promise.Algorithm == Mesh && published.Promise.IgnoreWeights == o.IgnoreWeights
	}
	for edge := range published.Spanner.Edges() {
		id, ok := g.Find(edge.U, edge.V)
		moved := ok && !tolerates(o.Tolerance, edge.W, g.Weight(id))
		if moved && o.Algorithm == Mesh { // a mesh keeps an edge whose weight has changed
			e.log.Set(g.Edge(id), edge.W)
			edge.W = g.Weight(id)
		} else if moved || !ok {
			e.log.Set(graph.Edge{U: edge.U, V: edge.V, W: netchange.Absent}, edge.W)
			continue
		}
		if set.Held != nil {
			set.Held[id] = edge.W
		}
		set.Add(id)
		start.Roles[id] = published.Roles[[2]string{edge.U, edge.V}]
	}
	set.Log = &e.log
	e.live = track(o, set, start)
	m := e.mesh()
	if m == nil {
		e.live.algorithm.Settle()
		e.schedule = newSchedule(e.live)
		return e.log.Flush(), nil
	}
	defer abandonWith(ctx, set)()
	if start.Keep && o.Tolerance > 0 {
		e.check(m)
		if m.Stopped() {
			return graph.Change{}, ctx.Err()
		}
	}
	if published.CapChanged || published.Unseen > 0 {
		m.Relieve()
	}
	m.Settle()
	if m.Stopped() {
		return graph.Change{}, ctx.Err()
	}
	e.ages = published.Ages
	if e.ages == nil {
		e.ages = new(Ages)
	}
	change := e.log.Flush()
	e.ages.fit(published.Spanner)
	e.ages.Advance(published.Unseen, g.NumEdges(), change)
	return change, nil
}

// sameButForRounding compares two promises, ignoring floating-point error in the stretch, such as 2.9999999999999996
// for 3.
func sameButForRounding(published, own Promise) bool {
	published.Stretch, own.Stretch = exactsum.Round(published.Stretch), exactsum.Round(own.Stretch)
	return published == own
}

// Roles returns a byte for each link of [Engine.Spanner], or nil if all would be zero. They say what
// part each edge plays, which [Restore] could not tell from the edges alone.
func (e *Engine) Roles() (roles []uint8) {
	if e.static != nil || algorithms[e.options.Algorithm].extras && e.options.Redundancy == 0 { // one layer has no roles
		return nil
	}
	size, _ := e.SpannerSize()
	i := 0
	for id := range e.live.set.Edges() {
		if role := e.live.algorithm.Role(id); role != 0 {
			lists.Extend(&roles, size)
			roles[i] = role
		}
		i++
	}
	return roles
}
