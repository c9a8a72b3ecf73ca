package metrics

import (
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/testutil/promisetest"
)

func TestTheStatusStatesThePromise(t *testing.T) {
	promisetest.RoundTrip(t, func(g engine.Guarantee) engine.Guarantee {
		var s Status
		s.SetGuarantee(g)
		p := engine.Promise{Algorithm: s.Algorithm, Stretch: s.Stretch, Additive: s.Additive, Emulator: s.Emulator, IgnoreWeights: s.IgnoreWeights}
		p.Redundancy, p.Tolerance = g.Redundancy, g.Tolerance // which a status does not have
		return engine.Guarantee{Promise: p, Slack: s.Slack, Hops: s.Hops, Survive: s.Survive}
	})
}
