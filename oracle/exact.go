package oracle

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/oracle/internal/hierarchy"
)

// exactIndex is a table, a hierarchy or landmarks. Each holds what it needs of the graph, under its own vertex numbers.
type exactIndex interface {
	// SetEdge gives an edge a weight, which is +Inf if it is gone. It returns about how many arcs it scanned, and
	// false if the index must be built again.
	SetEdge(u, v int32, w float64) (work int, ok bool)
	SetRelay(v int32, relays bool)
	// Repair works on what those two changed, for about as long as scanning budget arcs takes, and reports whether it
	// has finished. Until it has, no other method but Bytes may be called.
	Repair(budget int) bool
	// Path returns a shortest path in the given memory, or a length of +Inf. It reports false if it gave up.
	Path(room []int32, u, v int32) (path []int32, length float64, ok bool)
	Bytes() int64
}

// change is the new weight of the edge u-v. If v is empty, it is whether u relays.
type change struct {
	u, v   string
	weight float64
	relays bool
}

const (
	// repairStep is the most work on an index, in arcs, for one hold of the oracle's lock: a few milliseconds.
	repairStep = 1 << 20
	// changeWork is about how many arcs can be scanned in the time that it takes to hand an index one change.
	changeWork = 256
	// nearWork is the most arcs that a query searches before it repairs an index that is behind.
	nearWork = 1024
	// nameBytes estimates what a vertex takes in names and numbers. Its name's text is shared with the graph.
	nameBytes = 16 + 40
)

// follower keeps an exact index in step with the live graph. It knows vertices by name, since the graph gives a vertex
// another id when it loses its last edge and returns, or when the graph shrinks.
type follower struct {
	relaysOnly bool // its paths keep to relays
	maxBytes   int64
	// lost means that it has missed a change, and will never answer again.
	lost atomic.Bool

	// mu comes after the oracle's lock, which must be held at least for reading. The holder of the oracle's write lock
	// therefore does not need it.
	mu      sync.RWMutex
	index   exactIndex // nil while it is being built
	names   []string   // by number
	numbers map[string]int32

	// Changes go from pending to batch, which is handed to the index and then repaired as a whole.
	pending   []change
	batch     []change
	repairing bool
	batches   int // how many have been finished
}

// note queues a change. The caller holds the oracle's write lock.
func (f *follower) note(c change, liveEdges int) {
	switch {
	case f == nil || f.lost.Load() || c.v == "" && !f.relaysOnly:
	case len(f.pending) > maxPending(liveEdges):
		f.pending = nil
		f.lost.Store(true)
	default:
		f.pending = append(f.pending, c)
	}
}

// maxPending is the number of changes beyond which building an index again is quicker than repairing it.
func maxPending(liveEdges int) int { return liveEdges/8 + 256 }

func (f *follower) adopt(index exactIndex, names []string) {
	f.index, f.names, f.numbers = index, names, make(map[string]int32, len(names))
	for v, name := range names {
		f.numbers[name] = int32(v)
	}
}

func (f *follower) current() bool { return !f.repairing && len(f.pending) == 0 && !f.lost.Load() }

func (f *follower) behind() bool {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return !f.current() && !f.lost.Load()
}

// hasExtraEdges reports whether the index is a hierarchy that answers slowly until it is built again.
func (f *follower) hasExtraEdges() bool {
	h, ok := f.index.(*hierarchy.Hierarchy)
	return ok && h.Extra() > 0
}

func (f *follower) bytes() int64 { return f.index.Bytes() + nameBytes*int64(len(f.names)) }

// advance takes the index towards the live graph, by about budget arcs' worth of work. The caller holds f.mu.
func (f *follower) advance(budget int) {
	if f.current() || f.lost.Load() {
		return
	}
	if !f.repairing {
		f.batch, f.pending, f.repairing = f.pending, nil, true
	}
	for ; len(f.batch) > 0; f.batch = f.batch[1:] {
		if budget < 0 {
			return
		}
		work, ok := f.hand(f.batch[0])
		budget -= changeWork + work
		if !ok || f.bytes() > f.maxBytes {
			f.lost.Store(true)
			return
		}
	}
	if f.index.Repair(max(budget, 0)) {
		f.batch, f.repairing = nil, false
		f.batches++
	}
}

func (f *follower) hand(c change) (work int, ok bool) {
	if c.v != "" {
		return f.index.SetEdge(f.number(c.u), f.number(c.v), c.weight)
	}
	// For a vertex that has had no edge yet, the change comes again with its first.
	if v, known := f.numbers[c.u]; known {
		f.index.SetRelay(v, c.relays)
	}
	return 0, true
}

func (f *follower) number(name string) int32 {
	v, known := f.numbers[name]
	if !known {
		v = int32(len(f.names))
		f.names, f.numbers[name] = append(f.names, name), v
	}
	return v
}

var pathRooms = sync.Pool{New: func() any { return new([]int32) }}

// ask answers from the index, or says that it is Trailing. If the index gives up, it returns neither. An index that is
// behind is first repaired, up to the budget. Under a steady stream it is behind after every batch, and a query that
// left the repair to Refresh would have to search. It counts in missed each query that a new build would speed up.
func (f *follower) ask(u, v string, budget int, missed *atomic.Int64) (Answer, Fallback) {
	f.mu.RLock()
	if !f.current() && !f.lost.Load() {
		f.mu.RUnlock()
		f.mu.Lock()
		if f.repairing {
			f.advance(budget / 2) // the batch under way must end before the pending changes can begin
		}
		f.advance(budget)
		f.mu.Unlock()
		f.mu.RLock()
	}
	defer f.mu.RUnlock()
	if f.lost.Load() || f.hasExtraEdges() {
		missed.Add(1)
	}
	if !f.current() {
		return Answer{}, Trailing
	}
	room := pathRooms.Get().(*[]int32)
	defer pathRooms.Put(room)
	path, length, ok := f.index.Path((*room)[:0], f.numbers[u], f.numbers[v])
	*room = path
	if !ok {
		return Answer{}, ""
	}
	a := Answer{Distance: length, Stretch: 1, Method: Exact}
	if !math.IsInf(length, 1) {
		a.Path = make([]string, len(path))
		for i, v := range path {
			a.Path[i] = f.names[v]
		}
	}
	return a, ""
}

// askExact is the part of an [Auto] query that asks the exact index. The answer has no Method if a search must give it.
func (o *Oracle) askExact(u, v string, relaysOnly bool) (a Answer, fallback Fallback) {
	switch f := o.exact; {
	case !o.plan.strategy.hasExactIndex():
		return a, ""
	case f == nil:
		o.missed.Add(1)
		return a, Trailing
	case f.relaysOnly && !relaysOnly && o.live.NumNonRelays() > 0:
		return a, ""
	default:
		if f.behind() && !relaysOnly { // a near pair is found sooner than the index is repaired
			from, to := o.live.Pair(u, v)
			if a, done := search(o.live, from, to, math.MaxFloat64, 1+min(nearWork, o.plan.searchWork/16)); done {
				return a, ""
			}
		}
		// A repair that costs more than a few searches is better left to Refresh.
		a, fallback = f.ask(u, v, min(repairStep*2, 16*o.plan.searchWork), &o.missed)
		if relaysOnly && !f.relaysOnly && o.passesNonRelay(a.Path) {
			return Answer{}, NonRelay
		}
	}
	return a, fallback
}

func (o *Oracle) passesNonRelay(path []string) bool {
	return len(path) > 2 && slices.ContainsFunc(path[1:len(path)-1], func(name string) bool { return o.live.Settings(name).NoRelay })
}

// repairExact gives the exact index the changes made so far. It lets updates and queries in between its steps.
func (o *Oracle) repairExact(ctx context.Context) error {
	f, goal := o.exact, 0 // only the holder of o.refreshing sets o.exact
	for f != nil {
		o.mu.RLock()
		f.mu.Lock()
		if goal == 0 {
			goal = f.batches + 2 // the one under way, and what is pending
		}
		f.advance(repairStep)
		done := f.current() || f.lost.Load() || f.batches >= goal
		f.mu.Unlock()
		o.mu.RUnlock()
		if done {
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// noteChange tells the exact index, and the one that is being built.
func (o *observer) noteChange(c change) {
	o.exact.note(c, o.live.NumEdges())
	o.nextExact.note(c, o.live.NumEdges())
}

func (o *observer) noteEdge(e graph.EdgeID, weight float64) {
	o.changes++
	if o.exact != nil || o.nextExact != nil {
		u, v := o.live.Ends(e)
		o.noteChange(change{u: o.live.Name(u), v: o.live.Name(v), weight: weight})
	}
}
