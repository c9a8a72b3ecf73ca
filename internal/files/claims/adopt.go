package claims

import (
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
)

// Adopt completes the claims that flags make about a spanner of g with those of the spanner's heading. The function
// given reports whether a flag was set.
//
// If the flags give a stretch, the file must not weaken it. So its additive term and its slack are then ignored, and so
// is its claim that distances count hops, unless g is unweighted. Its slack is still taken if the flags give an additive
// term, because that term is proved for all pairs whatever the slack.
func (c Claims) Adopt(h Heading, given func(flag string) bool, g *graph.Graph) Claims {
	p, stated := &c.Promise, h.claims.Promise
	if !given("stretch") {
		if h.States("stretch") {
			p.Stretch = stated.Stretch
		}
		takeUnless(given("additive") || given("slack"), &p.Additive, stated.Additive)
	}
	takeUnless(given("slack") || given("stretch") && !given("additive"), &p.Slack, stated.Slack)
	takeUnless(given("ignore-weights") || given("stretch") && !g.Unweighted(), &c.IgnoreWeights, h.claims.IgnoreWeights)
	takeUnless(given("emulator"), &p.Emulator, stated.Emulator)
	takeUnless(given("redundancy"), &p.Redundancy, stated.Redundancy)
	takeUnless(given("hops"), &p.Hops, stated.Hops)
	takeUnless(given("survive"), &p.Survive, stated.Survive)
	takeUnless(given("max-degree"), &c.MaxDegree, h.claims.MaxDegree)
	p.Mesh = stated.Mesh || slices.ContainsFunc(MeshFlags, given)
	p.Tight, p.Tolerance = p.Emulator && stated.Tight, stated.Tolerance
	p.Pins = stated.Pins || p.Mesh && !h.States("algorithm")
	if !given("additive") && (given("stretch") || given("slack") || !h.States("additive")) {
		p.Additive = engine.Guarantee{Slack: p.Slack}.For(g.NumVertices()).Additive
	}
	if !given("redundancy") && c.RedundancyConflicts() {
		p.Redundancy = 0
	}
	return c
}

func takeUnless[T any](given bool, field *T, stated T) {
	if !given {
		*field = stated
	}
}

// Unproved lists the heading's claims that do not follow from a proof of c on the graph g.
func (h *Heading) Unproved(c Claims, g *graph.Graph) (list []string) {
	p, stated := c.Promise, h.claims.Promise
	statesExcess := h.States("additive") || h.States("slack")
	for _, claim := range []struct {
		text    string
		follows bool
	}{
		{h.words["stretch"], p.Stretch <= stated.Stretch && (statesExcess || p.Additive == 0)},
		{h.words["additive"], p.Additive <= stated.Additive},
		{h.words["slack"], p.Slack <= stated.Slack},
		{h.words["redundancy"], p.Redundancy >= stated.Redundancy},
		{h.words["hops"], stated.Hops == 0 || p.Hops > 0 && p.Hops <= stated.Hops},
		{h.words["survive"], p.Survive >= stated.Survive},
		{h.words["max_degree"], c.MaxDegree == h.claims.MaxDegree},
		{"that it is a subgraph", stated.Emulator || !p.Emulator || !h.States("algorithm")},
		{"that its promise holds with weights ignored", c.IgnoreWeights || !h.claims.IgnoreWeights},
		{"that its promise holds with weights", !c.IgnoreWeights || h.claims.IgnoreWeights || g.Unweighted() || !h.States("stretch")},
	} {
		if claim.text != "" && !claim.follows {
			list = append(list, claim.text)
		}
	}
	return append(list, h.other...)
}
