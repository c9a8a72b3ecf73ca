package claims

import (
	"fmt"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/hops"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

// Measured returns a graph and its spanner with the weights that the claims speak of. If weights are ignored, each
// becomes 1, except an emulator's, which already count hops.
func (c Claims) Measured(g, spanner *graph.Graph) (_, _ *graph.Graph) {
	switch {
	case !c.IgnoreWeights:
		return g, spanner
	case c.Promise.Emulator:
		return hops.Graph(g), spanner
	}
	return hops.Graph(g), hops.Graph(spanner)
}

// Saved is a graph and its spanner as a checkpoint holds them.
type Saved struct {
	Graph, Spanner *graph.Graph
	Promise        engine.Guarantee
	MaxDegree      int
	SecondStage    bool // the graph is then the spanner of an earlier stage
}

// Proof says what was proved of a saved spanner.
type Proof struct {
	Proved   Claims
	Pins     int // how many pinned edges it was proved to hold
	OverCap  []verify.OverCap
	Unproved []string // the parts of the promise that cannot be checked from the checkpoint
}

// Prove checks as much of the promise as can be checked, and returns an error if that does not hold.
func (s Saved) Prove() (Proof, error) {
	c, g := Of(s.Promise, s.MaxDegree), s.Graph
	var unproved []string
	if p := s.Promise; !c.Promise.Mesh && (p.Slack > 0 || p.Hops > 0 || p.Survive > 0) {
		unproved = append(unproved, fmt.Sprintf("slack=%v hops=%d survive=%d", p.Slack, p.Hops, p.Survive))
	}
	if s.SecondStage {
		unproved = append(unproved, "the first stage's share of the promise, since the graph here is that stage's spanner")
	} else if c.IgnoreWeights { // a second stage's weights already count hops, as a saved spanner's do
		g = hops.Graph(g)
	}
	if c.RedundancyConflicts() {
		unproved = append(unproved, fmt.Sprintf("redundancy=%d", c.Promise.Redundancy))
		c.Promise.Redundancy = 0
	}
	switch v := verify.Check(g, s.Spanner, c.Promise).Violation; {
	case v == nil:
	case v.Foreign:
		return Proof{}, fmt.Errorf("the spanner is no subgraph: %w", v)
	case v.Undecided:
		return Proof{}, fmt.Errorf("the sums are right, but the check of %v gave up: %w", c, v)
	default:
		return Proof{}, fmt.Errorf("the spanner does not keep its %v: %w", c, v)
	}
	proof := Proof{Proved: c, Unproved: unproved}
	if c.Promise.Pins {
		proof.Pins = g.NumPins()
	}
	if c.Promise.Mesh {
		proof.OverCap = verify.VerticesOverCap(g, s.Spanner, c.MaxDegree)
	}
	return proof, nil
}
