package union

import (
	"errors"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/wire"
)

// ErrMixed marks shards whose union promises nothing.
var ErrMixed = errors.New("some shards count hops and others weights, so their union has no stretch; give every member the same --ignore-weights")

// Stated returns the promise in a diff.
func Stated(d *wire.Record) engine.Guarantee {
	p := engine.Promise{
		Algorithm: d.Algorithm, Stretch: d.Stretch, Additive: d.Additive,
		Redundancy: d.Redundancy, Tolerance: d.Tolerance, Emulator: d.Emulator, IgnoreWeights: d.IgnoreWeights,
	}
	return engine.Guarantee{Promise: p, Slack: d.Slack, Hops: d.Hops, Survive: d.Survive}
}

// Promise returns what the union of spanners with these promises keeps. It needs at least one. If the result has
// slack, [engine.Guarantee.For] gives it its additive term.
func Promise(shards ...engine.Guarantee) (engine.Guarantee, error) {
	if len(shards) == 1 {
		return shards[0], nil
	}
	whole := PerEdge(shards[0])
	for _, p := range shards[1:] {
		if p.IgnoreWeights != whole.IgnoreWeights {
			return engine.Guarantee{}, ErrMixed
		}
		if p.Algorithm != whole.Algorithm {
			whole.Algorithm = "mixed"
		}
		whole.Stretch, whole.Tolerance = max(whole.Stretch, PerEdge(p).Stretch), max(whole.Tolerance, p.Tolerance)
		whole.Redundancy, whole.Emulator = min(whole.Redundancy, p.Redundancy), whole.Emulator || p.Emulator
		whole.Slack, whole.Survive = max(whole.Slack, p.Slack), min(whole.Survive, p.Survive)
		if whole.Hops == 0 || p.Hops == 0 {
			whole.Hops = 0
		} else {
			whole.Hops = max(whole.Hops, p.Hops)
		}
	}
	return whole, nil
}

// PerEdge returns what a promise says of single edges, which is all that survives a union: a path may change
// shards at every edge, and pay the additive term each time. Additive promises count hops, so an edge weighs 1.
// Slack is a promise about single edges already.
func PerEdge(p engine.Guarantee) engine.Guarantee {
	if p.Slack == 0 {
		p.Stretch += p.Additive
	}
	p.Additive = 0
	return p
}
