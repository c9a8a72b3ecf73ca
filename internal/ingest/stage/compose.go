package stage

import (
	"errors"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/container/exactsum"
)

// ErrHops means that this stage counts hops, but the earlier one promises nothing about hops.
var ErrHops = errors.New("--ignore-weights needs an earlier stage that ignores weights too, and is no emulator")

// ErrRelays means that this stage is a mesh, but the earlier one's detours may pass through any vertex.
var ErrRelays = errors.New("a mesh needs an earlier stage that is a mesh in every shard, since the detours of another algorithm may pass through vertices that do not relay")

// Compose returns the promise of a spanner of a spanner, measured against the original graph. If the first promise is
// zero there is no earlier stage, and the second is returned. The second must have its additive term filled in. If the
// result has slack, [engine.Guarantee.For] fills in the result's.
func Compose(first, second engine.Guarantee) (engine.Guarantee, error) {
	switch {
	case first.Stretch == 0:
		return second, nil
	case second.IgnoreWeights && (!first.IgnoreWeights || first.Emulator):
		return second, ErrHops
	case second.UsesRelays() && !first.UsesRelays():
		return second, ErrRelays
	}
	p := second
	p.Stretch, p.Redundancy = exactsum.Round(first.Stretch*second.Stretch), min(first.Redundancy, second.Redundancy)
	p.Tolerance = exactsum.Round(first.Tolerance + second.Tolerance + first.Tolerance*second.Tolerance)
	p.Emulator, p.IgnoreWeights = first.Emulator || second.Emulator, first.IgnoreWeights

	// An edge has a route in the first spanner, and each edge of that route has one in the second, so hops multiply.
	// The first route avoids the failed vertices, so the second stage's promise applies to each of its edges.
	p.Hops, p.Survive = first.Hops*second.Hops, min(first.Survive, second.Survive)
	if first.Slack > 0 || second.Slack > 0 {
		onRoute := second.Additive // what the second stage may add to any path
		if second.Slack > 0 && first.Hops > 0 {
			onRoute = second.Slack * float64(first.Hops)
		}
		p.Slack, p.Additive = exactsum.Round(second.Stretch*first.Slack+onRoute), 0
	}
	return p, nil
}
