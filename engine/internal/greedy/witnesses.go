package greedy

import (
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

// witnesses records, for each spanner edge, its users: the edges whose witness runs through it. Forgetting a witness
// only increments its owner's version. That leaves stale entries in the lists, which are swept out once they outnumber
// the live ones.
//
// A path in one of the layer's trees is not listed hop by hop: see tree. Other long paths are, while there is room.
// Those that do not fit are not stored at all, and count as broken whenever any edge leaves the layer. So memory is
// linear in the graph, however long the paths are.
type witnesses struct {
	owners []owner        // by edge
	users  []lists.List   // by edge
	queue  []graph.EdgeID // the waiting edges; may hold duplicates and deleted edges
	broken []graph.EdgeID // the edges whose users are still to be orphaned
	warmed int32          // keeps loads from being optimised away
	pool   lists.Pool[user]
	live   int // entries whose version is current
	stale  int

	trees    []*tree // nil at a free slot
	unstored []user
	// unlisted holds the witnesses that a build found. They enter the lists only when those are needed, since many
	// builds are thrown away. One is current while its owner's version is still 0.
	unlisted []shortWitness
}

type shortWitness struct {
	edge graph.EdgeID
	hops [3]graph.EdgeID // the last may be -1
}

const (
	// shortPath is the most hops of a witness that is stored whether or not there is room.
	shortPath = 16
	// Longer ones are stored until the lists hold hopsPerEdge entries for each edge of the graph.
	hopsPerEdge = 6
)

type owner struct {
	version uint32
	hops    int32 // the length of its witness, 0 if it has none, or one of the constants below
}

const (
	waiting   = -1 // it is neither in the spanner nor has a witness, until the batch ends
	notStored = -2
	inTree    = -3 // minus the tree's index
)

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
	if len(path) > shortPath && len(path) > w.room() {
		w.recordUnstored(e)
		return
	}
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

// listAll records the unlisted witnesses.
func (w *witnesses) listAll() {
	var hops []graph.EdgeID
	for chunk := range slices.Chunk(w.unlisted, chunkSize) {
		hops = hops[:0]
		for i := range chunk {
			hops = append(hops, chunk[i].path()...)
			w.warmed += w.owners[chunk[i].edge].hops
		}
		w.prefetch(hops)
		for i := range chunk {
			if w.current(user{edge: chunk[i].edge}) {
				w.record(chunk[i].edge, chunk[i].path())
			}
		}
	}
	w.unlisted = nil
}

func (s *shortWitness) path() []graph.EdgeID {
	if s.hops[2] < 0 {
		return s.hops[:2]
	}
	return s.hops[:]
}

// room returns how many more hops of long witnesses may be stored.
func (w *witnesses) room() int { return hopsPerEdge*len(w.owners) - w.live }

func (w *witnesses) recordUnstored(e graph.EdgeID) {
	if len(w.unstored) > 2*len(w.owners) {
		w.unstored = slices.DeleteFunc(w.unstored, func(u user) bool { return !w.current(u) })
	}
	w.owners[e].hops = notStored
	w.unstored = append(w.unstored, user{e, w.owners[e].version})
}

// forget drops the witness of e, or its wait for one.
func (w *witnesses) forget(e graph.EdgeID) {
	o := &w.owners[e]
	if o.hops > 0 {
		w.live -= int(o.hops)
		w.stale += int(o.hops)
	} else if o.hops <= inTree {
		w.trees[inTree-o.hops].users--
	}
	o.version, o.hops = o.version+1, 0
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

// release orphans every edge whose witness runs through e, which joins u and v. Some are left for the next
// takeOrphans. No witness is recorded before then, so it does not matter if the id is reused meanwhile.
func (w *witnesses) release(e graph.EdgeID, u, v graph.Vertex) {
	w.broken = append(w.broken, e)
	for _, t := range w.trees {
		if t != nil {
			t.cut(w, e, u, v)
		}
	}
	for _, u := range w.unstored {
		if w.current(u) {
			w.orphan(u.edge)
		}
	}
	w.unstored = nil
}

// releaseBroken orphans the users of the released edges. It takes a few at a time, so that their cache misses overlap.
func (w *witnesses) releaseBroken() {
	if len(w.broken) > 0 {
		w.listAll()
	}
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
