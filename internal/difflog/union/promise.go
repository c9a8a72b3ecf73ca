package union

import (
	"errors"

	"github.com/spanstream/spanstream/engine"
)

// ErrMixed means that the shards' promises cannot be combined into one.
var ErrMixed = errors.New("some shards count hops and others weights, so their union has no stretch; give every member the same --ignore-weights")

// Promise returns the promise that holds for the union of one or more spanners, which is the weakest of theirs in each
// respect. If the result has slack, [engine.Guarantee.For] fills in its additive term.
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

// PerEdge restates a promise without an additive term. That term does not survive a union, because a path may change
// shards at every edge and pay it each time. Additive promises count hops, so each edge weighs 1 and the term can be
// added to the stretch. Slack is already stated for each edge, and stays as it is.
func PerEdge(p engine.Guarantee) engine.Guarantee {
	if p.Slack == 0 {
		p.Stretch += p.Additive
	}
	p.Additive = 0
	return p
}
