package engine

// Guarantee is a [Promise] with the mesh engine's extra terms. Each edge (u, v, w) of the graph is in the spanner or
// has a route there: a path of length at most Stretch × w + Slack and of at most Hops edges, whose inner vertices all
// relay. It still has one after any Survive failures, each of one vertex other than u and v, or of one zone other than
// theirs. For other algorithms Slack, Hops and Survive are zero.
type Guarantee struct {
	Promise
	Slack   float64
	Hops    int // 0 for no limit
	Survive int
	_       struct{}
}

// For returns the guarantee on a graph with the given number of vertices. A path may pay the slack at each of its
// edges, so the additive term for all pairs is Slack × (vertices - 1).
func (g Guarantee) For(vertices int) Guarantee {
	if g.Slack > 0 {
		g.Additive = g.Slack * float64(max(vertices-1, 0))
	}
	return g
}

// UsesRelays reports whether the guarantee counts only paths whose inner vertices are relays, in both the graph and the
// spanner.
func (g Guarantee) UsesRelays() bool { return g.Algorithm == Mesh }

// Mesh is the name of the algorithm that honours a [Config]'s own fields, and the settings of vertices.
const Mesh = "mesh"
