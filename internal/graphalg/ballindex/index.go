// Package ballindex is the deterministic incremental distance oracle of Alstrup, Dahlgaard, Filtser,
// Stöckel and Wulff-Nilsen. The light spanners ask it whether an edge is needed, and the oracle package
// answers queries with it, unless the options allow the compact form of package treeindex.
package ballindex

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// Options are the paper's k, ε and d, as the oracle's options describe them. None has a default.
type Options struct {
	K                  int
	Epsilon, Threshold float64
}

// StretchAt is the bound of Lemma 15 for a query that ends at the given level, from 0 to K-1.
func (o Options) StretchAt(level int) float64 { return 2*o.growth(level) - 1 }

func (o Options) growth(level int) float64 { return math.Pow(3+2*o.Epsilon, float64(level)) }

// Index is the insert-only oracle of section 8.1 of "Constructing Light Spanners Deterministically
// in Near-Linear Time", for at most capacity edges.
//
// Every vertex is a centre at level 0. A centre keeps the largest ball, of a radius that is a power
// of 1+ε, whose total degree fits its level's budget. When a ball overflows, its centre moves up a
// level, unless the overflowing tree meets that of a centre which moved up at the same radius; then
// it links to that centre. At the top level nothing can overflow.
//
// The paper has positive integer weights. Here the powers run on downward, and below them all is a
// class for trees of radius zero, whose centres keep an empty ball. So vertices joined at weight
// zero reach one centre at no cost, and a hub whose own degree is over the budget needs no ball.
type Index struct {
	options   Options
	capacity  int
	edges     int
	arcs      [][]arc
	levels    []*level // all but the top
	top       []*tree
	treeOf    map[int32]*tree
	topRadius float64
	frontier  frontier
	bytes     int64 // an estimate, without the arcs
}

type arc struct {
	to int32
	w  float64
}

// Build gives the index all of its edges before any centre, so that each ball is grown once.
// It returns nil as soon as abandon, which it calls now and then, returns true.
func Build(o Options, s graph.Snapshot, abandon func(*Index) bool) *Index {
	x := &Index{options: o, capacity: 64, edges: len(s.Links), treeOf: map[int32]*tree{}, topRadius: o.Threshold * o.growth(o.K-1)}
	for x.capacity <= x.edges+x.edges/8 {
		x.capacity *= 2
	}
	for i := range o.K - 1 {
		x.levels = append(x.levels, &level{
			budget:  int(2 * math.Pow(float64(x.capacity), float64(i+1)/float64(o.K))),
			radius:  o.Threshold * o.growth(i),
			classes: map[int]map[int32]claim{},
		})
	}
	x.reserve(len(s.Names))
	degrees := make([]int, len(s.Names))
	for _, l := range s.Links {
		degrees[l.U]++
		degrees[l.V]++
	}
	var order []int32
	block := make([]arc, 2*len(s.Links))
	for v, degree := range degrees {
		if degree > 0 {
			order = append(order, int32(v))
			x.arcs[v], block = block[:0:degree], block[degree:]
		}
	}
	for _, l := range s.Links {
		x.link(l)
	}
	// The first to overflow move up, and busy vertices lie on more shortest paths.
	slices.SortStableFunc(order, func(a, b int32) int { return degrees[b] - degrees[a] })
	for _, v := range order {
		if x.addCentre(0, v); abandon(x) {
			return nil
		}
	}
	return x
}

// Room returns how many more edges it can take.
func (x *Index) Room() int { return x.capacity - x.edges }

// Bytes estimates its size.
func (x *Index) Bytes() int64 { return x.bytes }

func (x *Index) reserve(vertices int) {
	x.arcs = extend(x.arcs, vertices, nil)
	x.frontier.reserve(vertices)
	for _, l := range x.levels {
		l.balls = extend(l.balls, vertices, nil)
		l.holders = extend(l.holders, vertices, nil)
	}
}

func (x *Index) link(l graph.Link) {
	x.arcs[l.U] = append(x.arcs[l.U], arc{to: int32(l.V), w: l.W})
	x.arcs[l.V] = append(x.arcs[l.V], arc{to: int32(l.U), w: l.W})
	x.frontier.weighted = x.frontier.weighted || l.W != 1
}

// Insert is Algorithm 4. A lighter weight for a known pair is one more edge.
func (x *Index) Insert(l graph.Link) {
	u, v := int32(l.U), int32(l.V)
	x.reserve(int(max(u, v)) + 1)
	if len(x.arcs[v]) < len(x.arcs[u]) {
		u, v = v, u
	}
	if slices.ContainsFunc(x.arcs[u], func(a arc) bool { return a.to == v && a.w <= l.W }) {
		return // a deleted edge has come back
	}
	x.link(l)
	x.edges++
	// From the top down, so that a centre made by this edge does not count it a second time.
	for _, t := range x.top {
		x.relaxTree(t, u, v, l.W)
	}
	for i := len(x.levels) - 1; i >= 0; i-- {
		x.insertAt(i, u, v, l.W)
	}
	for _, end := range [2]int32{u, v} {
		if len(x.arcs[end]) == 1 {
			x.addCentre(0, end)
		}
	}
}

func (x *Index) addCentre(level int, v int32) {
	if level == len(x.levels) {
		x.addTree(v)
		return
	}
	b := &ball{centre: v, radius: x.levels[level].radius}
	x.levels[level].balls[v] = b
	x.bytes += ballBytes
	x.regrow(level, b)
}

// extend returns s with at least n elements, the new ones set to fill.
func extend[T any](s []T, n int, fill T) []T {
	s = slices.Grow(s, max(0, n-len(s)))
	for len(s) < n {
		s = append(s, fill)
	}
	return s
}
