package graph

import "slices"

// arc is an edge seen from one of its ends.
type arc struct {
	to   Vertex
	edge EdgeID
}

// adjacency lists the arcs of each vertex, and removes an edge in constant time.
type adjacency struct {
	arcs  [][]arc
	place [][2]int32 // by edge: 1 + its index in the list of its lower and its higher end; 0 if absent
}

func (a *adjacency) has(e EdgeID) bool { return int(e) < len(a.place) && a.place[e][0] != 0 }

func (a *adjacency) link(e EdgeID, ends [2]Vertex) {
	a.arcs = extend(a.arcs, int(ends[1])+1)
	a.place = extend(a.place, int(e)+1)
	for i, v := range ends {
		list := a.arcs[v]
		if list == nil {
			list = make([]arc, 0, 4)
		}
		a.arcs[v] = append(list, arc{to: ends[1-i], edge: e})
		a.place[e][i] = int32(len(list) + 1)
	}
}

func (a *adjacency) unlink(e EdgeID, ends [2]Vertex) {
	for i, v := range ends {
		list, at := a.arcs[v], a.place[e][i]
		last := list[len(list)-1]
		list[at-1] = last
		if v < last.to {
			a.place[last.edge][0] = at
		} else {
			a.place[last.edge][1] = at
		}
		list = list[:len(list)-1]
		if cap(list) > 16 && len(list) < cap(list)/4 { // a former hub gives its memory back
			list = append(make([]arc, 0, 2*len(list)+2), list...)
		}
		a.arcs[v] = list
	}
	a.place[e] = [2]int32{}
}

// extend returns s with at least n elements, the new ones zero.
func extend[T any](s []T, n int) []T {
	if n <= len(s) {
		return s
	}
	return slices.Grow(s, n-len(s))[:n]
}
