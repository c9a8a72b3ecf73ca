package graph

import (
	"github.com/spanstream/spanstream/internal/container/lists"
)

// arc is an edge seen from one of its ends.
type arc struct {
	to   Vertex
	edge EdgeID
}

// adjacency lists the arcs of each vertex, and removes an edge in constant time.
type adjacency struct {
	pool  lists.Pool[arc]
	lists []lists.List // by vertex
	place [][2]int32   // by edge: 1 + its index in the list of its lower and its higher end; 0 if absent
}

func (a *adjacency) arcs(v Vertex) []arc { return a.pool.Items(a.lists[v]) }

func (a *adjacency) has(e EdgeID) bool { return int(e) < len(a.place) && a.place[e][0] != 0 }

func (a *adjacency) link(e EdgeID, ends [2]Vertex) {
	lists.Extend(&a.lists, int(ends[1])+1)
	lists.Extend(&a.place, int(e)+1)
	for i, v := range ends {
		a.pool.Append(&a.lists[v], arc{to: ends[1-i], edge: e})
		a.place[e][i] = int32(a.lists[v].Len())
	}
	a.pool.Compact(a.lists)
}

func (a *adjacency) unlink(e EdgeID, ends [2]Vertex) {
	for i, v := range ends {
		arcs, at := a.arcs(v), a.place[e][i]
		last := arcs[len(arcs)-1]
		arcs[at-1] = last
		if v < last.to {
			a.place[last.edge][0] = at
		} else {
			a.place[last.edge][1] = at
		}
		a.pool.Truncate(&a.lists[v], len(arcs)-1)
	}
	a.place[e] = [2]int32{}
	a.pool.Compact(a.lists)
}
