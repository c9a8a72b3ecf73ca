// Package brute is the slow, plain twin that tests compare the real graph code with, and a source
// of seeded updates to compare them on.
package brute

import (
	"iter"
	"maps"
	"math"

	"github.com/spanstream/spanstream/graph"
)

// Tolerance is the relative error that the product allows itself in a distance.
const Tolerance = 1 + 1e-9

// Pair is two names, the smaller first.
type Pair [2]string

// PairOf puts two names in order.
func PairOf(u, v string) Pair { return Pair{min(u, v), max(u, v)} }

// Graph maps edges to their weights.
type Graph map[Pair]float64

// Collect gathers edges into a Graph.
func Collect(edges iter.Seq[graph.Edge]) Graph {
	g := Graph{}
	for e := range edges {
		g[Pair{e.U, e.V}] = e.W
	}
	return g
}

// Union holds each edge of the graphs at its smallest weight.
func Union(graphs ...Graph) Graph {
	union := Graph{}
	for _, g := range graphs {
		for p, w := range g {
			if old, ok := union[p]; !ok || w < old {
				union[p] = w
			}
		}
	}
	return union
}

// Apply carries out updates.
func (g Graph) Apply(updates ...graph.Update) {
	for _, u := range updates {
		switch {
		case u.Op == graph.Insert && u.U != u.V:
			g[PairOf(u.U, u.V)] = u.W
		case u.Op == graph.Delete:
			delete(g, PairOf(u.U, u.V))
		case u.Op == graph.DeleteVertex:
			for p := range g {
				if p[0] == u.U || p[1] == u.U {
					delete(g, p)
				}
			}
		}
	}
}

// Pins is the set of pinned edges.
type Pins map[Pair]bool

// Apply carries out updates.
func (p Pins) Apply(updates ...graph.Update) {
	for _, u := range updates {
		switch {
		case u.Op == graph.DeleteVertex:
			maps.DeleteFunc(p, func(e Pair, _ bool) bool { return e[0] == u.U || e[1] == u.U })
		case u.Op == graph.Delete || u.Unpin:
			delete(p, PairOf(u.U, u.V))
		case u.Pin && u.U != u.V:
			p[PairOf(u.U, u.V)] = true
		}
	}
}

// Distances holds the distances between all pairs.
type Distances struct {
	Names []string
	index map[string]int
	table [][]float64
}

// Distances runs Floyd and Warshall's algorithm.
func (g Graph) Distances() Distances {
	d := Distances{index: map[string]int{}}
	for p := range g {
		for _, name := range p {
			if _, ok := d.index[name]; !ok {
				d.index[name] = len(d.Names)
				d.Names = append(d.Names, name)
			}
		}
	}
	for i := range d.Names {
		row := make([]float64, len(d.Names))
		for j := range row {
			if i != j {
				row[j] = math.Inf(1)
			}
		}
		d.table = append(d.table, row)
	}
	for p, w := range g {
		i, j := d.index[p[0]], d.index[p[1]]
		d.table[i][j], d.table[j][i] = w, w
	}
	for k, through := range d.table {
		for _, row := range d.table {
			for j := range row {
				if sum := row[k] + through[j]; sum < row[j] {
					row[j] = sum
				}
			}
		}
	}
	return d
}

// Between returns the distance from u to v: +Inf if they are not connected or not there.
func (d Distances) Between(u, v string) float64 {
	i, okU := d.index[u]
	j, okV := d.index[v]
	if !okU || !okV {
		return math.Inf(1)
	}
	return d.table[i][j]
}
