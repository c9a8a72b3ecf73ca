package greedy

import (
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

// witnesses records, for each spanner edge, its users: the edges whose witness runs through it. Forgetting a witness
// only increments its owner's version. That leaves stale entries in the lists, which are swept out once they outnumber
// the live ones.
type witnesses struct {
	owners []owner        // by edge
	users  []lists.List   // by edge
	queue  []graph.EdgeID // the waiting edges; may hold duplicates and deleted edges
	broken []graph.EdgeID // the edges whose users are still to be orphaned
	warmed int32          // keeps loads from being optimised away
	pool   lists.Pool[user]
	live   int // entries whose version is current
	stale  int
}

type owner struct {
	version uint32
	hops    int32 // the length of its witness, 0 if it has none, or the constant waiting
}

// waiting marks an edge that is neither in the spanner nor has a witness, until the batch ends.
const waiting = -1

type user struct {
	edge    graph.EdgeID
	version uint32
}

// admit grows the tables to hold e. Call it before passing e to any other method.
func (w *witnesses) admit(e graph.EdgeID) {
	lists.Extend(&w.owners, int(e)+1)
	lists.Extend(&w.users, int(e)+1)
}

// record makes path the witness of e, which has none.
func (w *witnesses) record(e graph.EdgeID, path []graph.EdgeID) {
	w.owners[e].hops = int32(len(path))
	entry := user{edge: e, version: w.owners[e].version}
	for _, hop := range path {
		w.pool.Append(&w.users[hop], entry)
	}
	w.live += len(path)
	if w.stale > w.live+len(w.owners)+1024 {
		w.sweep()
	}
}

// forget drops the witness of e, or its wait for one.
func (w *witnesses) forget(e graph.EdgeID) {
	if o := &w.owners[e]; o.hops > 0 {
		w.live -= int(o.hops)
		w.stale += int(o.hops)
		o.version++
	}
	w.owners[e].hops = 0
}

// orphan drops the witness of e, if it has one, and queues e to be examined when the batch ends.
func (w *witnesses) orphan(e graph.EdgeID) {
	w.forget(e)
	w.owners[e].hops = waiting
	w.queue = append(w.queue, e)
}

// takeOrphans empties the queue and returns the waiting edges. The slice is valid until the next call of orphan.
func (w *witnesses) takeOrphans() []graph.EdgeID {
	w.releaseBroken()
	orphans := w.queue[:0]
	for _, e := range w.queue {
		if w.owners[e].hops == waiting {
			w.owners[e].hops = 0
			orphans = append(orphans, e)
		}
	}
	w.queue = orphans[:0]
	if cap(orphans) > 1<<16 {
		w.queue = nil
	}
	return orphans
}

// release has the next takeOrphans orphan every edge whose witness runs through e. No witness is recorded before then,
// so it does not matter if the id is reused meanwhile.
func (w *witnesses) release(e graph.EdgeID) { w.broken = append(w.broken, e) }

// releaseBroken orphans the users of the released edges. It takes a few at a time, so that their cache misses overlap.
func (w *witnesses) releaseBroken() {
	for edges := range slices.Chunk(w.broken, 16) {
		w.prefetch(edges)
		for _, e := range edges {
			for _, u := range w.pool.Items(w.users[e]) {
				w.warmed += w.owners[u.edge].hops
			}
		}
		for _, e := range edges {
			for _, u := range w.pool.Items(w.users[e]) {
				if w.current(u) {
					w.orphan(u.edge)
				}
			}
			w.stale -= w.users[e].Len()
			w.pool.Truncate(&w.users[e], 0)
		}
	}
	w.broken = w.broken[:0]
	if cap(w.broken) > 1<<16 {
		w.broken = nil
	}
	w.pool.Compact(w.users)
}

// prefetch pulls the edges' lists of users into the CPU cache.
func (w *witnesses) prefetch(edges []graph.EdgeID) {
	warmed := int32(0)
	for _, e := range edges {
		warmed += int32(w.users[e].Len())
	}
	for _, e := range edges {
		if users := w.pool.Items(w.users[e]); len(users) > 0 {
			warmed += int32(users[len(users)-1].edge)
		}
	}
	w.warmed = warmed
}

func (w *witnesses) current(u user) bool { return w.owners[u.edge].version == u.version }

func (w *witnesses) sweep() {
	for e := range w.users {
		users, kept := w.pool.Items(w.users[e]), 0
		for _, u := range users {
			users[kept] = u
			if w.current(u) {
				kept++
			}
		}
		w.pool.Truncate(&w.users[e], kept)
	}
	w.stale = 0
	w.pool.Compact(w.users)
}
