package engine

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// What churn must buy. To replace every edge is a churn of 2, so the most that a spanner is left
// above a fresh one is a factor 1/(1 - 2·price): 1.43 while busy, and 1.06 when quiet.
const (
	busyPrice  = 0.15
	quietPrice = 0.03
)

// Updates that change nothing must be kept for a rebuild too. These bound them, beside the graph's size.
const (
	ripeBacklog = 1 << 16
	maxBacklog  = 1 << 21
)

// Tidy builds the spanner afresh, in an order that gives a small one, and adopts the result if the
// gain is worth the churn. It returns the change. It does nothing if nothing has changed since the
// last Tidy, if a [Rebuild] is under way, or if the algorithm is not dynamic, and so is always fresh.
// Nor does it for mesh, which drops its spare edges one at a time as batches come.
func (e *Engine) Tidy() graph.Change {
	if r := e.StartRebuild(true); r != nil {
		return r.Finish()
	}
	return graph.Change{}
}

// Tidied reports whether nothing has changed since the last Tidy, or the last quiet [Rebuild], began
// and ended.
func (e *Engine) Tidied() bool {
	return e.rerun != nil || e.ages != nil || e.rebuild == nil && (e.schedule.settledAt == e.live.changes || e.Graph().NumEdges() == 0)
}

// Rebuild is a tidy that runs beside the engine, on a copy of the graph. Build and CatchUp may run on
// another goroutine while the engine takes batches, but no two calls to a Rebuild may overlap,
// apart from Ripe. One that falls millions of updates behind comes to nothing.
type Rebuild struct {
	engine  *Engine
	options Config
	price   float64
	workers int
	ripeAt  int // in the engine's changes
	edges   int // of the graph, at the start
	taken   int // updates that the engine has taken since

	before *core.Set // the live spanner at the start, on the copy; nil after Build
	next   *tracker  // nil before Build, and if its result is of no use
	excess float64   // the size of before over that of next; 0 unless the build was whole

	mu      sync.Mutex
	missed  [][]graph.Update
	behind  int  // updates in missed
	dropped bool // missed is no longer kept
}

// StartRebuild copies the graph and returns a rebuild, or nil if none is due or one is under way.
// Call it after each batch: over time, the rebuilds that it starts examine at most 24 edges for each
// change to the graph. Set quiet when the input has paused or ended. Any change then makes one due,
// outside that limit, and a smaller gain is worth having.
func (e *Engine) StartRebuild(quiet bool) *Rebuild {
	if e.rebuild != nil || e.rerun != nil || e.ages != nil {
		return nil
	}
	grace, due := e.schedule.start(e.live, quiet)
	if !due {
		return nil
	}
	r := &Rebuild{
		engine: e, options: e.live.options, price: busyPrice, ripeAt: e.live.changes + grace,
		edges: e.Graph().NumEdges(), before: e.live.set.Clone(e.spanned.Clone()),
	}
	if e.rebuild = r; quiet {
		r.price = quietPrice
	}
	return r
}

// Ripe reports whether the engine has moved on so far that Finish should not wait. A caller that
// wants repeatable output finishes then, and not when Build happens to return.
func (r *Rebuild) Ripe() bool {
	return r.engine.live.changes >= r.ripeAt || r.taken > r.edges+ripeBacklog
}

// Build does the bulk of the work, once. If ctx ends first, the rebuild comes to nothing.
func (r *Rebuild) Build(ctx context.Context) {
	before := r.before
	if r.before = nil; before == nil {
		return
	}
	set := before.Clone(before.Graph)
	set.Workers = r.workers
	set.Abandon = func() bool { return ctx.Err() != nil }
	r.next = track(r.options, set, core.Start{})
	if r.next.algorithm.Settle(); ctx.Err() != nil {
		r.drop()
		return
	}
	set.Abandon = nil
	gain, churn := compare(before, set)
	if r.excess = 1 / (1 - gain); gain <= r.price*churn {
		r.drop()
	}
}

// CatchUp follows Build. It applies batches that the engine has taken since the start, until they
// come to at least n updates, and returns how many updates are still to do. It is optional, and leaves
// less for Finish. The result depends on how the batches were grouped.
func (r *Rebuild) CatchUp(n int) (behind int) {
	for taken := 0; taken < n && r.next != nil; {
		batch := r.takeMissed()
		if batch == nil {
			break
		}
		_, _ = r.next.apply(batch) // the engine's graph, which was the same, took it
		taken += len(batch)
	}
	if r.next != nil {
		r.next.algorithm.Settle()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.behind
}

// Finish does whatever is left, and adopts the new spanner if that is still worth its churn. It
// returns the change, which is empty otherwise. Call it once, as one of the engine's own methods.
func (r *Rebuild) Finish() graph.Change {
	e := r.engine
	if e.rebuild != r {
		return graph.Change{}
	}
	r.workers = r.options.Workers // the engine is waiting, so they are free
	r.Build(context.Background())
	r.CatchUp(math.MaxInt)
	adopted := false
	if r.next != nil && r.dropped { // for its backlog
		r.excess = 0
	} else if r.next != nil {
		gain, churn := compare(e.live.set, r.next.set)
		adopted = gain > r.price*churn
	}
	var change graph.Change
	if e.rebuild = nil; adopted {
		change = r.next.set.Succeed(e.live.set)
		r.next.changes, e.live = e.live.changes, r.next
		e.spanned.Observe(e.live)
		e.live.algorithm.Settle() // so that it lets go of the copy
	}
	r.drop()
	e.schedule.finish(e.live, r.excess, adopted)
	return netchange.Join(change, e.log.Flush())
}

// Discard ends the rebuild in place of Finish, and leaves the spanner as it is.
func (r *Rebuild) Discard() {
	if r.drop(); r.engine.rebuild == r {
		r.engine.rebuild, r.engine.schedule.settledAt = nil, -1
	}
}

// compare returns the share of its weight that a spanner would lose by becoming another, and the
// edges that would change as a share of the larger one's. Fewer edges count as a gain too, if no heavier.
func compare(from, to *core.Set) (gain, churn float64) {
	edges, weight := from.Size()
	newEdges, newWeight := to.Size()
	if edges == 0 || newWeight > weight {
		return 0, 0
	}
	if gain = 1 - float64(newEdges)/float64(edges); weight > 0 {
		gain = max(gain, 1-newWeight/weight)
	}
	for range from.Differences(to) {
		churn++
	}
	return max(gain, 0), churn / float64(max(edges, newEdges))
}

func (r *Rebuild) record(updates []graph.Update) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.taken += len(updates); r.behind > 4*r.edges+maxBacklog {
		r.missed, r.behind, r.dropped = nil, 0, true
	}
	if !r.dropped && len(updates) > 0 {
		r.missed, r.behind = append(r.missed, slices.Clone(updates)), r.behind+len(updates)
	}
}

func (r *Rebuild) takeMissed() (batch []graph.Update) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.missed) > 0 {
		batch, r.missed[0], r.missed = r.missed[0], nil, r.missed[1:]
		r.behind -= len(batch)
	}
	return batch
}

func (r *Rebuild) drop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.before, r.next, r.missed, r.behind, r.dropped = nil, nil, nil, 0, true
}
