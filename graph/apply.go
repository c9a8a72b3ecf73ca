package graph

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/spanstream/spanstream/internal/container/lists"
)

// Observer is told of each change to a graph, so that it can keep data indexed by id up to date. Its methods run inside
// [Graph.Apply], and may read the graph but not change it.
type Observer interface {
	// Added is called after a new edge is inserted.
	Added(e EdgeID)
	// Reweighted is called after an edge's weight has changed.
	Reweighted(e EdgeID, old float64)
	// Repinned is called after an edge is pinned or unpinned.
	Repinned(e EdgeID)
	// Removing is called before one edge, or all the edges of a vertex, are removed.
	Removing(edges []EdgeID)
	// Renumbered is called after the graph has shrunk and given every vertex and edge a new id. The edge that is now e
	// was former[e]. Any [Subgraph] made before is no longer valid.
	Renumbered(former []EdgeID)
}

// Observe sets the graph's one observer. Nil removes it.
func (g *Graph) Observe(o Observer) { g.observer = o }

// maxEdges keeps every id and length within 32 bits.
const maxEdges = 1 << 29

// spareSlots is the number of unused ids below which renumbering is not worth its cost.
const spareSlots = 1 << 14

// Apply carries out the updates in order. A self-loop, or a delete of something absent, changes
// nothing and is counted. If any update is invalid, none is applied.
func (g *Graph) Apply(updates ...Update) (Tally, error) {
	var t Tally
	for i := range updates {
		if err := updates[i].Validate(); err != nil {
			return t, fmt.Errorf("update %d: %w", i, err)
		}
	}
	if len(updates) > maxEdges-g.NumEdges() {
		return t, fmt.Errorf("%d updates could take a graph of %d edges past the limit of %d", len(updates), g.NumEdges(), maxEdges)
	}
	if len(g.frozen) > 0 {
		defer g.lockFrozen()()
	}
	var ahead [runLength]foresight
	for run := range slices.Chunk(updates, runLength) {
		g.foresee(run, ahead[:len(run)])
		for i := range run {
			switch u := &run[i]; u.Op {
			case Insert:
				g.insert(u, &ahead[i], &t)
			case Delete:
				g.delete(u, &ahead[i], &t)
			case DeleteVertex:
				g.deleteVertex(u, &t)
			case SetVertex:
				g.setVertex(u)
			}
		}
	}
	if len(g.freeEdges) > 3*g.NumEdges()+spareSlots || len(g.freeVertices) > 3*g.NumVertices()+g.NumEdges()+spareSlots {
		g.renumber()
	}
	return t, nil
}

func (g *Graph) insert(u *Update, f *foresight, t *Tally) {
	if u.U == u.V {
		t.Loops++
		return
	}
	w := math.Abs(u.W) // -0 is 0
	a, ok := g.recall(u.U, f.keys[0], f.ids[0])
	if !ok {
		a = g.addVertex(u.U, f.keys[0])
	}
	b, ok := g.recall(u.V, f.keys[1], f.ids[1])
	if !ok {
		b = g.addVertex(u.V, f.keys[1])
	}
	e, present := g.Between(a, b)
	switch {
	case !present:
		t.Added++
		e = g.addEdge(a, b, w)
		if g.observer != nil {
			g.observer.Added(e)
		}
	case g.Weight(e) == w:
		t.Unchanged++
	default:
		t.Reweighted++
		old := g.Weight(e)
		g.overwriting(e)
		g.discount(e)
		g.setWeight(e, w)
		g.count(e)
		if g.observer != nil {
			g.observer.Reweighted(e, old)
		}
	}
	if u.Pin {
		t.Pins++
	}
	if u.Pin != u.Unpin && g.Pinned(e) != u.Pin {
		if g.setPin(e, u.Pin); g.observer != nil {
			g.observer.Repinned(e)
		}
	}
}

func (g *Graph) delete(u *Update, f *foresight, t *Tally) {
	a, _ := g.recall(u.U, f.keys[0], f.ids[0])
	b, _ := g.recall(u.V, f.keys[1], f.ids[1])
	e, ok := g.Between(a, b)
	if !ok {
		t.Absent++
		return
	}
	t.Deleted++
	g.doomed = append(g.doomed[:0], e)
	g.removeDoomed()
}

func (g *Graph) deleteVertex(u *Update, t *Tally) {
	defer g.putSettings(VertexSettings{Name: u.U})
	v, ok := g.Vertex(u.U)
	if !ok {
		t.VerticesAbsent++
		return
	}
	t.VerticesDeleted++
	g.doomed = g.doomed[:0]
	for _, a := range g.linked().arcs(v) {
		g.doomed = append(g.doomed, a.edge)
	}
	slices.Sort(g.doomed) // the order of the arcs depends on when the adjacency was built
	g.removeDoomed()
}

func (g *Graph) intern(name string) Vertex {
	k := g.keyOf(name)
	if v, ok := g.lookUp(name, k); ok {
		return v
	}
	return g.addVertex(name, k)
}

func (g *Graph) addVertex(name string, k nameKey) (v Vertex) {
	if n := len(g.freeVertices); n > 0 {
		v, g.freeVertices = g.freeVertices[n-1], g.freeVertices[:n-1]
	} else {
		v = Vertex(len(g.names))
		lists.Extend(&g.names, int(v)+1)
		lists.Extend(&g.vertices, int(v)+1)
	}
	// The name may be a slice of a whole input buffer, which it must not keep alive.
	g.names[v], g.vertices[v] = strings.Clone(name), vertex{short: k.short, sum: xxhash.Sum64String(name)}
	if g.nonRelays > 0 {
		g.vertices[v].noRelay = g.settings[name].NoRelay
	}
	g.byName.Add(k.hash, int32(v))
	return v
}

func (g *Graph) addEdge(a, b Vertex, w float64) EdgeID {
	var e EdgeID
	ends := [2]Vertex{min(a, b), max(a, b)}
	if n := len(g.freeEdges); n > 0 {
		e, g.freeEdges = g.freeEdges[n-1], g.freeEdges[:n-1]
		g.overwriting(e)
	} else {
		e = EdgeID(len(g.ends))
		lists.Extend(&g.ends, int(e)+1)
	}
	g.ends[e] = ends
	g.setWeight(e, w)
	g.byEnds.add(g.ends, e)
	g.vertices[a].degree++
	g.vertices[b].degree++
	if g.adjacency != nil {
		g.adjacency.link(e, ends)
	}
	g.count(e)
	return e
}

func (g *Graph) removeDoomed() {
	if g.observer != nil {
		g.observer.Removing(g.doomed)
	}
	for _, e := range g.doomed {
		ends := g.ends[e]
		if g.Pinned(e) {
			g.setPin(e, false)
		}
		g.discount(e)
		if g.adjacency != nil {
			g.adjacency.unlink(e, ends)
		}
		g.byEnds.remove(g.ends, e)
		g.overwriting(e)
		g.ends[e] = [2]Vertex{}
		g.freeEdges = append(g.freeEdges, e)
		for _, v := range ends {
			if g.vertices[v].degree--; g.vertices[v].degree == 0 {
				g.byName.Remove(g.keyOf(g.names[v]).hash, int32(v))
				g.names[v] = ""
				g.freeVertices = append(g.freeVertices, v)
			}
		}
	}
}

func (g *Graph) count(e EdgeID) {
	g.digest += g.edgeSum(e)
	if g.Weight(e) != 1 {
		g.total.Add(g.Weight(e))
		g.weighted++
	}
}

func (g *Graph) discount(e EdgeID) {
	g.digest -= g.edgeSum(e)
	if g.Weight(e) != 1 {
		g.total.Add(-g.Weight(e))
		g.weighted--
	}
}

// renumber moves the graph into arrays of its current size. Its cost is amortised over the deletes that freed the ids.
func (g *Graph) renumber() {
	fresh := New()
	fresh.settings, fresh.nonRelays = g.settings, g.nonRelays
	former := make([]EdgeID, 0, g.NumEdges())
	for e := range g.EdgeIDs() {
		u, v := g.Ends(e)
		if id := fresh.addEdge(fresh.intern(g.names[u]), fresh.intern(g.names[v]), g.Weight(e)); g.Pinned(e) {
			fresh.setPin(id, true)
		}
		former = append(former, e)
	}
	g.retirePasts()
	fresh.observer, fresh.digest = g.observer, g.digest
	*g = *fresh
	if g.observer != nil {
		g.observer.Renumbered(former)
	}
}
