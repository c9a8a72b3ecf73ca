package query

import (
	"cmp"
	"fmt"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/oracle"
)

// merged is the union of the parts. It observes their graphs, since only those know what an update did.
// A nil one does nothing.
type merged struct {
	copies
	ofGraphs, ofSpanners union.Merger
	ofSettings           union.Settler
}

func newMerged(options *oracle.Options, shards int, parts map[int]*part) (m *merged, err error) {
	m = &merged{copies: copies{spanner: graph.New(), graph: graph.New()}}
	if options != nil {
		m.oracle, err = oracle.New(m.graph, *options)
	}
	for _, p := range parts {
		m.replace(nil, p)
		err = cmp.Or(err, m.flush(shards, parts))
	}
	return m, err
}

// replace takes a part in place of an old one, which may be nil.
func (m *merged) replace(old, p *part) {
	was := copies{spanner: graph.New(), graph: graph.New()}
	if old != nil {
		was.spanner, was.graph = old.spanner, cmp.Or(old.graph, was.graph)
	}
	m.ofSettings = union.Settler{}
	m.ofSpanners.Take(m.spanner, graph.Difference(was.spanner, p.spanner))
	m.ofGraphs.Take(m.graph, graph.Difference(was.graph, cmp.Or(p.graph, graph.New())))
	if p.graph != nil {
		p.graph.Observe(&watcher{m, p.graph})
	}
}

func (m *merged) detach(parts map[int]*part) {
	for _, p := range parts {
		if m != nil && p.graph != nil {
			p.graph.Observe(nil)
		}
	}
}

func (m *merged) flush(shards int, parts map[int]*part) error {
	if m == nil {
		return nil
	}
	var settings []graph.Update
	if len(parts) == shards { // every shard has a say in who relays
		spanners := make([]*graph.Graph, shards)
		for shard, p := range parts {
			spanners[shard] = p.spanner
		}
		settings = updatesOf(m.ofSettings.Flush(m.spanner, spanners))
	}
	return m.take(append(m.ofGraphs.Flush().Updates(), settings...), append(m.ofSpanners.Flush().Updates(), settings...))
}

// describe takes every shard.
func (m *merged) describe(parts map[int]*part) whole {
	w := whole{copies: m.copies, maxDegree: parts[0].last.MaxDegree, replica: parts[0].last.SpannerOnly}
	var promises, sources []engine.Guarantee
	for shard := range len(parts) {
		p := parts[shard]
		if p.graph == nil {
			w.graph = nil
		}
		b := &w.batch
		promises, sources = append(promises, p.last.Batch.Promise), append(sources, p.last.Source)
		b.Seqs, b.Input, w.seq = append(b.Seqs, p.last.Seq), append(b.Input, p.last.Batch.Input...), w.seq+p.last.Seq
		b.GraphEdges, b.GraphDigest = b.GraphEdges+p.last.Batch.GraphEdges, b.GraphDigest+p.last.Batch.GraphDigest
	}
	var err error
	if w.batch.Promise, err = union.Promise(promises...); err == nil {
		w.source, err = union.Promise(sources...)
	}
	if err != nil {
		return whole{err: fmt.Errorf("%w: %w", ErrNotLoaded, err)}
	}
	vertices := w.spanner.NumVertices()
	w.batch.Promise, w.source = w.batch.Promise.For(vertices), w.source.For(vertices)
	return w
}

// watcher passes the changes of one part's graph to the union.
type watcher struct {
	*merged
	part *graph.Graph
}

func (w *watcher) Added(e graph.EdgeID) { w.ofGraphs.Add(w.graph, w.part.Edge(e)) }

func (w *watcher) Reweighted(e graph.EdgeID, old float64) {
	edge := w.part.Edge(e)
	w.ofGraphs.Remove(graph.Edge{U: edge.U, V: edge.V, W: old})
	w.ofGraphs.Add(w.graph, edge)
}

func (w *watcher) Removing(edges []graph.EdgeID) {
	for _, e := range edges {
		w.ofGraphs.Remove(w.part.Edge(e))
	}
}

func (*watcher) Repinned(graph.EdgeID)     {}
func (*watcher) Renumbered([]graph.EdgeID) {}
