// Package claims reads, writes and proves what a file says about the spanner in it. The commands build, verify and
// checkpoint call it.
package claims

import (
	"fmt"
	"math"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

// Claims is what is said of a spanner, by its file or by flags.
type Claims struct {
	Promise       verify.Promise
	IgnoreWeights bool
	MaxDegree     int // the cap of a vertex that has none of its own
}

// MeshFlags are the flags that only a mesh has. Giving any of them asks for a mesh.
var MeshFlags = []string{"slack", "hops", "survive", "max-degree"}

// Of returns the claims that an engine's promise makes. It leaves out slack, hops and survive unless the engine is a
// mesh, since they are proved of a mesh only.
func Of(g engine.Guarantee, maxDegree int) Claims {
	p := verify.Promise{
		Stretch: g.Stretch, Additive: g.Additive, Redundancy: g.Redundancy, Tolerance: g.Tolerance,
		Emulator: g.Emulator, Tight: g.Algorithm == "emulator", Pins: keepsPins(g.Algorithm),
	}
	if g.UsesRelays() {
		p.Mesh, p.Slack, p.Hops, p.Survive = true, g.Slack, g.Hops, g.Survive
	}
	return Claims{Promise: p, IgnoreWeights: g.IgnoreWeights, MaxDegree: maxDegree}
}

func keepsPins(algorithm string) bool { return algorithm == "greedy" || algorithm == engine.Mesh }

// CheckRanges returns an error for the first number that is out of range. The error starts with the name of its flag.
func (c Claims) CheckRanges() error {
	p := c.Promise
	for _, r := range []struct {
		name               string
		value, least, most float64
	}{
		{"stretch", p.Stretch, 1, math.MaxFloat64},
		{"additive", p.Additive, 0, math.MaxFloat64},
		{"slack", p.Slack, 0, graph.MaxWeight},
		{"weight-tolerance", p.Tolerance, 0, math.MaxFloat64},
		{"redundancy", float64(p.Redundancy), 0, engine.MaxRedundancy},
		{"hops", float64(p.Hops), 0, engine.MaxHops},
		{"survive", float64(p.Survive), 0, engine.MaxSurvive},
		{"max-degree", float64(c.MaxDegree), 0, graph.MaxDegreeCap},
	} {
		switch {
		case r.value >= r.least && r.value <= r.most:
		case r.most == math.MaxFloat64:
			return fmt.Errorf("%s must be a finite number from %v up", r.name, r.least)
		default:
			return fmt.Errorf("%s must be from %v to %v", r.name, r.least, r.most)
		}
	}
	return nil
}

// RedundancyConflicts reports whether a redundancy is claimed together with something that it cannot be proved with.
func (c Claims) RedundancyConflicts() bool {
	p := c.Promise
	return p.Redundancy > 0 && (p.Additive != 0 || p.Emulator || p.Mesh)
}

// Bound says in words what is claimed of distances.
func (c Claims) Bound() string {
	text := c.Promise.String()
	if c.IgnoreWeights {
		text += " in hops"
	}
	if c.Promise.Emulator {
		text += " (an emulator, not a subgraph)"
	}
	return text
}

// String says in words all that is claimed.
func (c Claims) String() string {
	text, p := c.Bound(), c.Promise
	if p.Redundancy > 0 {
		text += fmt.Sprintf(", with redundancy %d", p.Redundancy)
	}
	if p.Mesh {
		text += fmt.Sprintf(", as a mesh with slack %v, hops %d and survive %d", p.Slack, p.Hops, p.Survive)
	}
	if p.Tolerance > 0 {
		text += fmt.Sprintf(", at weight tolerance %v", p.Tolerance)
	}
	return text
}
