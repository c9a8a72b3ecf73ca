// Package mesh keeps a spanner that a real network can run on: one with a hop limit, that survives failures and
// respects degree caps, and that changes little. The engine package drives it.
//
// It is the fault-tolerant greedy spanner of Bodwin and Patel ("A Trivial Yet Optimal Solution to Vertex Fault
// Tolerant Spanners"), kept under updates. An edge joins only if the spanner has no witness for it: a set of routes
// between its ends, of which no allowed set of failures breaks all. At the end of a batch the new edges, and those
// whose witness has been disturbed, are examined lightest first.
//
// An edge leaves the spanner only with the graph, to bring a vertex down to its cap, or when [Mesh.Drop] finds it
// spare. With F failures and routes of L edges, one proof takes F+1 searches as a rule, and tries O(L^F) sets of failures at
// worst. A proof that runs out of its budget of work gives up, and the edge joins.
package mesh

import (
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Demand is what the spanner must provide for each edge of the graph.
type Demand struct {
	Stretch, Slack float64
	Hops           int // 0 for no limit
	Survive        int
	MaxDegree      int // for vertices without a cap of their own; 0 for none
}

// Mesh is a [core.Algorithm].
type Mesh struct {
	Demand
	set       *core.Set
	net       network
	witnesses witnesses
	searcher  searcher
	proof     proof
	trial     trial
	budget    budget
	sorter    flat.Sorter[graph.EdgeID]
	scratch   []graph.EdgeID

	// Work that is pending for the next Settle.
	queue    []graph.EdgeID // edges to examine; some may have left the graph, or joined the spanner
	weakened bool           // the spanner has changed in a way that could break a witness
	crowded  []graph.Vertex // vertices that may have gone over their cap
	thorough bool           // try all of their edges, not only the newest
	adopted  bool           // the queue holds edges for which an earlier engine had witnesses

	overCap  int
	stopped  bool
	nextPoll int64 // the work at which Stopped next asks the set
}

// New returns a spanner of the set's graph. It starts from the set's edges if start says to keep them. The first
// Settle adds what the demand still needs.
func New(set *core.Set, d Demand, start core.Start) *Mesh {
	g := set.Graph
	vertices, edges := g.IDLimits()
	m := &Mesh{Demand: d, set: set, net: network{zones: map[string]*zone{}}, trial: trial{without: -1}}
	m.budget = budget{firstCredit, firstCredit}
	m.earn(g.NumEdges())
	m.admit(edges)
	for v := range graph.Vertex(vertices) {
		m.configure(v)
	}
	for e := range g.EdgeIDs() {
		if !start.Keep {
			set.Remove(e)
		}
		if set.Has(e) || g.Pinned(e) {
			m.join(e)
		} else {
			m.examine(e)
		}
	}
	if size, _ := set.Size(); size > g.NumPins() {
		m.crowded = nil // the engine that published these edges has already tried to meet the caps
		m.adopted = true
	}
	return m
}

func (m *Mesh) earn(changed int) { m.budget.earn(changed, m.set.Graph.NumEdges()) }

func (m *Mesh) admit(edges int) {
	lists.Extend(&m.net.place, edges)
	m.witnesses.admit(edges)
}

func (m *Mesh) configure(v graph.Vertex) {
	g := m.set.Graph
	m.net.configure(v, g.Settings(g.Name(v)), m.MaxDegree)
}

// Added implements [core.Algorithm].
func (m *Mesh) Added(e graph.EdgeID) {
	m.earn(1)
	m.admit(int(e) + 1)
	u, v := m.set.Graph.Ends(e)
	for _, end := range [2]graph.Vertex{u, v} {
		if m.set.Graph.Degree(end) == 1 { // it is new
			m.configure(end)
		}
	}
	m.examine(e)
}

// Reweighted implements [core.Algorithm].
func (m *Mesh) Reweighted(e graph.EdgeID, old float64) {
	m.earn(1)
	w := m.set.Weight(e)
	if !m.set.Has(e) {
		if w < old {
			m.examine(e)
		}
		return
	}
	u, v := m.set.Graph.Ends(e)
	m.net.reweight(e, u, v, w)
	if w > old {
		m.weakened = true
		for _, user := range m.witnesses.usersOf(e) {
			m.examine(user.edge)
		}
	}
}

// Repinned implements [core.Algorithm]. An edge that loses its pin stays until it is found spare.
func (m *Mesh) Repinned(e graph.EdgeID) {
	if m.set.Graph.Pinned(e) {
		m.Rejoin(e, 0)
		return
	}
	u, v := m.set.Graph.Ends(e)
	m.noteCrowded(u, v)
}

// Rejoin puts back an edge that the same batch has deleted from the spanner.
func (m *Mesh) Rejoin(e graph.EdgeID, _ uint8) {
	if !m.set.Has(e) {
		m.join(e)
	}
}

// Removing implements [core.Algorithm].
func (m *Mesh) Removing(edges []graph.EdgeID) {
	m.earn(len(edges))
	for _, e := range edges {
		if m.set.Has(e) {
			m.orphanUsers(e)
			m.unlink(e)
		}
		m.witnesses.forget(e)
	}
}

// SettingsChanged implements [graph.SettingsObserver].
func (m *Mesh) SettingsChanged(old graph.VertexSettings) {
	v, present := m.set.Graph.Vertex(old.Name)
	if !present {
		return
	}
	m.countOverCap(-1, v)
	m.configure(v)
	m.countOverCap(1, v)
	m.noteCrowded(v)
	// Every route that starts, ends or passes at the vertex uses one of its edges.
	if now := m.set.Graph.Settings(old.Name); now.Zone != old.Zone && m.Survive > 0 || now.NoRelay && !old.NoRelay {
		for _, a := range m.net.nodes[v].arcs {
			m.orphanUsers(a.edge)
		}
	}
}

// Role implements [core.Algorithm]. The edges alone say all that is needed to take them over.
func (m *Mesh) Role(graph.EdgeID) uint8 { return 0 }

// Work implements [core.Algorithm].
func (m *Mesh) Work() int64 { return m.searcher.work }

// Settle restores the promise, and then relieves the vertices that have gone over their cap.
func (m *Mesh) Settle() {
	m.stopped, m.nextPoll = false, m.Work()+pollWork
	doubtful := m.takeDoubtful()
	size, _ := m.set.Size()
	if size == m.set.Graph.NumPins() && len(doubtful) == m.set.Graph.NumEdges()-size {
		doubtful = core.GoodOrder(m.set)
	} else {
		m.set.SortLightestFirst(&m.sorter, doubtful)
	}
	for i, e := range doubtful {
		if m.Stopped() {
			for _, left := range slices.Clone(doubtful[i:]) { // it may share the queue's array
				m.examine(left)
			}
			return
		}
		m.place(e)
	}
	m.adopted = false
	m.relieveCrowded()
	m.witnesses.sweep()
}

// Check replaces Settle when another engine chooses the edges: it finds witnesses, but adds no edge. It returns the
// edges that have no witness, and leaves them queued for the next Settle.
func (m *Mesh) Check() (unserved []graph.EdgeID) {
	m.stopped, m.nextPoll = false, m.Work()+pollWork
	for _, e := range m.takeDoubtful() {
		if !m.Stopped() && m.proveAdopted(e) {
			m.recordProof(e)
		} else {
			unserved = append(unserved, e)
		}
	}
	for _, e := range unserved {
		m.witnesses.forget(e)
		m.examine(e)
	}
	m.crowded, m.adopted = m.crowded[:0], false
	m.witnesses.sweep()
	return unserved
}

// Leave takes an edge out of the spanner, whether or not the promise needs it.
func (m *Mesh) Leave(e graph.EdgeID) {
	if m.set.Has(e) {
		m.orphanUsers(e)
		m.unlink(e)
		m.set.Remove(e)
		m.examine(e)
	}
}

// takeDoubtful empties the queue, and returns the edges that are outside the spanner and may lack a witness.
func (m *Mesh) takeDoubtful() []graph.EdgeID {
	if m.weakened {
		for _, user := range m.witnesses.unstored() {
			m.examine(user.edge)
		}
	}
	doubtful := m.queue[:0]
	for _, e := range m.queue {
		m.witnesses.entries[e].queued = false
		if u, v := m.set.Graph.Ends(e); u != v && !m.set.Has(e) && !m.holds(e) {
			doubtful = append(doubtful, e)
		}
	}
	m.queue, m.weakened = doubtful[:0], false
	if cap(m.queue) > 1<<16 {
		m.queue = nil
	}
	return doubtful
}

// place gives an edge a witness, adding spanner edges until it has one. Usually the edge that is added is e itself.
func (m *Mesh) place(e graph.EdgeID) {
	for tries := 0; !m.set.Has(e); tries++ {
		if m.adopted && m.proveAdopted(e) || !m.adopted && m.prove(e, m.limit(e), &m.budget.placing) {
			m.recordProof(e)
			return
		}
		f, _ := m.choose(e, tries)
		m.join(f)
	}
}

func (m *Mesh) recordProof(e graph.EdgeID) {
	m.scratch = m.proof.appendWitness(m.scratch[:0])
	m.witnesses.record(e, m.scratch)
}

func (m *Mesh) limit(e graph.EdgeID) float64 { return core.Limit(m.Stretch, m.set.Weight(e), m.Slack) }

// examine queues an edge, so that the next Settle checks its witness.
func (m *Mesh) examine(e graph.EdgeID) {
	if entry := &m.witnesses.entries[e]; !entry.queued {
		entry.queued, m.queue = true, append(m.queue, e)
	}
}

// orphanUsers forgets every witness that runs through a spanner edge.
func (m *Mesh) orphanUsers(f graph.EdgeID) {
	m.weakened = true
	for _, user := range m.witnesses.usersOf(f) {
		m.witnesses.forget(user.edge)
		m.examine(user.edge)
	}
}

func (m *Mesh) join(e graph.EdgeID) {
	m.witnesses.forget(e)
	m.link(e)
	m.set.Add(e)
	u, v := m.set.Graph.Ends(e)
	m.noteCrowded(u, v)
}

func (m *Mesh) link(e graph.EdgeID) {
	u, v := m.set.Graph.Ends(e)
	m.countOverCap(-1, u, v)
	m.net.link(e, u, v, m.set.Weight(e))
	m.countOverCap(1, u, v)
}

func (m *Mesh) unlink(e graph.EdgeID) {
	u, v := m.set.Graph.Ends(e)
	m.countOverCap(-1, u, v)
	m.net.unlink(e, u, v)
	m.countOverCap(1, u, v)
}
