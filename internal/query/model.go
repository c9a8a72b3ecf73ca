// Package query is the read model: the copy of the graph and the spanner that queries read. The runner applies
// committed batches to it, and the HTTP routes and the root package ask it.
//
// Queries never read the engine, which runs ahead of the diff log and whose writer may yet lose a race. The copy is
// updated on a goroutine of its own, which the stream never waits for.
package query

import (
	"context"
	"fmt"
	"iter"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/graphalg/hops"
	"github.com/spanstream/spanstream/internal/graphalg/topology"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
	"github.com/spanstream/spanstream/internal/query/lowpriority"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// Model is safe for concurrent use.
type Model struct {
	options *oracle.Options // nil if the oracle is off
	metrics *metrics.Metrics
	log     *slog.Logger
	queue   queue
	// fellBack tells the index refresher that a query found an index missing or worn, which may call for a build.
	fellBack    chan struct{}
	unmonitored bool
	turnLength  int // of a question
	optional    optional

	keepsGraph bool // even without an oracle, as a [Mirror] does

	// These belong to Run.
	shards    int
	parts     map[int]*part // of the shards that are held and loaded
	merged    *merged       // nil unless there are several shards, and all are held
	refresher *refresher
	searcher  graph.Searcher // of the audit
	router    verify.Router  // likewise

	mu       sync.RWMutex // held to change what whole points to, too
	whole    whole
	progress progress
}

// copies is a spanner and, where it is needed, its graph.
type copies struct {
	spanner *graph.Graph
	graph   *graph.Graph // without an oracle, nil unless the spanner's weights need correcting
	oracle  *oracle.Oracle
}

// part is one shard as of its last step.
type part struct {
	copies copies
	last   Step // without its edges
}

// whole is what queries see.
type whole struct {
	// The first three are those of the only shard's copies, or of the union's.
	spanner *graph.Graph
	graph   *graph.Graph
	oracle  *oracle.Oracle

	err       error // why there is nothing to see
	seq       int64
	batch     diffenc.Batch
	source    engine.Guarantee
	maxDegree int
	replica   bool
}

// whole starts what queries see from these copies, with what every shard's step says alike.
func (c *copies) whole(last Step) whole {
	return whole{spanner: c.spanner, graph: c.graph, oracle: c.oracle, maxDegree: last.MaxDegree, replica: last.SpannerOnly}
}

// New returns an empty side for one shard. With nil options only the spanner answers, and it keeps no
// graph unless there is a weight tolerance.
func New(options *oracle.Options, m *metrics.Metrics, log *slog.Logger) *Model {
	return &Model{
		options: options, metrics: m, log: log, queue: queue{fed: make(chan struct{}, 1), shards: map[int]backlog{}},
		shards: 1, parts: map[int]*part{}, whole: whole{err: ErrNotLoaded}, fellBack: make(chan struct{}, 1),
		turnLength: topology.TurnLength,
	}
}

func (m *Model) needsGraph(step Step) bool {
	return !step.SpannerOnly && (m.options != nil || m.keepsGraph || step.Batch.Promise.Tolerance > 0)
}

// Run applies steps until ctx ends.
func (m *Model) Run(ctx context.Context) error {
	defer func() { m.refresher.stop() }()
	if !m.unmonitored {
		defer m.startMonitor(ctx)()
	}
	for {
		step, ok := m.queue.next(ctx)
		if !ok {
			return nil
		}
		var err error
		switch {
		case step.assignment != nil:
			err = m.assign(*step.assignment)
		case step.Reload != nil && m.parts[step.Shard] != nil: // the stream has a backlog, and queries have a copy meanwhile
			lowpriority.Run(func() { err = m.reload(step) })
		case step.Reload != nil:
			err = m.reload(step)
		default:
			err = m.apply(step)
		}
		if err != nil {
			return fmt.Errorf("applying seq %d of shard %d for queries: %w", step.Seq, step.Shard, err)
		}
		m.tend(ctx, len(step.Updates) > 0 || step.Reload != nil)
		m.announce()
		if step.Metrics != nil && m.shards > 1 {
			step.Metrics.QueriesReached(step.Seq)
		}
		if step.Probes != nil {
			lowpriority.Run(func() { m.audit(ctx, m.parts[step.Shard], step.Probes) })
		}
	}
}

func (m *Model) assign(h assignment) (err error) {
	maps.DeleteFunc(m.parts, func(shard int, _ *part) bool { return !slices.Contains(h.held, shard) })
	m.mu.Lock()
	defer m.mu.Unlock()
	defer m.describe()
	if m.shards = h.shards; h.shards == 1 || len(h.held) < h.shards {
		m.merged.detach(m.parts)
		m.merged = nil
	} else if m.merged == nil {
		m.merged, err = newMerged(m.options, m.parts)
	}
	return err
}

func (m *Model) reload(step Step) (err error) {
	p := new(part)
	if p.copies.spanner, err = step.Reload.Spanner.Graph(); err != nil {
		return err
	}
	if err := p.copies.spanner.SetVertices(step.Reload.Vertices); err != nil {
		return err
	}
	if edges := step.Reload.Graph; m.needsGraph(step) {
		if step.countsHops() {
			edges = hops.Snapshot(edges)
		}
		if p.copies.graph, err = edges.Graph(); err != nil {
			return err
		}
		if err := p.copies.graph.SetVertices(step.Reload.Vertices); err != nil {
			return err
		}
	}
	if m.options != nil && m.shards == 1 {
		if p.copies.oracle, err = newOracle(p.copies.graph, *m.options); err != nil {
			return err
		}
	}
	if m.shards == 1 {
		m.prepareSearches(p.copies.whole(step), step)
	}
	if m.merged != nil {
		m.merged.replace(m.parts[step.Shard], p, step)
	}
	m.parts[step.Shard] = p
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.reach(p, step)
}

// prepareSearches does the work that the first search of a graph could neither pause nor stop in. A writer
// without an oracle is run to save memory, so it leaves that until a search comes.
func (m *Model) prepareSearches(c whole, step Step) {
	if c.oracle != nil && c.graph != nil {
		c.graph.PrepareSearches()
	}
	if c.oracle != nil || step.SpannerOnly {
		c.spanner.PrepareSearches()
	}
}

func (m *Model) apply(step Step) error {
	p := m.parts[step.Shard]
	settings := p.changedSettings(step)
	if step.countsHops() {
		step.Updates = hops.Updates(step.Updates)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := p.copies.take(step.Updates, step.Batch.Change, updatesOf(settings)); err != nil {
		return err
	}
	if m.merged != nil {
		m.merged.apply(p, step, settings)
	}
	return m.reach(p, step)
}

// changedSettings returns the settings to give the spanner. A reset does not list a vertex that has just gone
// back to the defaults.
func (p *part) changedSettings(step Step) []graph.VertexSettings {
	if !step.reset {
		return step.Batch.Vertices
	}
	var cleared []graph.VertexSettings
	for _, s := range p.copies.spanner.AllSettings() {
		cleared = append(cleared, graph.VertexSettings{Name: s.Name})
	}
	return append(cleared, step.Batch.Vertices...)
}

func updatesOf(settings []graph.VertexSettings) (updates []graph.Update) {
	for _, s := range settings {
		updates = append(updates, s.Update())
	}
	return updates
}

// take applies updates to the graph, and a change and then the settings of vertices to the spanner.
func (c *copies) take(toGraph []graph.Update, change graph.Change, settings []graph.Update) (err error) {
	if c.oracle != nil {
		err = c.oracle.Apply(toGraph...)
	} else if c.graph != nil {
		_, err = c.graph.Apply(toGraph...)
	}
	for part := range inParts(change) {
		if err == nil {
			_, err = c.spanner.Apply(part.Updates()...)
		}
	}
	if err == nil {
		_, err = c.spanner.Apply(settings...)
	}
	return err
}

// inParts yields a change in short parts. That of a backlog or a rebuild would take more memory as updates than it does
// in the spanner.
func inParts(c graph.Change) iter.Seq[graph.Change] {
	return func(yield func(graph.Change) bool) {
		for c.Len() > 0 {
			var part graph.Change
			part.Added = cutFirst(&c.Added, runLength)
			part.Reweighted = cutFirst(&c.Reweighted, runLength-part.Len())
			part.Removed = cutFirst(&c.Removed, runLength-part.Len())
			if !yield(part) {
				return
			}
		}
	}
}

func cutFirst[T any](s *[]T, most int) (first []T) {
	n := min(most, len(*s))
	first, *s = (*s)[:n], (*s)[n:]
	return first
}

func (m *Model) reach(p *part, step Step) error {
	step.Batch.Change, step.Updates, step.Reload, step.Probes = graph.Change{}, nil, nil, nil
	step.Batch.Vertices = nil
	p.last = step
	err := m.merged.flush()
	m.describe()
	if m.whole.err == nil {
		m.prepareSearches(m.whole, step) // a graph that has shrunk and been renumbered needs it again
	}
	return err
}

// describe works out what queries see.
func (m *Model) describe() {
	switch {
	case len(m.parts) < m.shards:
		m.whole = whole{err: ErrNotLoaded}
	case m.shards == 1:
		p := m.parts[0]
		m.whole = p.copies.whole(p.last)
		m.whole.seq, m.whole.batch = p.last.Seq, p.last.Batch
		m.whole.source = p.last.Source.For(p.copies.spanner.NumVertices())
	default:
		m.whole = m.merged.describe(m.parts)
	}
}

func (m *Model) announce() {
	r := Reached{Seqs: make([]int64, m.shards)}
	for shard, p := range m.parts {
		r.Seqs[shard], r.Seq = p.last.Seq, r.Seq+p.last.Seq
	}
	if w := &m.whole; w.err == nil {
		if r.Vertices = w.spanner.NumVertices(); w.batch.Seqs != nil {
			r.Seqs = w.batch.Seqs
		}
	}
	m.progress.advance(r)
	m.metrics.QueriesReached(r.Seq)
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
