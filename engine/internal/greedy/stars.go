package greedy

import (
	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// searchArcs is about how many arcs could be marked in the time of one search.
const searchArcs = 400

// ball marks the vertices within two hops of one centre in a layer.
type ball struct {
	marks  []mark         // by vertex
	base   int            // marks below it are those of earlier centres
	spokes []graph.EdgeID // the centre's edges
	work   int64
}

// mark is the way from the centre to a vertex.
type mark struct {
	spoke uint32       // base + the index of the first edge
	then  graph.EdgeID // the second edge, or -1
}

// fillByStars is fillInOrder for an unweighted graph and witnesses of up to three hops. All edges of a star share its
// centre, so it marks the centre's ball once. An edge then has a witness if its far end or a neighbour of that is marked.
func (s *Spanner) fillByStars(l *layer, stars core.Stars) {
	n, _ := s.set.Graph.IDLimits()
	b := ball{marks: make([]mark, n), base: 1}
	if s.keepsWitnesses {
		l.witnesses.unlisted = make([]shortWitness, 0, s.set.Graph.NumEdges())
	}
	for i, centre := range stars.Centres {
		if s.set.Abandoned(16 * i) {
			return
		}
		arcs := stars.Arcs(i)
		marked := b.markAround(l.edges, centre, searchArcs*len(arcs))
		for _, a := range arcs {
			e := graph.EdgeID(a.ID)
			if s.set.Has(e) {
				continue
			}
			path, found := [3]graph.EdgeID{-1, -1, -1}, false
			if marked {
				path, found = b.pathTo(l.edges, a)
			} else if hops, ok := s.witness(l, e); ok {
				found = copy(path[:], hops) > 0
			}
			if !found {
				s.join(l, e)
				if marked {
					b.addSpoke(l.edges, graph.Vertex(a.To), e)
				}
			} else if s.keepsWitnesses {
				l.witnesses.unlisted = append(l.witnesses.unlisted, shortWitness{e, path})
			}
		}
	}
	s.waves.work += b.work
}

// markAround starts a new ball. It reports false, and marks nothing, if that would take more than the budget in arcs.
func (b *ball) markAround(layer *graph.Subgraph, centre graph.Vertex, budget int) bool {
	b.base, b.spokes = b.base+len(b.spokes), b.spokes[:0]
	if budget == 0 {
		return false
	}
	for x := range layer.Neighbours(centre) {
		budget -= layer.Degree(x)
	}
	if budget < 0 {
		return false
	}
	for x, e := range layer.Arcs(centre) {
		b.addSpoke(layer, x, e)
	}
	return true
}

func (b *ball) addSpoke(layer *graph.Subgraph, to graph.Vertex, e graph.EdgeID) {
	marks, spoke := b.marks, uint32(b.base+len(b.spokes))
	b.spokes = append(b.spokes, e)
	b.work += int64(layer.Degree(to))
	for y, then := range layer.Arcs(to) {
		marks[y] = mark{spoke, then}
	}
	marks[to] = mark{spoke, -1}
}

// pathTo returns a path from the centre to the far end of one of its edges, with -1 for the hops that it does not need.
func (b *ball) pathTo(layer *graph.Subgraph, a flat.Arc) (path [3]graph.EdgeID, ok bool) {
	if m := b.marks[a.To]; int(m.spoke) >= b.base {
		return [3]graph.EdgeID{b.spokes[int(m.spoke)-b.base], m.then, -1}, true
	}
	for y, last := range layer.Arcs(graph.Vertex(a.To)) {
		b.work++
		if m := b.marks[y]; int(m.spoke) >= b.base {
			return [3]graph.EdgeID{b.spokes[int(m.spoke)-b.base], last, m.then}, true
		}
	}
	return path, false
}
