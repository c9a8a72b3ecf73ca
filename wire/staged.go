package wire

import (
	"fmt"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// stagedBatch verifies the records of a batch without touching the spanner that others can see.
type stagedBatch struct {
	base     *graph.Graph // the spanner, or an empty graph for a reset
	edits    netchange.Log
	vertices []graph.VertexSettings // as the records list them; after commit, only those that changed
	seq      int64
	edges    int
	checksum uint32
}

func (b *stagedBatch) take(d *Diff) error {
	for _, e := range d.Add {
		b.set(e.U, e.V, e.W)
	}
	for _, p := range d.Remove {
		if !b.set(p.U, p.V, netchange.Absent) {
			return fmt.Errorf("it removes %q-%q, which is not in the spanner", p.U, p.V)
		}
	}
	if b.edges != d.Edges || b.checksum != d.Checksum {
		return fmt.Errorf("it states %d edges and checksum %d, but applying it gives %d and %d",
			d.Edges, d.Checksum, b.edges, b.checksum)
	}
	b.seq = d.Seq
	return nil
}

// set stages a new weight for an edge, or its removal, and reports whether the edge was present.
func (b *stagedBatch) set(u, v string, w float64) bool {
	old := float64(netchange.Absent)
	if id, ok := b.base.Find(u, v); ok {
		old = b.base.Weight(id)
	}
	old = b.edits.Set(graph.Edge{U: u, V: v, W: w}, old)
	if old != netchange.Absent {
		b.edges--
		b.checksum -= EdgeChecksum(graph.Edge{U: u, V: v, W: old})
	}
	if w != netchange.Absent {
		b.edges++
		b.checksum += EdgeChecksum(graph.Edge{U: u, V: v, W: w})
	}
	return old != netchange.Absent
}

// commit applies the batch to the spanner, and returns the net change.
func (b *stagedBatch) commit(spanner *graph.Graph) (graph.Change, error) {
	change := b.edits.Flush()
	if b.base != spanner {
		if _, err := b.base.Apply(change.Updates()...); err != nil {
			return graph.Change{}, err
		}
		if err := b.base.SetVertices(b.vertices); err != nil {
			return graph.Change{}, err
		}
		change, b.vertices = graph.Difference(spanner, b.base), graph.SettingsDifference(spanner, b.base)
	}
	if err := spanner.SetVertices(b.vertices); err != nil {
		return graph.Change{}, err
	}
	_, err := spanner.Apply(change.Updates()...)
	return change, err
}
