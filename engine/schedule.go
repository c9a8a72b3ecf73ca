package engine

import (
	"math"
	"slices"
)

const (
	// minChanges spares small graphs a rebuild for every few events.
	minChanges = 64
	// allowance is how many edges rebuilds may examine for each change, and savings how many whole
	// rebuilds of that may be put by. Ordinary streams use a tenth of it.
	allowance, savings = 24, 16
	// The bounds of schedule.patience.
	minPatience, maxPatience = 0.25, 4
	// alarm is how many times as heavy as a fresh one the spanner may seem, before it is rebuilt at once.
	alarm = 2
)

// schedule decides when a rebuild is likely to pay. It counts changes, and waits longer after each
// rebuild that found little to gain, unless the graph grows by half. Between times it watches the
// spanner's lightness, since a few light edges can make most of a weighted spanner needless.
type schedule struct {
	startedAt int // in the tracker's changes, as the next two are
	settledAt int // where the last quiet rebuild started; -1 if there was none
	lookedAt  int
	workThen  int64 // the algorithm's, at that look

	edges     int     // of the graph, at the last start
	largest   int     // of the graph, at recent starts
	patience  float64 // changes to wait for, as a multiple of the graph's edges
	excess    float64 // over a fresh spanner, as the last rebuild left it
	lightness float64 // of that fresh spanner
	credit    int     // edges that may be examined
}

func newSchedule(t *tracker) schedule {
	edges := t.set.Graph.NumEdges()
	return schedule{settledAt: -1, edges: edges, largest: edges, patience: minPatience, excess: 1, lightness: lightness(t)}
}

// start reports whether a rebuild is due, and how many more changes it may miss.
func (s *schedule) start(t *tracker, quiet bool) (grace int, due bool) {
	edges, changes := t.set.Graph.NumEdges(), t.changes-s.startedAt
	credit := min(s.credit+allowance*changes, savings*edges)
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
	case float64(changes) >= s.patience*float64(min(edges, s.edges)) || 2*edges >= 3*s.largest:
		// Only a weighted spanner can go far wrong in a short time.
		if credit -= edges; t.set.Graph.Unweighted() {
			grace = changes / 4
		}
	default:
		return 0, false
	}
	s.startedAt, s.edges, s.largest, s.credit = t.changes, edges, max(edges, s.largest-s.largest/8), credit
	return grace, true
}

// alarmed takes a pass over the edges, and so waits until the updates have done as much work. A change
// itself takes about as long as 128 steps of that pass.
func (s *schedule) alarmed(t *tracker) bool {
	edges, work := t.set.Graph.NumEdges(), t.algorithm.Work()
	s.workThen = min(s.workThen, work) // a new algorithm counts from 0
	if t.set.Graph.Unweighted() || work-s.workThen+int64(128*(t.changes-s.lookedAt)) < int64(edges) {
		return false
	}
	s.lookedAt, s.workThen = t.changes, work
	return lightness(t) > alarm*s.lightness
}

// finish learns from a rebuild. Its excess is 0 if it was given up.
func (s *schedule) finish(t *tracker, excess float64, adopted bool) {
	switch growth := excess / s.excess; {
	case excess == 0:
		s.settledAt = -1
		return
	case growth < 1.1:
		s.patience = min(2*s.patience, maxPatience)
	case growth > 1.3:
		s.patience = max(s.patience/2, minPatience)
	}
	if s.excess = excess; adopted {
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
