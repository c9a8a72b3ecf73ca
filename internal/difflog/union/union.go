// Package union merges the edges of shards. The union of spanners of the parts of a graph is a spanner of the
// whole: Lemma 9 of Ausiello, Franciosa and Italiano, "Small Stretch Spanners on Dynamic Graphs".
package union

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// Merger turns the changes of shards into those of their union, which holds an edge while any shard does, at
// the smallest weight. It keeps only the edges that several hold. The zero value is ready for an empty union.
type Merger struct {
	shared   map[[2]string][]float64 // a weight for each holder
	pending  netchange.Log
	reported int // the shared edges at the last report
}

// Take notes one shard's change. The union is the graph that has taken every Flush so far.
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

// Add notes an edge that is new to one shard.
func (m *Merger) Add(union *graph.Graph, e graph.Edge) {
	before := float64(netchange.Absent)
	if id, ok := union.Find(e.U, e.V); ok {
		before = union.Weight(id)
	}
	if before = m.pending.Set(e, before); before == netchange.Absent {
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

// Remove notes that an edge, which weighed e.W there, has left one shard.
func (m *Merger) Remove(e graph.Edge) {
	key := [2]string{e.U, e.V}
	weights := m.shared[key]
	if weights == nil {
		m.pending.Set(graph.Edge{U: e.U, V: e.V, W: netchange.Absent}, e.W)
		return
	}
	before, i := slices.Min(weights), slices.Index(weights, e.W)
	weights = slices.Delete(weights, i, i+1)
	if m.shared[key], e.W = weights, slices.Min(weights); len(weights) == 1 {
		delete(m.shared, key)
	}
	m.pending.Set(e, before)
}

// ErrOverlap marks a warning that some edges are in several shards.
var ErrOverlap = errors.New("edges are in more than one shard")

// Overlap returns an [ErrOverlap] when an edge is first in two shards, and whenever the number of such edges has
// doubled, so that a caller may log each one.
func (m *Merger) Overlap() error {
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

// Restart forgets every shard, and returns a merger whose next Flush leads from the union as it is to that of
// the given parts.
func Restart(union *graph.Graph, parts ...*graph.Graph) *Merger {
	m := new(Merger)
	for e := range union.Edges() {
		m.Remove(e)
	}
	for _, part := range parts {
		for e := range part.Edges() {
			m.Add(union, e)
		}
	}
	return m
}
