package topology

import (
	"iter"

	"github.com/spanstream/spanstream/graph"
)

// home returns the component of a relay. That of another vertex is the largest in which it has a neighbour, or none.
func (f *Forest) home(v graph.Vertex) int32 {
	if f.nodes[v].rank != 0 {
		return f.nodes[v].component
	}
	best := int32(none)
	for x := range f.network.Neighbours(v) {
		if at := f.nodes[x]; at.rank != 0 && (best == none || f.Components[at.component].outranks(f.Components[best])) {
			best = at.component
		}
	}
	return best
}

// touches reports whether v is a relay in the component, or does not relay and has a neighbour there.
func (f *Forest) touches(v graph.Vertex, component int32) bool {
	if f.nodes[v].rank != 0 {
		return f.nodes[v].component == component
	}
	for x := range f.network.Neighbours(v) {
		if f.nodes[x].rank != 0 && f.nodes[x].component == component {
			return true
		}
	}
	return false
}

// largestPieces takes the former component of each vertex, or none. For each of those it returns the present
// component that has most of its relays, or none if no relay is left.
func (f *Forest) largestPieces(former []int32, components int) []int32 {
	largest, most := make([]int32, components), make([]int32, components)
	for i := range largest {
		largest[i] = none
	}
	// The order lists one present component after another, so a count need only know which it belongs to.
	counts := make([]struct{ piece, relays int32 }, components)
	for i := 0; i < len(f.order) && f.network.turns.Spend(1); i++ {
		was, piece := former[f.order[i]], f.nodes[f.order[i]].component
		if was == none {
			continue
		}
		c := &counts[was]
		if c.piece != piece {
			c.piece, c.relays = piece, 0
		}
		c.relays++
		if c.relays > most[was] || c.relays == most[was] && f.Components[piece].outranks(f.Components[largest[was]]) {
			largest[was], most[was] = piece, c.relays
		}
	}
	return largest
}

// CutOff yields the name of each vertex of rest that has lost touch with the largest piece left of its component
// in n. Of equal pieces, the largest is that with the bytewise first name. Rest must come from [Network.Without].
func (n *Network) CutOff(rest *Network) iter.Seq[string] {
	return func(yield func(string) bool) {
		before, former := n.Forest(), make([]int32, n.past.VertexLimit())
		for v := range n.Vertices() {
			former[v] = before.home(v)
		}
		after := rest.Forest()
		largest := after.largestPieces(former, len(before.Components))
		for v, name := range rest.Vertices() {
			if former[v] != none && !after.touches(v, largest[former[v]]) && !yield(name) {
				return
			}
		}
	}
}
