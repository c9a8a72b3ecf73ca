package greedy

import "github.com/spanstream/spanstream/graph"

// witnesses knows, for each spanner edge, whose witnesses run through it. Forgetting a witness only
// moves its owner to a new version; the entries left behind are swept out once they outnumber the
// rest.
type witnesses struct {
	edges []edgeState
	lists [][]user // lists[0] is never used
	free  []int32  // indexes into lists
	live  int      // entries that count
	stale int
}

type edgeState struct {
	version uint32
	hops    int32 // of its witness; 0 if it has none
	list    int32 // of those whose witness uses it; 0 if none
}

type user struct {
	edge    graph.EdgeID
	version uint32
}

func (w *witnesses) state(e graph.EdgeID) *edgeState {
	if missing := int(e) + 1 - len(w.edges); missing > 0 {
		w.edges = append(w.edges, make([]edgeState, missing)...)
	}
	return &w.edges[e]
}

// record makes path the witness of e, which has none.
func (w *witnesses) record(e graph.EdgeID, path []graph.EdgeID) {
	owner := w.state(e)
	owner.hops = int32(len(path))
	entry := user{edge: e, version: owner.version}
	for _, hop := range path {
		on := w.state(hop)
		if on.list == 0 {
			on.list = w.newList()
		}
		w.lists[on.list] = append(w.lists[on.list], entry)
	}
	w.live += len(path)
	if w.stale > w.live+len(w.lists)+1024 {
		w.sweep()
	}
}

func (w *witnesses) newList() int32 {
	if n := len(w.free); n > 0 {
		list := w.free[n-1]
		w.free = w.free[:n-1]
		return list
	}
	if len(w.lists) == 0 {
		w.lists = append(w.lists, nil)
	}
	w.lists = append(w.lists, make([]user, 0, 4))
	return int32(len(w.lists) - 1)
}

// forget drops the witness of e, if it has one.
func (w *witnesses) forget(e graph.EdgeID) {
	if s := w.state(e); s.hops > 0 {
		w.live -= int(s.hops)
		w.stale += int(s.hops)
		s.version++
		s.hops = 0
	}
}

// release forgets every witness that runs through e, and appends their owners to orphans.
func (w *witnesses) release(e graph.EdgeID, orphans []graph.EdgeID) []graph.EdgeID {
	list := w.state(e).list
	if list == 0 {
		return orphans
	}
	for _, u := range w.lists[list] {
		if w.current(u) {
			w.forget(u.edge)
			orphans = append(orphans, u.edge)
		}
	}
	w.stale -= len(w.lists[list])
	w.lists[list] = trim(w.lists[list][:0])
	w.edges[e].list = 0
	w.free = append(w.free, list)
	return orphans
}

func (w *witnesses) current(u user) bool { return w.edges[u.edge].version == u.version }

func (w *witnesses) sweep() {
	for i, list := range w.lists {
		kept := list[:0]
		for _, u := range list {
			if w.current(u) {
				kept = append(kept, u)
			}
		}
		w.lists[i] = trim(kept)
	}
	w.stale = 0
}

// trim gives back the memory of a list that was once much longer.
func trim(list []user) []user {
	if cap(list) > 16 && len(list) < cap(list)/4 {
		return append(make([]user, 0, 2*len(list)+4), list...)
	}
	return list
}
