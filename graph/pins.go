package graph

import "github.com/spanstream/spanstream/internal/container/lists"

// Pinned reports whether an edge is pinned: see [Update].
func (g *Graph) Pinned(e EdgeID) bool { return int(e) < len(g.pins) && g.pins[e] }

// NumPins returns the number of pinned edges.
func (g *Graph) NumPins() int { return g.numPins }

// setPin changes an edge's pin, which must differ from pinned.
func (g *Graph) setPin(e EdgeID, pinned bool) {
	g.discount(e)
	lists.Extend(&g.pins, int(e)+1)
	if g.pins[e] = pinned; pinned {
		g.numPins++
	} else {
		g.numPins--
	}
	g.count(e)
}
