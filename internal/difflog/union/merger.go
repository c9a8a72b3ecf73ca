package union

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// Merger turns changes to the edges of several graphs into changes to their union. The union holds an edge while any
// graph does, at the smallest weight. Only edges that several graphs hold are stored here; the others are looked up in
// the caller's copy of the union, to which every Flush must be applied. The zero value is ready for an empty union.
type Merger struct {
	shared   map[[2]string][]float64 // the edge's weight in each graph that holds it
	pending  netchange.Log
	reported int // how many edges were shared at the last warning
}

// Take records a change to one graph.
func (m *Merger) Take(union *graph.Graph, c graph.Change) {
	for _, e := range c.Added {
		m.Add(union, e)
	}
	for _, r := range c.Reweighted {
		m.Remove(graph.Edge{U: r.U, V: r.V, W: r.Old})
		m.Add(union, r.Edge)
	}
	for _, e := range c.Removed {
		m.Remove(e)
	}
}

// Add records an edge that is new to one graph.
func (m *Merger) Add(union *graph.Graph, e graph.Edge) {
	before := float64(netchange.Absent)
	if id, ok := union.Find(e.U, e.V); ok {
		before = union.Weight(id)
	}
	before = m.pending.Set(e, before)
	if before == netchange.Absent {
		return
	}
	key := [2]string{e.U, e.V}
	weights := m.shared[key]
	if weights == nil {
		weights = []float64{before}
	}
	if m.shared == nil {
		m.shared = map[[2]string][]float64{}
	}
	m.shared[key], e.W = append(weights, e.W), min(e.W, before)
	m.pending.Set(e, before)
}

// Remove records that an edge has left one graph, where it weighed e.W.
func (m *Merger) Remove(e graph.Edge) {
	key := [2]string{e.U, e.V}
	weights := m.shared[key]
	if weights == nil {
		m.pending.Set(graph.Edge{U: e.U, V: e.V, W: netchange.Absent}, e.W)
		return
	}
	before, i := slices.Min(weights), slices.Index(weights, e.W)
	weights = slices.Delete(weights, i, i+1)
	m.shared[key], e.W = weights, slices.Min(weights)
	if len(weights) == 1 {
		delete(m.shared, key)
	}
	m.pending.Set(e, before)
}

// ErrOverlap marks a warning that some edges are in several shards.
var ErrOverlap = errors.New("edges are in more than one shard")

func (m *Merger) overlap() error {
	if len(m.shared) < 2*m.reported {
		return nil
	}
	for example := range m.shared {
		m.reported = len(m.shared)
		return fmt.Errorf("%w: %d so far, such as the one between %.100q and %.100q; unless they are parallel links with ids, "+
			"a delete will leave them in the union: key events by edge, with murmur2", ErrOverlap, len(m.shared), example[0], example[1])
	}
	return nil
}

// Flush returns the net change to the union since the last Flush. The caller must apply it.
func (m *Merger) Flush() graph.Change { return m.pending.Flush() }
