package mesh

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

const (
	// endOfRoute follows the edges of each route in a stored witness.
	endOfRoute graph.EdgeID = -1
	// A witness of up to alwaysStored entries is stored. One of up to maxStored is, while all such witnesses together
	// have at most leastRoom entries plus roomPerEdge for each edge of the graph. So memory stays linear in the graph. An
	// edge whose witness is not stored is taken to rely on the whole spanner.
	alwaysStored, maxStored = 64, 512
	leastRoom, roomPerEdge  = 1 << 18, 8
)

// witnesses holds the witness of each edge outside the spanner, and for each spanner edge the users whose witnesses run
// through it. Forgetting a witness only increments its owner's version. The stale entries are dropped when their list
// is read, or once they outnumber the rest.
type witnesses struct {
	entries     []entry // by edge
	routes      []lists.List
	users       []lists.List
	routePool   lists.Pool[graph.EdgeID]
	userPool    lists.Pool[user]
	long        []user // whose witnesses are not stored
	live, stale int
	roomUsed    int // by the witnesses of over alwaysStored entries
}

type entry struct {
	version uint32
	queued  bool
}

type user struct {
	edge    graph.EdgeID
	version uint32
}

// admit grows the tables to hold the given number of edges.
func (w *witnesses) admit(edges int) {
	lists.Extend(&w.entries, edges)
	lists.Extend(&w.routes, edges)
	lists.Extend(&w.users, edges)
}

// of returns the stored witness of an edge, if it has one. It is valid until any witness changes.
func (w *witnesses) of(e graph.EdgeID) []graph.EdgeID { return w.routePool.Items(w.routes[e]) }

func (w *witnesses) canStore(size int) bool {
	return size <= alwaysStored || size <= maxStored && w.roomUsed+size <= leastRoom+roomPerEdge*len(w.entries)
}

// record gives an edge a witness in place of its last.
func (w *witnesses) record(e graph.EdgeID, witness []graph.EdgeID) {
	w.forget(e)
	u := user{e, w.entries[e].version}
	if !w.canStore(len(witness)) {
		w.long = append(w.long, u)
		w.stale++ // so that the list is swept now and then
		return
	}
	w.routePool.Set(&w.routes[e], witness)
	for _, f := range witness {
		if f == endOfRoute {
			continue
		}
		if users := w.userPool.Items(w.users[f]); len(users) == 0 || users[len(users)-1] != u { // routes may share an edge
			w.userPool.Append(&w.users[f], u)
		}
	}
	w.count(len(witness), 1)
}

func (w *witnesses) forget(e graph.EdgeID) {
	size := w.routes[e].Len()
	w.entries[e].version++
	w.count(size, -1)
	w.stale += size
	w.routePool.Truncate(&w.routes[e], 0)
}

func (w *witnesses) count(size, step int) {
	w.live += step * size
	if size > alwaysStored {
		w.roomUsed += step * size
	}
}

// usersOf returns the edges whose stored witnesses run through a spanner edge. It is valid until the next record.
func (w *witnesses) usersOf(f graph.EdgeID) []user {
	users := w.userPool.Items(w.users[f])
	if kept := len(w.current(users)); kept < len(users) {
		w.userPool.Truncate(&w.users[f], kept)
		users = w.userPool.Items(w.users[f])
	}
	return users
}

// unstored returns the edges whose witnesses were too long to store.
func (w *witnesses) unstored() []user {
	w.long = w.current(w.long)
	return w.long
}

func (w *witnesses) current(users []user) []user {
	kept := 0
	for _, u := range users {
		users[kept] = u
		if w.entries[u.edge].version == u.version {
			kept++
		}
	}
	return users[:kept]
}

// sweep gives back the memory of forgotten witnesses, if there is enough of it to pay for the pass.
func (w *witnesses) sweep() {
	if w.stale > w.live+len(w.entries)+1024 {
		for f := range w.users {
			w.usersOf(graph.EdgeID(f))
		}
		w.unstored()
		w.stale = 0
	}
	w.userPool.Compact(w.users)
	w.routePool.Compact(w.routes)
}
