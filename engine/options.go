package engine

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/engine/internal/cluster"
	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/greedy"
)

// Limits on options.
const (
	MaxRedundancy = 16
	MaxTolerance  = 0.5
)

// Options choose an algorithm. The zero value is a greedy spanner of stretch 3.
type Options struct {
	// Algorithm is "greedy", the default, or "cluster". Greedy keeps fewer edges, and cluster bounds
	// the cost of an update. Only greedy honours pins, Redundancy and Tolerance.
	Algorithm string
	// Stretch is any finite number from 1 up, or from 3 up for cluster; the default is 3. A larger one
	// keeps fewer edges, and makes each of greedy's searches cover more of the spanner.
	Stretch float64
	// Redundancy is how many edges may fail at once with the stretch still holding, before any repair.
	// It multiplies the size of the spanner, and the work, by about Redundancy + 1.
	Redundancy int
	// Tolerance is the fraction by which an edge's weight may differ from the one that the spanner
	// holds it at. A reweight within that changes nothing, even as a delete and an insert in one batch.
	// Stretch then applies to the held weights, and the [Promise] states the larger one that is true of
	// the real weights.
	Tolerance float64
}

// Promise is what an engine guarantees after every batch: for all pairs, the distance in the
// spanner is at most Stretch times the distance in the graph, plus Additive, within a relative
// tolerance of 1e-9.
type Promise struct {
	Algorithm string
	Stretch   float64
	Additive  float64
	// Redundancy is how many edges may be taken from both the graph and the spanner, with that still true.
	Redundancy int
	// Tolerance bounds how far an edge's weight in the graph is from its weight in the spanner, as a
	// fraction of the latter. Stretch holds with the spanner's paths measured in either.
	Tolerance float64
}

// family is an algorithm's constructor, and what it can do.
type family struct {
	minStretch float64
	extras     bool // pins, redundancy and tolerance
	start      func(*core.Set, Options, core.Start) core.Algorithm
}

var algorithms = map[string]family{
	"greedy": {minStretch: 1, extras: true, start: func(set *core.Set, o Options, start core.Start) core.Algorithm {
		return greedy.New(set, o.Stretch, o.Redundancy, start)
	}},
	"cluster": {minStretch: 3, start: func(set *core.Set, o Options, start core.Start) core.Algorithm {
		return cluster.New(set, o.Stretch, start)
	}},
}

func (o Options) withDefaults() Options {
	o.Algorithm, o.Stretch = cmp.Or(o.Algorithm, "greedy"), cmp.Or(o.Stretch, 3)
	return o
}

// Promise returns what an engine with these options guarantees, or why there can be none.
func (o Options) Promise() (Promise, error) {
	o = o.withDefaults()
	// With tolerance X, a path in the spanner is at most 1+X times as long as it is held to be, and one
	// in the graph at least 1-X times.
	p := Promise{Algorithm: o.Algorithm, Stretch: o.Stretch * (1 + o.Tolerance) / (1 - o.Tolerance), Redundancy: o.Redundancy, Tolerance: o.Tolerance}
	switch a, known := algorithms[o.Algorithm]; {
	case !known:
		return Promise{}, fmt.Errorf("there is no algorithm %q; choose from: %s", o.Algorithm, strings.Join(slices.Sorted(maps.Keys(algorithms)), ", "))
	case o.Redundancy < 0 || o.Redundancy > MaxRedundancy:
		return Promise{}, fmt.Errorf("the redundancy is %d; it must be from 0 to %d", o.Redundancy, MaxRedundancy)
	case math.IsNaN(o.Tolerance) || o.Tolerance < 0 || o.Tolerance > MaxTolerance:
		return Promise{}, fmt.Errorf("the weight tolerance is %v; it must be a fraction from 0 to %v", o.Tolerance, MaxTolerance)
	case math.IsNaN(o.Stretch) || o.Stretch < a.minStretch || math.IsInf(p.Stretch, 1):
		return Promise{}, fmt.Errorf("the stretch is %v; for %s it must be a finite number from %v up", o.Stretch, o.Algorithm, a.minStretch)
	case !a.extras && (o.Redundancy > 0 || o.Tolerance > 0):
		return Promise{}, fmt.Errorf("%s offers neither redundancy nor a weight tolerance; greedy does", o.Algorithm)
	}
	return p, nil
}
