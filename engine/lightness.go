package engine

import (
	"math"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
)

// floor is the sum of each vertex's lightest edge, which stands in for the weight of a minimum spanning forest. After
// a measurement it follows new and lighter edges, but not deleted or heavier ones, and so becomes an estimate.
type floor struct {
	lightest []float64 // by vertex; nil until it is measured
	sum      float64
}

func (f *floor) measure(set *core.Set) {
	f.lightest = append(f.lightest[:0], math.Inf(1))
	for e := range set.Graph.EdgeIDs() {
		f.lower(set, e)
	}
	f.sum = 0 // the running sum has rounding errors
	for _, w := range f.lightest {
		if !math.IsInf(w, 1) {
			f.sum += w
		}
	}
}

// lower takes account of an edge's present weight.
func (f *floor) lower(set *core.Set, e graph.EdgeID) {
	if f.lightest == nil {
		return
	}
	u, v := set.Graph.Ends(e)
	for len(f.lightest) <= int(max(u, v)) {
		f.lightest = append(f.lightest, math.Inf(1))
	}
	w := set.Weight(e)
	for _, x := range [2]graph.Vertex{u, v} {
		if old := f.lightest[x]; w < old {
			if math.IsInf(old, 1) {
				old = 0
			}
			f.lightest[x], f.sum = w, f.sum+w-old
		}
	}
}

// lightness measures the spanner's weight over the floor. That takes a pass over the edges of a weighted graph.
func (t *tracker) lightness() float64 {
	_, weight := t.set.Size()
	if g := t.set.Graph; weight == 0 || g.Unweighted() {
		t.floor = floor{}
		return weight / float64(max(g.NumVertices(), 1))
	}
	t.floor.measure(t.set)
	return weight / t.floor.sum
}

// mayExceed reports whether the lightness is above a bound by the estimate of the floor, or there is no estimate.
func (t *tracker) mayExceed(lightness float64) bool {
	_, weight := t.set.Size()
	return t.floor.lightest == nil || weight > lightness*t.floor.sum
}
