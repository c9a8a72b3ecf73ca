package demofeed

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/spanstream/spanstream/graph"
)

const (
	// Pairs is the number of pairs of an overlay's hosts, and so of the updates in its first step.
	Pairs = int64(len(cities) * (len(cities) - 1) / 2)
	// OverlayStep is the time that one step of an overlay stands for.
	OverlayStep = 250 * time.Millisecond

	roundSteps  = 16 // from one measurement of a pair to the next
	outageSteps = 40 // the length of a failure, and of the calm before it

	// Light in fibre covers 200 km in a millisecond, and a round trip covers the distance twice.
	kilometresPerMillisecond = 100
	accessMilliseconds       = 2
)

// neverFail has the hosts that the demo's suggested commands name, so that those work at any moment.
var neverFail = []string{"jakarta", "london", "paris", "sydney"}

type pair struct {
	a, b int     // indexes of cities
	rtt  float64 // in milliseconds, with no jitter
}

// Overlay is a repeatable source of round-trip times, in milliseconds, among hosts in real cities. Nothing was measured:
// the times follow from the distances.
type Overlay struct {
	random *rand.Rand
	pairs  []pair
	step   int
	down   int // the host that has failed, or -1
}

// NewOverlay gives each pair a detour, since cables do not follow great circles.
func NewOverlay(seed uint64) *Overlay {
	o := &Overlay{random: rand.New(rand.NewPCG(seed, 0)), down: -1}
	for a := range cities {
		for b := range a {
			detour := 1.2 + 0.3*o.random.Float64()
			o.pairs = append(o.pairs, pair{a, b, accessMilliseconds + detour*cities[a].kilometresTo(cities[b])/kilometresPerMillisecond})
		}
	}
	return o
}

// Step returns the next measurements: of every pair at first, and then of a share of them in turn. Now and then a host
// fails. When it is back, it measures all its pairs at once.
func (o *Overlay) Step() []graph.Update {
	var updates []graph.Update
	back := -1
	switch o.step % (2 * outageSteps) {
	case 0:
		back, o.down = o.down, -1
	case outageSteps:
		for o.down < 0 || slices.Contains(neverFail, cities[o.down].name) {
			o.down = o.random.IntN(len(cities))
		}
		updates = append(updates, graph.Update{Op: graph.DeleteVertex, U: cities[o.down].name})
	}
	for i, p := range o.pairs {
		due := o.step == 0 || i%roundSteps == o.step%roundSteps || p.a == back || p.b == back
		if due && p.a != o.down && p.b != o.down {
			updates = append(updates, graph.Update{Op: graph.Insert, U: cities[p.a].name, V: cities[p.b].name, W: o.measure(p)})
		}
	}
	o.step++
	return updates
}

// measure only ever adds to a pair's time, as queues do. The first measurements have no spikes, since smoothing could
// not yet hide them.
func (o *Overlay) measure(p pair) float64 {
	rtt := p.rtt * (1 + 0.02*o.random.ExpFloat64())
	if o.step > 0 && o.random.IntN(100) == 0 {
		rtt += 20 + 100*o.random.Float64()
	}
	return math.Round(rtt)
}
