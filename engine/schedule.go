package engine

import (
	"math"
	"slices"
)

const (
	// minChanges is the fewest changes between rebuilds while input flows, so that a small graph is not rebuilt every
	// few events.
	minChanges = 64
	// Rebuilds have a budget. Each change to the graph earns edgesPerChange edges that they may examine, and enough for
	// maxSavedRebuilds whole rebuilds can be saved up. Ordinary streams use a tenth of the budget.
	edgesPerChange, maxSavedRebuilds = 24, 16
	// The bounds of schedule.interval.
	minInterval, maxInterval = 0.25, 4
	// alarmRatio triggers a rebuild at once when the spanner's lightness is this many times that of a freshly built
	// one.
	alarmRatio = 2
)

// schedule decides when a rebuild is due. It counts changes, and waits longer after each rebuild that found little to
// gain, unless the graph grows by half. In between it watches the spanner's lightness, since a few light edges can make
// most of a weighted spanner needless.
type schedule struct {
	startedAt int // tracker.changes when the last rebuild started
	settledAt int // tracker.changes when the last rebuild on idle input started; -1 if there was none
	lookedAt  int
	workThen  int64 // the algorithm's work at the last check of lightness, which was at lookedAt changes

	edges     int     // the graph's edge count when the last rebuild started
	largest   int     // the largest edge count at recent starts, decaying
	interval  float64 // changes to wait for between rebuilds, as a multiple of the graph's edges
	excess    float64 // the spanner's size over that of a fresh one, just after the last rebuild
	lightness float64 // of that fresh spanner
	credit    int     // the budget: edges that rebuilds may still examine
}

func newSchedule(t *tracker) schedule {
	edges := t.set.Graph.NumEdges()
	return schedule{settledAt: -1, edges: edges, largest: edges, interval: minInterval, excess: 1, lightness: lightness(t)}
}

// start reports whether a rebuild is due, and if so records that it starts. grace is how many more changes the engine
// may take before the rebuild should be finished.
func (s *schedule) start(t *tracker, quiet bool) (grace int, due bool) {
	edges, changes := t.set.Graph.NumEdges(), t.changes-s.startedAt
	credit := min(s.credit+edgesPerChange*changes, maxSavedRebuilds*edges)
	switch {
	case edges == 0:
		return 0, false
	case quiet:
		if s.settledAt == t.changes {
			return 0, false
		}
		s.settledAt = t.changes
	case changes < minChanges || credit < edges:
		return 0, false
	case s.alarmed(t):
		credit -= edges
	case float64(changes) >= s.interval*float64(min(edges, s.edges)) || 2*edges >= 3*s.largest:
		// Only a weighted spanner can become much too heavy in a short time, so only an unweighted one gets any grace.
		credit -= edges
		if t.set.Graph.Unweighted() {
			grace = changes / 4
		}
	default:
		return 0, false
	}
	s.startedAt, s.edges, s.largest, s.credit = t.changes, edges, max(edges, s.largest-s.largest/8), credit
	return grace, true
}

// alarmed reports whether the spanner's lightness has passed alarmRatio. Measuring that takes a pass over the edges, so
// it is done only once the updates since the last check have cost as much. A change counts as 128 steps of that pass.
func (s *schedule) alarmed(t *tracker) bool {
	edges, work := t.set.Graph.NumEdges(), t.algorithm.Work()
	s.workThen = min(s.workThen, work) // a new algorithm counts from 0
	if t.set.Graph.Unweighted() || work-s.workThen+int64(128*(t.changes-s.lookedAt)) < int64(edges) {
		return false
	}
	s.lookedAt, s.workThen = t.changes, work
	return lightness(t) > alarmRatio*s.lightness
}

// finish adjusts the interval after a rebuild. excess is the old spanner's size over the new one's, or 0 if the rebuild
// was abandoned.
func (s *schedule) finish(t *tracker, excess float64, adopted bool) {
	growth := excess / s.excess
	switch {
	case excess == 0:
		s.settledAt = -1
		return
	case growth < 1.1:
		s.interval = min(2*s.interval, maxInterval)
	case growth > 1.3:
		s.interval = max(s.interval/2, minInterval)
	}
	s.excess = excess
	if adopted {
		s.excess = 1
	}
	s.lightness = lightness(t) / s.excess
}

// lightness is the spanner's weight over the sum of each vertex's lightest edge, which stands in for
// the weight of a minimum spanning forest.
func lightness(t *tracker) float64 {
	g := t.set.Graph
	_, weight := t.set.Size()
	if weight == 0 {
		return 0
	} else if g.Unweighted() {
		return weight / float64(g.NumVertices())
	}
	vertices, _ := g.IDLimits()
	lightest := slices.Repeat([]float64{math.Inf(1)}, vertices)
	for e := range g.EdgeIDs() {
		u, v := g.Ends(e)
		w := t.set.Weight(e)
		if w < lightest[u] {
			lightest[u] = w
		}
		if w < lightest[v] {
			lightest[v] = w
		}
	}
	floor := 0.0
	for _, w := range lightest {
		if !math.IsInf(w, 1) {
			floor += w
		}
	}
	return weight / floor
}
