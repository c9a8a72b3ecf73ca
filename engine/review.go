package engine

import (
	"context"
	"math"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/mesh"
	"github.com/spanstream/spanstream/graph"
)

// These constants decide when a spare edge leaves a mesh. docs/reference/mesh.md explains them, and docs/guides/choosing.md measures
// them.
const (
	// noisy is the jitter at and above which an edge is held for the full [Config.Calm].
	noisy = 0.1
	// caution sets how much margin the remaining routes must have for an edge to be dropped. If jitter holds edges for
	// r rounds, the routes may use 1/(1 + caution·r) of the allowed detour.
	caution = 0.3
	// mostDropped is the share of the spanner that may be dropped in one round, on top of as many edges as have just
	// entered.
	mostDropped = 0.2
	// reviewWork is how many arcs the review may examine for each update, on average.
	reviewWork = 10_000
)

// reviewBacklog is the state that the review of a mesh carries from one batch to the next.
type reviewBacklog struct {
	rounds float64 // how far the review is behind, having run out of credit
	credit int64   // arcs that it may still examine
}

// mesh returns the algorithm if it is mesh, or else nil.
func (e *Engine) mesh() *mesh.Mesh {
	if e.live == nil {
		return nil
	}
	m, _ := e.live.algorithm.(*mesh.Mesh)
	return m
}

// abandonWith makes a set's algorithm stop early once ctx has ended, until the returned function is called.
func abandonWith(ctx context.Context, set *core.Set) (undo func()) {
	set.Abandon = func() bool { return ctx.Err() != nil }
	return func() { set.Abandon = nil }
}

// settleMesh ends the mesh's part of a batch. It fails if ctx ends before the promise holds.
func (e *Engine) settleMesh(ctx context.Context, m *mesh.Mesh) error {
	defer abandonWith(ctx, e.live.set)()
	m.Settle()
	if m.Stopped() {
		return ctx.Err()
	}
	e.review(m, e.staged)
	return nil
}

// Ages returns a copy of the mesh engine's history, for a [Handover]. It is nil for other algorithms.
func (e *Engine) Ages() *Ages { return e.ages.Clone() }

// OverCap returns the number of vertices that have more spanner edges than their cap. Only mesh has caps.
func (e *Engine) OverCap() int {
	if m := e.mesh(); m != nil {
		return m.OverCap()
	}
	return 0
}

// review runs after each batch of a mesh, and examines a number of spanner edges in proportion to the batch's updates,
// so that each edge is examined once a round. An edge is removed if that relieves a vertex over its cap, or if it is
// spare and has been in the spanner for long enough.
func (e *Engine) review(m *mesh.Mesh, updates int) {
	if updates == 0 {
		return
	}
	set := e.live.set
	passed := rounds(updates, set.Graph.NumEdges())
	now := e.ages.Now + passed

	// The noisier the weights, the longer an edge stays, and the more room the routes without it must have.
	calm := float64(e.options.Calm)
	noiseHold := calm * min(e.ages.Jitter/noisy, 1)
	hold, share := max(noiseHold, calm/DefaultCalm), 1/(1+caution*noiseHold)

	size, _ := set.Size()
	drops := int(math.Ceil(mostDropped*float64(size)*min(passed, 1))) + max(size-len(e.ages.Entered), 0)
	if e.options.KeepSpare {
		drops = 0
	}
	// Edge ids are spread evenly over a round, and an edge is examined when the clock passes its place. The clock alone
	// therefore says where to continue, even after a restart.
	b := &e.backlog
	_, ids := set.Graph.IDLimits()
	_, phase := math.Modf(now)
	end := ids + int(phase*float64(ids))
	turn := int((1 + phase - min(passed+b.rounds, 1)) * float64(ids))
	b.credit = min(b.credit, reviewWork*int64(ids)) + reviewWork*int64(updates)
	for ; turn < end && b.credit > 0 && !m.Stopped(); turn++ {
		id := graph.EdgeID(turn % ids)
		if !set.Has(id) {
			continue
		}
		work := m.Work()
		if !m.Move(id) && drops > 0 {
			edge := set.Graph.Edge(id)
			if entered, known := e.ages.Entered[[2]string{edge.U, edge.V}]; known && now-entered >= hold && m.Drop(id, share) {
				drops--
			}
		}
		b.credit -= m.Work() - work
	}
	b.rounds = 0
	if turn < end {
		b.rounds = 1 + phase - (float64(turn)+0.5)/float64(ids) // the 0.5 keeps rounding from examining an edge twice
	}
}
