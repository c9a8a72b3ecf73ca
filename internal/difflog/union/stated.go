package union

import (
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/wire"
)

// Stated returns the promise in a record of a diff log.
func Stated(r *wire.Record) engine.Guarantee {
	p := engine.Promise{
		Algorithm: r.Algorithm, Stretch: r.Stretch, Additive: r.Additive,
		Redundancy: r.Redundancy, Tolerance: r.Tolerance, Emulator: r.Emulator, IgnoreWeights: r.IgnoreWeights,
	}
	return engine.Guarantee{Promise: p, Slack: r.Slack, Hops: r.Hops, Survive: r.Survive}
}

// SetStated stores a promise in a record, so that [Stated] returns it.
func SetStated(r *wire.Record, g engine.Guarantee) {
	r.Algorithm, r.Stretch, r.Additive = g.Algorithm, g.Stretch, g.Additive
	r.Redundancy, r.Tolerance, r.Emulator, r.IgnoreWeights = g.Redundancy, g.Tolerance, g.Emulator, g.IgnoreWeights
	r.Slack, r.Hops, r.Survive = g.Slack, g.Hops, g.Survive
}
