package query

import (
	"cmp"
	"fmt"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/oracle"
)

// merged holds the union of the shards' spanners, and that of their graphs. A step says exactly how a spanner changed,
// but not what its updates did to the graph, so the shards' graphs are observed instead.
type merged struct {
	copies   copies
	spanners *union.Union
	graphs   union.Merger
}

func newMerged(options *oracle.Options, parts map[int]*part) (m *merged, err error) {
	m = &merged{copies: copies{spanner: graph.New(), graph: graph.New()}}
	m.spanners = union.New(m.copies.spanner)
	if options != nil {
		m.copies.oracle, err = newOracle(m.copies.graph, *options)
	}
	for _, p := range parts {
		m.replace(nil, p, p.last)
		err = cmp.Or(err, m.flush())
	}
	return m, err
}

// shardAt describes a part to the union, as of the step that it has just applied.
func shardAt(p *part, step Step) union.Shard {
	return union.Shard{
		ID: union.ID{Partition: step.Shard}, Spanner: p.copies.spanner, Promise: step.Batch.Promise,
		Seq: step.Seq, GraphEdges: step.Batch.GraphEdges, GraphDigest: step.Batch.GraphDigest,
	}
}

// replace puts a newly loaded part in place of the old one, which may be nil.
func (m *merged) replace(old, p *part, step Step) {
	m.spanners.Load(m.copies.spanner, shardAt(p, step))
	before := graph.New()
	if old != nil {
		before = cmp.Or(old.copies.graph, before)
	}
	m.graphs.Take(m.copies.graph, graph.Difference(before, cmp.Or(p.copies.graph, graph.New())))
	if g := p.copies.graph; g != nil {
		g.Observe(&graphObserver{merger: &m.graphs, union: m.copies.graph, shard: g})
	}
}

// apply records a step that a part has applied, and the settings of vertices that it changed.
func (m *merged) apply(p *part, step Step, settings []graph.VertexSettings) {
	m.spanners.Apply(m.copies.spanner, shardAt(p, step), step.Batch.Change, settings)
}

// detach stops observing the parts. The receiver may be nil.
func (m *merged) detach(parts map[int]*part) {
	for _, p := range parts {
		if m != nil && p.copies.graph != nil {
			p.copies.graph.Observe(nil)
		}
	}
}

// flush brings the copies up to date with what has been recorded. The receiver may be nil.
func (m *merged) flush() error {
	if m == nil {
		return nil
	}
	change, vertices := m.spanners.Flush(m.copies.spanner)
	settings := updatesOf(vertices)
	return m.copies.take(append(m.graphs.Flush().Updates(), settings...), change, settings)
}

// describe returns what queries see. Every shard must be loaded.
func (m *merged) describe(parts map[int]*part) whole {
	w := m.copies.whole(parts[0].last)
	var sources []engine.Guarantee
	for shard := range len(parts) {
		p := parts[shard]
		if p.copies.graph == nil {
			w.graph = nil
		}
		sources, w.batch.Input = append(sources, p.last.Source), append(w.batch.Input, p.last.Batch.Input...)
	}
	sum, err := m.spanners.Summary()
	if err == nil {
		w.source, err = union.Promise(sources...)
	}
	if err != nil {
		return whole{err: fmt.Errorf("%w: %w", ErrNotLoaded, err)}
	}
	vertices := w.spanner.NumVertices()
	w.batch.Promise, w.source = sum.Promise.For(vertices), w.source.For(vertices)
	w.seq, w.batch.Seqs, w.batch.GraphEdges, w.batch.GraphDigest = sum.Seq, sum.Seqs, sum.GraphEdges, sum.GraphDigest
	return w
}

// graphObserver passes the changes of one shard's graph to the merger of all the graphs.
type graphObserver struct {
	merger       *union.Merger
	union, shard *graph.Graph
}

func (o *graphObserver) Added(e graph.EdgeID) { o.merger.Add(o.union, o.shard.Edge(e)) }

func (o *graphObserver) Reweighted(e graph.EdgeID, old float64) {
	edge := o.shard.Edge(e)
	o.merger.Remove(graph.Edge{U: edge.U, V: edge.V, W: old})
	o.merger.Add(o.union, edge)
}

func (o *graphObserver) Removing(edges []graph.EdgeID) {
	for _, e := range edges {
		o.merger.Remove(o.shard.Edge(e))
	}
}

func (*graphObserver) Repinned(graph.EdgeID)     {}
func (*graphObserver) Renumbered([]graph.EdgeID) {}
