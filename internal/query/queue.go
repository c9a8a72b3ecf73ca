package query

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/metrics"
)

// minBacklog is how many updates of a shard may wait for the query side, however small its graph is.
const minBacklog = 500_000

// Step is a confirmed batch.
type Step struct {
	Shard   int
	Seq     int64
	Batch   diffenc.Batch // its Input lists every partition of the shard
	Updates []graph.Update
	// Reload, if set, is the shard's whole state after the batch. Its first step must have it.
	Reload      *Snapshots
	SpannerOnly bool             // a replica knows no graph
	Source      engine.Guarantee // of a second stage: what its graph keeps of the first stage's. Otherwise zero.
	MaxDegree   int              // of a mesh: the cap of a vertex that has none of its own, or 0

	Probes  []graph.Edge     // if not nil, edges of the graph for a round of the audit
	Metrics *metrics.Metrics // the shard's; needed with Probes

	assignment *assignment // in place of all else
	reset      bool        // Batch.Vertices lists every setting, and not only those that changed
}

// Snapshots is a graph and its spanner at one moment.
type Snapshots struct {
	Graph, Spanner graph.Snapshot
	Vertices       []graph.VertexSettings // all that are not the defaults
}

func (s Step) size() int {
	return 1 + len(s.Updates) + s.Batch.Change.Len() + len(s.Batch.Vertices) + len(s.Batch.Input)
}

// countsHops reports whether the graph's weights are to be taken as 1. Those of a second stage are
// hops already.
func (s Step) countsHops() bool { return s.Batch.Promise.IgnoreWeights && s.Source.Stretch == 0 }

type assignment struct {
	shards int
	held   []int
}

type queue struct {
	mu      sync.Mutex
	steps   []Step
	shards  map[int]backlog
	partial error
	fed     chan struct{}
}

type backlog struct {
	size    int
	starved bool // steps were dropped, and only a reload will do
}

// Assign says how many shards there are, and which will be fed from now on. Unless that is all of them,
// queries are refused with [ErrPartial].
func (m *Model) Assign(shards int, held []int) {
	q := &m.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	q.drop(func(shard int) bool { return !slices.Contains(held, shard) })
	if q.partial = nil; len(held) < shards {
		q.partial = fmt.Errorf(`%w: it has the shards %v of %d; ask a read replica, which "streamer follow --listen" starts`, ErrPartial, held, shards)
	}
	q.steps = append(q.steps, Step{assignment: &assignment{shards, held}})
	signal(q.fed)
}

// Partial returns an error that wraps [ErrPartial], or nil if every shard is held.
func (m *Model) Partial() error {
	m.queue.mu.Lock()
	defer m.queue.mu.Unlock()
	return m.queue.partial
}

// Apply queues a step without waiting. When a shard's backlog outgrows its graph, copying the graph is the
// cheaper way to catch up: Apply then drops the backlog and returns true, once, to ask for a reload.
func (m *Model) Apply(step Step) (wantReload bool) {
	step.reset, step.Batch.Reset = step.Batch.Reset != nil, nil
	if !m.needsGraph(step) {
		step.Updates = nil
	}
	if step.Reload != nil { // which includes them, so they need not stay in memory beside it
		step.Updates, step.Batch.Change = nil, graph.Change{}
	}
	q := &m.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	same := func(shard int) bool { return shard == step.Shard }
	switch b := q.shards[step.Shard]; {
	case step.Reload != nil:
		q.drop(same)
	case b.starved:
		return false
	case b.size > max(minBacklog, step.Batch.GraphEdges):
		q.drop(same)
		q.shards[step.Shard] = backlog{starved: true}
		return true
	}
	q.steps, q.shards[step.Shard] = append(q.steps, step), backlog{size: q.shards[step.Shard].size + step.size()}
	signal(q.fed)
	return false
}

func (q *queue) drop(which func(shard int) bool) {
	q.steps = slices.DeleteFunc(q.steps, func(s Step) bool { return s.assignment == nil && which(s.Shard) })
	maps.DeleteFunc(q.shards, func(shard int, _ backlog) bool { return which(shard) })
}

// next waits for a step, or reports false once ctx ends.
func (q *queue) next(ctx context.Context) (Step, bool) {
	for ctx.Err() == nil {
		if step, ok := q.pop(); ok {
			return step, true
		}
		select {
		case <-q.fed:
		case <-ctx.Done():
		}
	}
	return Step{}, false
}

func (q *queue) pop() (Step, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.steps) == 0 {
		return Step{}, false
	}
	step := q.steps[0]
	if q.steps[0], q.steps = (Step{}), q.steps[1:]; step.assignment == nil {
		q.shards[step.Shard] = backlog{size: q.shards[step.Shard].size - step.size()}
	}
	return step, true
}
