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

// The least gain for each changed edge at which a rebuild is adopted: see compare. Replacing every edge is a churn of
// 2, so a spanner is left at most 1/(1 - 2·minGain) times as large as a fresh one: 1.43 while input flows, and 1.06
// when it is idle.
const (
	busyMinGain  = 0.15
	quietMinGain = 0.03
)

// A rebuild queues every update that the engine takes, even one that changes nothing. These limit that queue, in
// addition to a multiple of the graph's size: past the first the rebuild is due to finish, and past the second it is
// abandoned.
const (
	dueBacklog = 1 << 16
	maxBacklog = 1 << 21
)

// Tidy rebuilds the spanner from scratch, in an order that gives a small one, and adopts the result if the gain is
// worth the edges that would change. It returns the change. It does nothing if the graph has not changed since the last
// Tidy, or if a [Rebuild] is under way. Nor does it for a static algorithm, whose spanner is always fresh, or for mesh,
// which drops its spare edges one at a time.
func (e *Engine) Tidy() graph.Change {
	if r := e.StartRebuild(true); r != nil {
		return r.Finish()
	}
	return graph.Change{}
}

// Tidied reports whether [Engine.Tidy] has nothing to do: no [Rebuild] is under way, and the graph has not changed
// since the last Tidy or quiet Rebuild began.
func (e *Engine) Tidied() bool {
	return e.static != nil || e.ages != nil || e.rebuild == nil && (e.schedule.settledAt == e.live.changes || e.Graph().NumEdges() == 0)
}

// Rebuild does the work of [Engine.Tidy] in the background, on a copy of the graph. Build and CatchUp may run on
// another goroutine while the engine takes batches, but no two calls to a Rebuild may overlap, apart from Ripe. A
// rebuild that falls millions of updates behind is abandoned.
type Rebuild struct {
	engine  *Engine
	options Config
	minGain float64
	workers int
	dueAt   int // the engine's count of changes at which Ripe becomes true
	edges   int // of the graph, at the start
	taken   int // updates that the engine has taken since the start

	before *core.Set // the live spanner at the start, on the copy; nil after Build
	next   *tracker  // the new spanner; nil before Build, and once it has been rejected
	excess float64   // the size of before over that of next; 0 unless the build completed

	mu      sync.Mutex
	missed  []stage
	behind  int  // updates in missed
	dropped bool // the rebuild was abandoned, so updates are no longer queued
}

// stage is the updates of one call to [Engine.Stage].
type stage struct {
	updates     []graph.Update
	startsBatch bool
}

// StartRebuild copies the graph and returns a rebuild, or nil if none is due or one is under way. Call it after each
// batch: over time, the rebuilds that it starts examine at most 24 edges for each change to the graph. Set quiet when
// the input has paused or ended. Any change then makes a rebuild due, regardless of that limit, and a smaller gain is
// enough to adopt it.
func (e *Engine) StartRebuild(quiet bool) *Rebuild {
	if e.rebuild != nil || e.static != nil || e.ages != nil {
		return nil
	}
	grace, due := e.schedule.start(e.live, quiet)
	if !due {
		return nil
	}
	r := &Rebuild{
		engine: e, options: e.live.options, minGain: busyMinGain, dueAt: e.live.changes + grace,
		edges: e.Graph().NumEdges(), before: e.live.set.Clone(e.spanned.Clone()),
	}
	e.rebuild = r
	if quiet {
		r.minGain = quietMinGain
	}
	return r
}

// Ripe reports whether Finish is due: the engine has taken so many changes since the start that it should not wait any
// longer. A caller that wants repeatable output calls Finish then, and not when Build happens to return.
func (r *Rebuild) Ripe() bool {
	return r.engine.live.changes >= r.dueAt || r.taken > r.edges+dueBacklog
}

// Build builds the new spanner, which is most of the work. Only the first call does anything. If ctx ends first, the
// rebuild is abandoned.
func (r *Rebuild) Build(ctx context.Context) {
	before := r.before
	r.before = nil
	if before == nil {
		return
	}
	set := before.Clone(before.Graph)
	set.Workers = r.workers
	set.Abandon = func() bool { return ctx.Err() != nil }
	r.next = track(r.options, set, core.Start{})
	r.next.algorithm.Settle()
	if ctx.Err() != nil {
		r.drop()
		return
	}
	set.Abandon = nil
	gain, churn := compare(before, set)
	r.excess = 1 / (1 - gain)
	if gain <= r.minGain*churn {
		r.drop()
	}
}

// CatchUp may be called after Build. It applies the batches that the engine has taken since the start to the new
// spanner, until they add up to at least n updates, and returns how many updates remain. It is optional, and leaves
// less for Finish to do. The result depends on how the batches were grouped.
func (r *Rebuild) CatchUp(n int) (behind int) {
	if r.next != nil {
		if a, ok := r.next.algorithm.(interface{ Prepare() }); ok {
			a.Prepare() // on the rebuild's goroutine, this does not hold up the stream
		}
	}
	return r.catchUp(n)
}

func (r *Rebuild) catchUp(n int) (behind int) {
	for taken := 0; taken < n && r.next != nil; {
		s := r.takeMissed()
		if s.updates == nil {
			break
		}
		if s.startsBatch { // as in the engine, or the two would hold different weights
			r.next.departed = nil
		}
		_, _ = r.next.set.Graph.Apply(s.updates...) // cannot fail: the engine's identical graph accepted it
		taken += len(s.updates)
	}
	if r.next != nil {
		r.next.algorithm.Settle()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.behind
}

// Finish does the remaining work, and adopts the new spanner if its gain is still worth the edges that would change. It
// returns the change, which is empty otherwise. Call it once, and never at the same time as a method of the engine.
func (r *Rebuild) Finish() graph.Change {
	e := r.engine
	if e.rebuild != r {
		return graph.Change{}
	}
	r.workers = r.options.Workers // the engine is blocked meanwhile, so its workers are free
	r.Build(context.Background())
	r.catchUp(math.MaxInt)
	adopted := false
	if r.next != nil && r.dropped { // abandoned because it fell too far behind
		r.excess = 0
	} else if r.next != nil {
		gain, churn := compare(e.live.set, r.next.set)
		adopted = gain > r.minGain*churn
	}
	var change graph.Change
	e.rebuild = nil
	if adopted {
		change = r.next.set.Succeed(e.live.set)
		r.next.changes, r.next.departed, e.live = e.live.changes, nil, r.next
		e.spanned.Observe(e.live)
		e.live.algorithm.Settle() // so that it drops its references to the copied graph
	}
	r.drop()
	e.schedule.finish(e.live, r.excess, adopted)
	return netchange.Join(change, e.log.Flush())
}

// Discard ends the rebuild in place of Finish, and leaves the spanner as it is.
func (r *Rebuild) Discard() {
	r.drop()
	if r.engine.rebuild == r {
		r.engine.rebuild, r.engine.schedule.settledAt = nil, -1
	}
}

// compare measures the replacement of one spanner by another. gain is the share of its weight or of its edges that is
// saved, whichever is larger, and 0 if the new one is heavier. churn is the number of edges that change, as a share of
// the larger spanner.
func compare(from, to *core.Set) (gain, churn float64) {
	edges, weight := from.Size()
	newEdges, newWeight := to.Size()
	if edges == 0 || newWeight > weight {
		return 0, 0
	}
	gain = 1 - float64(newEdges)/float64(edges)
	if weight > 0 {
		gain = max(gain, 1-newWeight/weight)
	}
	for range from.Differences(to) {
		churn++
	}
	return max(gain, 0), churn / float64(max(edges, newEdges))
}

func (r *Rebuild) record(updates []graph.Update, startsBatch bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.taken += len(updates)
	if r.behind > 4*r.edges+maxBacklog {
		r.missed, r.behind, r.dropped = nil, 0, true
	}
	if !r.dropped && len(updates) > 0 {
		r.missed, r.behind = append(r.missed, stage{slices.Clone(updates), startsBatch}), r.behind+len(updates)
	}
}

func (r *Rebuild) takeMissed() (s stage) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.missed) > 0 {
		s, r.missed[0], r.missed = r.missed[0], stage{}, r.missed[1:]
		r.behind -= len(s.updates)
	}
	return s
}

func (r *Rebuild) drop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.before, r.next, r.missed, r.behind, r.dropped = nil, nil, nil, 0, true
}
