package query

import (
	"context"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

// OverCap lists by name the vertices that have more edges in the spanner than their cap. Only a mesh has caps.
// It stops with the error of ctx if that ends.
func (m *Model) OverCap(ctx context.Context) (over []verify.OverCap, basis Basis, err error) {
	err = m.look(m.mu.RLocker(), func(w *whole) error {
		basis = Basis{Seq: w.seq, Seqs: w.batch.Seqs}
		if !w.batch.Promise.UsesRelays() {
			return nil
		}
		basis.OwnCapsOnly = w.replica
		vertices, _ := w.spanner.IDLimits()
		for v := range graph.Vertex(vertices) {
			if v%4096 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			if o, exceeds := verify.ExceedsCap(w.spanner, w.spanner, v, w.maxDegree); exceeds {
				over = append(over, o)
			}
		}
		return nil
	})
	slices.SortFunc(over, func(a, b verify.OverCap) int { return strings.Compare(a.Name, b.Name) })
	return over, basis, err
}
