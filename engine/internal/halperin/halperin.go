// Package halperin is the spanner of Halperin and Zwick, as section 12 of "Constructing Light Spanners
// Deterministically in Near-Linear Time" (Alstrup, Dahlgaard, Filtser, Stöckel, Wulff-Nilsen) gives it. The engine's
// catalogue and package light call it.
package halperin

import (
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Build chooses a (2k-1)-spanner of a graph, counting hops, in O(n + m) time. The graph may have
// parallel edges, of which it takes the first.
//
// It grows a ball until one more layer would multiply its size by n^(1/k) at most, which must happen by
// radius k-1. It keeps a tree of the ball and that layer, and deletes the ball. So each vertex pays for
// n^(1/k) edges, and an edge of the ball has a way round by the centre of 2(k-1) + 1 hops.
//
// It returns, by vertex, the centre of its ball, or None if it was a ball alone. Those come last, as
// Algorithm 7 requires, and so every two of them that are adjacent are joined in the spanner.
// That list is valid until the next call.
func (b *Builder) Build(g flat.Graph, k int, chosen static.Chosen) (centre []int32) {
	b.arcs.Fill(g)
	b.growth, b.search, b.reached, b.centre = static.Root(g.N, k), 0, flat.Resize(b.reached, g.N), flat.Resize(b.centre, g.N)
	clear(b.reached)
	centre = b.centre
	for v := range centre {
		centre[v] = flat.None
	}
	for _, alone := range []bool{false, true} {
		for v := range int32(g.N) {
			if degree := len(b.arcs.Of(v)); degree == 0 || b.reached[v] == deleted || !alone && float64(degree+1) <= b.growth {
				continue
			}
			inner := b.grow(v, k)
			if inner == 1 && !alone { // deletes only lower its degree, so it will stay too small
				continue
			}
			for _, a := range b.ball[1:] {
				chosen[a.ID] = true
			}
			for _, a := range b.ball[:inner] {
				b.reached[a.To] = deleted
				if !alone {
					centre[a.To] = v
				}
			}
		}
	}
	return centre
}

const deleted = 1<<31 - 1

// Builder keeps its memory from one graph to the next. The zero value is ready.
type Builder struct {
	arcs    flat.Adjacency
	centre  []int32
	growth  float64
	reached []int32    // by vertex: the last search that reached it, or deleted
	search  int32      // counts them
	ball    []flat.Arc // each vertex and its edge in the tree, nearest first
}

// grow fills b.ball, and returns how many of its vertices are inside the last layer.
func (b *Builder) grow(v int32, k int) (inner int) {
	b.search++
	b.ball = append(b.ball[:0], flat.Arc{To: v})
	ball, reached, search := b.ball, b.reached, b.search
	reached[v] = search
	for radius := 0; radius < k && float64(len(ball)) > float64(inner)*b.growth; radius++ {
		layer := ball[inner:]
		inner = len(ball)
		for _, x := range layer {
			for _, a := range b.arcs.Of(x.To) {
				if reached[a.To] < search {
					ball, reached[a.To] = append(ball, a), search
				}
			}
		}
	}
	b.ball = ball
	return inner
}
