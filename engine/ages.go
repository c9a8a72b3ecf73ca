package engine

import (
	"maps"
	"math"

	"github.com/spanstream/spanstream/graph"
)

// jitterRounds is roughly how many rounds [Ages.Jitter] is averaged over.
const jitterRounds = 4

// Ages is the history that the mesh engine keeps: when each edge entered the spanner, and how much the weights have
// been changing. Time is counted in rounds, where a round is as many updates as the graph has edges. Ages depends only
// on the number of updates in each batch and on the published changes, so a reader of the diff log can compute it too.
// The zero value describes an empty spanner.
type Ages struct {
	Now float64
	// Entered holds the time at which each spanner edge entered. The key is the edge's two names, the smaller first.
	Entered map[[2]string]float64
	// Jitter is a moving average of the fraction by which a spanner edge's weight changes in one round.
	Jitter float64
	_      struct{}
}

// Clone returns a copy, or nil if a is nil.
func (a *Ages) Clone() *Ages {
	if a == nil {
		return nil
	}
	return &Ages{Now: a.Now, Entered: maps.Clone(a.Entered), Jitter: a.Jitter}
}

// Advance records one batch, given its number of updates, the graph's edge count after it, and its change to the
// spanner.
func (a *Ages) Advance(updates, graphEdges int, change graph.Change) {
	passed := rounds(updates, graphEdges)
	a.Now += passed
	if a.Entered == nil {
		a.Entered = map[[2]string]float64{}
	}
	for _, e := range change.Added {
		a.Entered[[2]string{e.U, e.V}] = a.Now
	}
	for _, e := range change.Removed {
		delete(a.Entered, [2]string{e.U, e.V})
	}
	if passed == 0 || len(a.Entered) == 0 {
		return
	}
	moved := 0.0
	for _, e := range change.Reweighted {
		moved += math.Abs(e.W-e.Old) / max(e.W, e.Old)
	}
	// A batch that spans several rounds shows only the net change of each weight, which is about as large as one
	// round's.
	rate := moved / float64(len(a.Entered)) / min(passed, 1)
	a.Jitter += min(passed/jitterRounds, 1) * (rate - a.Jitter)
}

// fit makes Entered list exactly the spanner's edges. An edge that was not listed counts as entering now.
func (a *Ages) fit(spanner *graph.Graph) {
	entered := make(map[[2]string]float64, spanner.NumEdges())
	for e := range spanner.Edges() {
		key := [2]string{e.U, e.V}
		at, known := a.Entered[key]
		if known {
			entered[key] = at
		} else {
			entered[key] = a.Now
		}
	}
	a.Entered = entered
}

func rounds(updates, graphEdges int) float64 { return float64(updates) / float64(max(graphEdges, 1)) }
