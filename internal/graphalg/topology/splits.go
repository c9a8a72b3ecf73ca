package topology

import (
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// Splits follows the components of a changing network. A vertex is cut off from when it loses touch with the largest
// piece of its component until it is joined to that again, or is deleted. So is a new vertex that joins such an island.
// A component that was always apart is no split, and nor is a move to a component that was larger.
//
// It goes by names, since ids do not last. The zero value has seen an empty network.
type Splits struct {
	members    []member
	components []Component
}

type member struct {
	name   string
	id     graph.Vertex // a good guess at its next
	home   int32        // for one that is cut off, the component that it is cut off from, or none if no relay of that is left
	cutOff bool
}

// Follow takes the network's next state. It calls newlyCutOff for each vertex that was in touch in the last state
// and is cut off now, and returns how many are cut off in all. If the turns are stopped, s stays as it was.
func (s *Splits) Follow(f *Forest, newlyCutOff func(name string)) (cutOff int) {
	n := f.network
	former, wasCutOff := s.recall(f)
	largest := f.largestPieces(former, len(s.components))
	continues := s.continued(f, largest)
	islandOf := slices.Repeat([]int32{none}, len(f.Components)) // the component that each is cut off from
	members := make([]member, 0, len(f.order))
	for v, name := range n.Vertices() {
		m, was := member{name: name, id: v, home: f.home(v)}, former[v]
		movedUp := was != none && m.home != none && continues[m.home] != none && s.components[continues[m.home]].outranks(s.components[was])
		switch {
		case was == none:
			m.cutOff = wasCutOff[v] && m.home == none
		case movedUp || largest[was] == none && m.home != none || f.touches(v, largest[was]):
		default:
			if f.nodes[v].rank != 0 {
				islandOf[m.home] = largest[was]
			}
			m.home, m.cutOff = largest[was], true
			if !wasCutOff[v] {
				newlyCutOff(name)
			}
		}
		members = append(members, m)
	}
	for i := 0; i < len(members) && n.turns.Spend(1); i++ {
		m := &members[i]
		if former[m.id] == none && m.home != none && islandOf[m.home] != none {
			m.home, m.cutOff = islandOf[m.home], true
		}
		if m.cutOff {
			cutOff++
		}
	}
	if n.turns.Err() == nil {
		s.members, s.components = members, f.Components
	}
	return cutOff
}

// recall returns the last state's members by their present ids. A new vertex has no former component.
func (s *Splits) recall(f *Forest) (former []int32, wasCutOff []bool) {
	n := f.network
	former, wasCutOff = slices.Repeat([]int32{none}, len(f.nodes)), make([]bool, len(f.nodes))
	for i := 0; i < len(s.members) && n.turns.Spend(4); i++ {
		m, known := s.members[i], true
		if int(m.id) >= len(former) || n.past.Name(m.id) != m.name {
			m.id, known = n.past.Vertex(m.name)
		}
		if known {
			former[m.id], wasCutOff[m.id] = m.home, m.cutOff
		}
	}
	return former, wasCutOff
}

// continued returns, for each present component, the largest former one whose largest piece it is, or none.
func (s *Splits) continued(f *Forest, largest []int32) []int32 {
	continues := slices.Repeat([]int32{none}, len(f.Components))
	for was := 0; was < len(largest) && f.network.turns.Spend(1); was++ {
		piece := largest[was]
		if piece != none && (continues[piece] == none || s.components[was].outranks(s.components[continues[piece]])) {
			continues[piece] = int32(was)
		}
	}
	return continues
}
