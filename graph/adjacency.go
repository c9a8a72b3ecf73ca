package graph

import (
	"math"

	"github.com/spanstream/spanstream/internal/container/lists"
)

// arc is an edge seen from one of its ends.
type arc struct {
	to   Vertex
	edge EdgeID
}

// adjacency lists the arcs of each vertex, and removes an edge without scanning a list.
type adjacency struct {
	pool  lists.Pool[arc]
	lists []lists.List // by vertex
	place [][2]uint16  // by edge: its placeOf in the list of its lower and its higher end; 0 if absent
}

// placeStride is how far apart two arcs of a list are that have the same place. Places of 16 bits take half the memory
// of whole indexes, and even in a list of a million arcs they leave only 16 to look at.
const placeStride = math.MaxUint16

func placeOf(index int) uint16 { return uint16(uint32(index)%placeStride + 1) }

// newAdjacency returns one without arcs, in which each list has room for the graph's.
func newAdjacency(g *Graph) *adjacency {
	a := &adjacency{lists: make([]lists.List, len(g.vertices)), place: make([][2]uint16, len(g.ends))}
	degrees := make([]int, len(g.vertices))
	for v := range degrees {
		degrees[v] = g.Degree(Vertex(v))
	}
	a.pool.Reserve(a.lists, degrees)
	return a
}

func (a *adjacency) arcs(v Vertex) []arc { return a.pool.Items(a.lists[v]) }

func (a *adjacency) has(e EdgeID) bool { return int(e) < len(a.place) && a.place[e][0] != 0 }

func (a *adjacency) link(e EdgeID, ends [2]Vertex) {
	lists.Extend(&a.lists, int(ends[1])+1)
	lists.Extend(&a.place, int(e)+1)
	for i, v := range ends {
		a.pool.Append(&a.lists[v], arc{to: ends[1-i], edge: e})
		a.place[e][i] = placeOf(a.lists[v].Len() - 1)
	}
	a.pool.Compact(a.lists)
}

func (a *adjacency) unlink(e EdgeID, ends [2]Vertex) {
	for i, v := range ends {
		arcs, place := a.arcs(v), a.place[e][i]
		at, last := int(place)-1, arcs[len(arcs)-1]
		for at+placeStride < len(arcs) && arcs[at].edge != e {
			at += placeStride
		}
		arcs[at] = last
		if v < last.to {
			a.place[last.edge][0] = place
		} else {
			a.place[last.edge][1] = place
		}
		a.pool.Truncate(&a.lists[v], len(arcs)-1)
	}
	a.place[e] = [2]uint16{}
	a.pool.Compact(a.lists)
}
