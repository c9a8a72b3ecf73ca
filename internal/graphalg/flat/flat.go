// Package flat holds graphs that do not change, in plain arrays, and the tools that algorithms on a whole graph share:
// sorting, contraction and spanning forests. The engine, the oracle and package verify call it.
package flat

import "slices"

// Edge joins two vertices, which are numbered from 0. ID names the edge that it stands for in the
// caller's graph, and survives sorting, contraction and subdivision.
type Edge struct {
	U, V, ID int32
	W        float64
}

// Graph is a list of edges on N vertices.
type Graph struct {
	N     int
	Edges []Edge
}

// Arc is an edge seen from one of its ends.
type Arc struct{ To, ID int32 }

// Adjacency lists each vertex's arcs, in the order of the edges.
type Adjacency struct {
	start []int32
	arcs  []Arc
}

// Adjacency returns the graph's adjacency lists.
func (g Graph) Adjacency() *Adjacency {
	return new(Adjacency).Fill(g)
}

// Fill sets a to the adjacency of g, reusing its memory if possible, and returns it.
func (a *Adjacency) Fill(g Graph) *Adjacency {
	a.start, a.arcs = Resize(a.start, g.N+2), Resize(a.arcs, 2*len(g.Edges))
	clear(a.start)
	for _, e := range g.Edges {
		a.start[e.U+2]++
		a.start[e.V+2]++
	}
	next := a.start[1:] // each entry ends up at the start of the vertex after it
	for v := range g.N {
		next[v+1] += next[v]
	}
	for _, e := range g.Edges {
		a.arcs[next[e.U]], a.arcs[next[e.V]] = Arc{e.V, e.ID}, Arc{e.U, e.ID}
		next[e.U]++
		next[e.V]++
	}
	return a
}

// N returns the number of vertices.
func (a *Adjacency) N() int { return len(a.start) - 2 }

// Of returns the arcs of a vertex.
func (a *Adjacency) Of(v int32) []Arc { return a.arcs[a.start[v]:a.start[v+1]] }

// None is the number of no vertex, edge or cluster.
const None = -1

// Nones returns a slice of n copies of [None].
func Nones(n int) []int32 { return slices.Repeat([]int32{None}, n) }

// Resize returns a slice of length n with arbitrary contents, reusing the memory of s if possible.
func Resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Numbering is scratch space for renumbering a part of a large graph. It has an entry for each vertex, all None between
// calls.
type Numbering []int32

// Compact renumbers the ends of the edges from 0, in place, keeping their relative order. It returns the resulting
// graph, and the former number of each vertex.
func (number Numbering) Compact(edges []Edge) (g Graph, former []int32) {
	for _, e := range edges {
		for _, v := range [2]int32{e.U, e.V} {
			if number[v] == None {
				number[v], former = 0, append(former, v)
			}
		}
	}
	if 16*len(former) < len(number) {
		slices.Sort(former)
	} else {
		former = former[:0]
		for v, mark := range number {
			if mark != None {
				former = append(former, int32(v))
			}
		}
	}
	for i, v := range former {
		number[v] = int32(i)
	}
	for i := range edges {
		e := &edges[i]
		e.U, e.V = number[e.U], number[e.V]
	}
	for _, v := range former {
		number[v] = None
	}
	return Graph{N: len(former), Edges: edges}, former
}

// Contract returns the edges that join two different clusters, as a graph on the given number of
// clusters. It leaves out those with an end in no cluster.
func Contract(edges []Edge, cluster []int32, clusters int) (g Graph) {
	g.Contract(edges, cluster, clusters)
	return g
}

// Contract is like the function [Contract], but stores the result in g, reusing its memory.
func (g *Graph) Contract(edges []Edge, cluster []int32, clusters int) {
	kept, n := Resize(g.Edges, len(edges)), 0
	for i := range edges {
		e, to := &edges[i], &kept[n]
		u, v := cluster[e.U], cluster[e.V]
		to.U, to.V, to.ID, to.W = u, v, e.ID, e.W
		if u != v && u|v >= 0 {
			n++
		}
	}
	g.N, g.Edges = clusters, kept[:n]
}

// Simple returns the graph with only the first edge between each pair, in the same order.
func (g Graph) Simple() Graph {
	byLower := make([]int32, len(g.Edges))
	SortByKey(byLower, Count(len(g.Edges)), g.N, func(i int32) int32 { return min(g.Edges[i].U, g.Edges[i].V) })
	seenFrom, repeated := Nones(g.N), make([]bool, len(g.Edges))
	for _, i := range byLower {
		u, v := min(g.Edges[i].U, g.Edges[i].V), max(g.Edges[i].U, g.Edges[i].V)
		repeated[i], seenFrom[v] = seenFrom[v] == u, u
	}
	simple := Graph{N: g.N, Edges: make([]Edge, 0, len(g.Edges))}
	for i, e := range g.Edges {
		if !repeated[i] {
			simple.Edges = append(simple.Edges, e)
		}
	}
	return simple
}

// Weight returns the sum of the edges' weights.
func Weight(edges []Edge) (sum float64) {
	for _, e := range edges {
		sum += e.W
	}
	return sum
}

// Count returns the numbers from 0 to n-1.
func Count(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}
