package stage

import (
	"errors"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/container/exactsum"
)

// ErrHops marks a stage that counts hops in a spanner that promises nothing about them.
var ErrHops = errors.New("--ignore-weights needs an earlier stage that ignores weights too, and is no emulator")

// ErrRelays marks a mesh over a spanner whose detours may pass through any vertex.
var ErrRelays = errors.New("a mesh needs an earlier stage that is a mesh in every shard, since the detours of another algorithm may pass through vertices that do not relay")

// Compose returns what a spanner of a spanner keeps of the first graph. A zero first promise changes nothing.
// The second must have its additive term. If the result has slack, [engine.Guarantee.For] gives it its own.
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

	// An edge has a route in the first spanner, and each edge of that route has one in the second. Failures spare the
	// vertices of the first route, and so count as failures for each of its edges too.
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
