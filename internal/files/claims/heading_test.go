package claims

import (
	"strings"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/testutil/promisetest"
)

func TestAHeadingKeepsTheWholePromise(t *testing.T) {
	promisetest.RoundTrip(t, func(g engine.Guarantee) engine.Guarantee {
		h, err := ParseHeading(strings.Join(Comments(g, 7), "\n"))
		if err != nil || len(h.other) > 0 {
			t.Fatalf("%v; unknown claims: %q", err, h.other)
		}
		want := Of(g, 7)
		want.Promise.Tight = g.Emulator // which the sentence about an emulator claims
		if h.claims != want {
			t.Errorf("the heading claims %#v, and the promise %#v", h.claims, want)
		}
		p := h.claims.Promise
		return engine.Guarantee{Slack: p.Slack, Hops: p.Hops, Survive: p.Survive, Promise: engine.Promise{
			Algorithm: strings.TrimPrefix(h.words["algorithm"], "algorithm="), Stretch: p.Stretch, Additive: p.Additive,
			Redundancy: p.Redundancy, Tolerance: p.Tolerance, Emulator: p.Emulator, IgnoreWeights: h.claims.IgnoreWeights,
		}}
	})
}
