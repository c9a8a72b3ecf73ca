package stage

import "github.com/spanstream/spanstream/engine"

// Promise is an [engine.Guarantee] as the checkpoint format stores it for an earlier stage.
type Promise struct {
	Algorithm     string  `json:"algorithm"`
	Stretch       float64 `json:"stretch"`
	Additive      float64 `json:"additive"`
	Redundancy    int     `json:"redundancy,omitzero"`
	Tolerance     float64 `json:"weight_tolerance,omitzero"`
	Emulator      bool    `json:"emulator,omitzero"`
	IgnoreWeights bool    `json:"ignore_weights,omitzero"`
	Slack         float64 `json:"slack,omitzero"`
	Hops          int     `json:"hops,omitzero"`
	Survive       int     `json:"survive,omitzero"`
}

func promiseOf(g engine.Guarantee) Promise {
	return Promise{g.Algorithm, g.Stretch, g.Additive, g.Redundancy, g.Tolerance, g.Emulator, g.IgnoreWeights, g.Slack, g.Hops, g.Survive}
}

func (p Promise) guarantee() engine.Guarantee {
	own := engine.Promise{
		Algorithm: p.Algorithm, Stretch: p.Stretch, Additive: p.Additive,
		Redundancy: p.Redundancy, Tolerance: p.Tolerance, Emulator: p.Emulator, IgnoreWeights: p.IgnoreWeights,
	}
	return engine.Guarantee{Promise: own, Slack: p.Slack, Hops: p.Hops, Survive: p.Survive}
}

func (p Promise) hasMesh() bool { return p.Slack > 0 || p.Hops > 0 || p.Survive > 0 }
