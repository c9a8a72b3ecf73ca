package engine

const (
	// minChanges is the fewest changes between rebuilds while input flows, so that a small graph is not rebuilt every
	// few events.
	minChanges = 64
	// Rebuilds have a budget. Each change to the graph earns edgesPerChange edges that they may examine, and enough for
	// maxSavedRebuilds whole rebuilds can be saved up. Ordinary streams use a tenth of the budget.
	edgesPerChange, maxSavedRebuilds = 24, 16
	// The bounds of schedule.interval.
	minInterval, maxInterval = 0.25, 4
	// The bounds of schedule.growth.
	minGrowth, maxGrowth = 1.5, 3
	// lightEnough is the lightness below which rebuilds are rarer. No spanner is much lighter than 1, so such a one has
	// little to gain, whatever happens to the graph.
	lightEnough = 2.5
	// alarmRatio triggers a rebuild at once when the spanner's lightness is this many times that of a freshly built
	// one.
	alarmRatio = 2
)

// schedule decides when a rebuild is due. It counts changes, and waits longer after each rebuild that found little to
// gain. Growth of the graph also makes one due. In between it watches the spanner's lightness, since a few light edges
// can make most of a weighted spanner needless.
type schedule struct {
	startedAt int // tracker.changes when the last rebuild started
	settledAt int // tracker.changes when the last rebuild on idle input started; -1 if there was none
	lookedAt  int
	workThen  int64 // the algorithm's work at the last check of lightness, which was at lookedAt changes

	edges     int     // the graph's edge count when the last rebuild started
	largest   int     // the largest edge count at recent starts, decaying
	interval  float64 // changes to wait for between rebuilds, as a multiple of the graph's edges
	growth    float64 // the factor over largest at which a rebuild is due
	excess    float64 // the spanner's size over that of a fresh one, just after the last rebuild
	lightness float64 // of that fresh spanner
	credit    int     // the budget: edges that rebuilds may still examine
}

func newSchedule(t *tracker) schedule {
	edges := t.set.Graph.NumEdges()
	return schedule{settledAt: -1, edges: edges, largest: edges, interval: minInterval, growth: minGrowth, excess: 1, lightness: t.lightness()}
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
	case float64(changes) >= s.interval*float64(min(edges, s.edges)) || float64(edges) >= s.growth*float64(s.largest):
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
// it is done only once the updates since the last check have cost as much. A change counts as 128 steps of that pass
// if a running estimate suggests an alarm, and otherwise as 2.
func (s *schedule) alarmed(t *tracker) bool {
	edges, work := t.set.Graph.NumEdges(), t.algorithm.Work()
	s.workThen = min(s.workThen, work) // a new algorithm counts from 0
	changes := t.changes - s.lookedAt
	affordable := work-s.workThen+int64(128*changes) >= int64(edges)
	if t.set.Graph.Unweighted() || !affordable || 2*changes < edges && !t.mayExceed(alarmRatio*s.lightness) {
		return false
	}
	s.lookedAt, s.workThen = t.changes, work
	return t.lightness() > alarmRatio*s.lightness
}

// finish adjusts the interval and the growth after a rebuild. excess is the old spanner's size over the new one's, or 0 if the rebuild
// was abandoned.
func (s *schedule) finish(t *tracker, excess float64, adopted bool) {
	if excess == 0 {
		s.settledAt = -1
		return
	}
	lightness, decay := t.lightness(), excess/s.excess
	slow, fast := 1.1, 1.3
	s.growth = minGrowth
	if lightness < lightEnough {
		slow, fast = 1.2, 1.45
		if excess < 1.08 {
			s.growth = maxGrowth
		} else if excess < 1.25 {
			s.growth = 2
		}
	}
	if decay < slow {
		s.interval = min(2*s.interval, maxInterval)
	} else if decay > fast {
		s.interval = max(s.interval/2, minInterval)
	}
	s.excess = excess
	if adopted {
		s.excess = 1
	}
	s.lightness = lightness / s.excess
}
