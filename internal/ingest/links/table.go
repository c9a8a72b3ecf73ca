package links

import (
	"strings"

	"github.com/spanstream/spanstream/graph"
)

// Table holds the links of a graph. An insert without an id refers to its edge's one unnamed link. Unless edges expire
// or weights are smoothed, an edge with only that link is not stored here at all, so plain events cost nothing. A Table
// is not safe for concurrent use.
type Table struct {
	index
	clock
	recent recent
	counts Counts

	out  []graph.Update // of the batch being resolved
	view view
}

// New returns an empty table.
func New(x Expiry) *Table {
	return &Table{index: newIndex(), clock: clock{ttl: x.TTL.Milliseconds(), maxJump: x.MaxJump.Milliseconds()}}
}

// holdsEveryEdge reports whether the table must store even the edges that have only an unnamed link.
func (t *Table) holdsEveryEdge() bool { return t.ttl > 0 || t.store.window > 0 }

// cover adds the graph's plain edges to the table, or removes them, after the result of holdsEveryEdge has changed.
func (t *Table) cover(g *graph.Graph) {
	for e := range g.Edges() {
		switch edge := t.find(e.U, e.V); {
		case edge == nil && t.holdsEveryEdge():
			t.add(t.addEdge(e.U, e.V), "", e.W, 0)
		case edge != nil && !t.holdsEveryEdge() && edge.onlyUnnamed():
			t.forget(edge)
		}
	}
}

// Named returns the number of links that have an id.
func (t *Table) Named() int { return len(t.byID) }

// Drain returns the counts since it was last called.
func (t *Table) Drain() (c Counts) {
	c, t.counts = t.counts, Counts{}
	return c
}

// Resolve turns a batch of events into graph updates. The result may be the batch's own slice. The graph must have
// taken all earlier updates.
func (t *Table) Resolve(g *graph.Graph, b Batch) []graph.Update {
	if len(b.Events) == 0 && len(t.edges) == 0 && !t.holdsEveryEdge() {
		return b.Updates
	}
	t.out, t.view = make([]graph.Update, 0, len(b.Updates)), view{graph: g}
	var plain Event
	for _, u := range b.Updates {
		e := &plain
		plain.Update = u
		if u.Op == Marker.Op {
			e, b.Events = &b.Events[0], b.Events[1:]
		}
		t.apply(e)
	}
	out := t.out
	t.out, t.view = nil, view{}
	return out
}

// Under returns the link ids that start with a prefix, in a deterministic order.
func (t *Table) Under(prefix string) (ids []string) {
	for slot := range int32(len(t.places)) {
		if id := t.store.at(slot).id; id != "" && strings.HasPrefix(id, prefix) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (t *Table) apply(e *Event) {
	now := t.tick(e)
	if e.LinkIgnored {
		t.counts.LinksIgnored++
	}
	if !t.recent.admit(e) {
		t.counts.Overtaken++
		return
	}
	if e.Replaces != "" {
		if slot, ok := t.byID[e.Replaces]; ok {
			t.drop(slot)
		}
	}
	switch {
	case e.Kind == Ignore:
		t.counts.Ignored++
	case e.Kind == Truncate:
		t.counts.Truncates++
		for _, id := range t.Under(e.Link) {
			t.drop(t.byID[id])
		}
	case e.Op == graph.Insert:
		t.insert(e, now)
	case e.Op == graph.SetVertex:
		t.out = append(t.out, e.Update)
	case e.Link != "":
		slot, ok := t.byID[e.Link]
		if ok {
			t.counts.Deleted++
			t.drop(slot)
		} else {
			t.counts.Absent++
		}
	case e.Op == graph.Delete:
		if edge := t.find(e.U, e.V); edge != nil {
			t.forget(edge)
		}
		t.out = append(t.out, e.Update)
	default:
		for v := t.vertices[e.U]; v != nil && len(v.edges) > 0; {
			t.forget(v.edges[len(v.edges)-1])
		}
		t.out = append(t.out, e.Update)
	}
}

func (t *Table) insert(e *Event, now int64) {
	edge := t.find(e.U, e.V)
	slot, known := int32(0), false
	if e.Link != "" {
		slot, known = t.byID[e.Link]
	} else if edge != nil {
		slot, known = edge.unnamed, edge.unnamed >= 0
	}
	switch {
	case known: // a late record sets the weight like any other, but cannot bring the expiry forward
		now = max(now, t.store.at(slot).time())
	case t.expired(now):
		t.counts.Late++
		return
	}
	if e.Link != "" && known {
		t.counts.Updated++
	} else if e.Link != "" {
		t.counts.Added++
	}
	if known && t.store.at(slot).edge != edge {
		t.counts.Moved++
		t.drop(slot)
		known = false
	}

	u := e.Update
	if u.U == u.V || edge == nil && e.Link == "" && !t.holdsEveryEdge() {
		t.out = append(t.out, u)
		return
	}
	if edge == nil {
		edge = t.addEdge(u.U, u.V)
		if !t.holdsEveryEdge() {
			if w, ok := t.view.weight(t.out, u.U, u.V); ok {
				t.add(edge, "", w, 0)
			}
		}
	}
	if known {
		t.set(slot, u.W, now)
	} else {
		t.add(edge, e.Link, u.W, now)
	}
	u.W = t.weight(edge)
	t.out = append(t.out, u)
}

// drop removes one link, and passes on what that does to its edge.
func (t *Table) drop(slot int32) {
	edge := t.store.at(slot).edge
	u, v, was := edge.ends[0].name, edge.ends[1].name, t.weight(edge)
	t.remove(slot)
	if len(edge.links) == 0 {
		t.out = append(t.out, graph.Update{Op: graph.Delete, U: u, V: v})
	} else if w := t.weight(edge); w != was {
		t.out = append(t.out, graph.Update{Op: graph.Insert, U: u, V: v, W: w})
	}
	if len(edge.links) == 0 || !t.holdsEveryEdge() && edge.onlyUnnamed() {
		t.forget(edge)
	}
}

// view is the graph as it will be after the updates made so far in this batch. It indexes those updates lazily.
type view struct {
	graph *graph.Graph
	seen  int
	last  map[[2]string]int // 1 + the place of an edge's last update; for a vertex, the second name is empty
}

func (s *view) weight(updates []graph.Update, u, v string) (float64, bool) {
	if s.last == nil {
		s.last = map[[2]string]int{}
	}
	for ; s.seen < len(updates); s.seen++ {
		x := &updates[s.seen]
		if x.Op == graph.DeleteVertex {
			s.last[[2]string{x.U}] = s.seen + 1
		} else if x.Op != graph.SetVertex {
			s.last[[2]string{min(x.U, x.V), max(x.U, x.V)}] = s.seen + 1
		}
	}
	if i := max(s.last[[2]string{min(u, v), max(u, v)}], s.last[[2]string{u}], s.last[[2]string{v}]); i > 0 {
		return updates[i-1].W, updates[i-1].Op == graph.Insert
	}
	if e, ok := s.graph.Find(u, v); ok {
		return s.graph.Weight(e), true
	}
	return 0, false
}
