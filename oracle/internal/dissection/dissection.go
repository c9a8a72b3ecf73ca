// Package dissection finds the order in which package hierarchy eliminates vertices. The oracle package calls it.
//
// The order is a nested dissection: a small separator comes last, after the parts that it leaves, and each part is
// ordered in the same way. Separators are minimum cuts between the two ends of a part, as in Schild and Sommer ("On
// Balanced Separators in Road Networks"). They find the ends by coordinates; here a coordinate is the difference
// between the hops to two vertices that are far apart.
package dissection

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

const (
	// endPercent of a part's vertices are sources, and as many are sinks.
	endPercent = 30
	// In a part with fewer vertices than this, only one direction is tried.
	smallPart = 32
	// Eliminating a separator of s vertices, with those beneath it, costs about this many times s³ in a planar graph.
	costPerCube = 4
)

// Order returns the vertices of g, the first to be eliminated first. It returns nil as soon as the separators show
// that elimination would cost more than maxCost triangles, or stop, which it calls now and then, returns true.
func Order(g flat.Graph, maxCost int64, stop func() bool) []int32 {
	order, core := make([]int32, 0, g.N), pieceOf(g)
	for before := math.MaxInt; len(core.ids) < before-before/32; {
		if stop() {
			return nil
		}
		before = len(core.ids)
		core, order = core.peel(order)
	}
	d := dissector{stop: stop}
	peeled := len(order)
	for todo := core.components(nil); len(todo) > 0; {
		p := todo[len(todo)-1]
		todo = slices.Delete(todo, len(todo)-1, len(todo))
		if len(p.ids) <= 2 {
			order = append(order, p.ids...)
			continue
		}
		cut := d.separator(&p, int(math.Cbrt(float64(maxCost)/costPerCube)))
		if cut == nil {
			return nil
		}
		size := int64(len(cut))
		maxCost -= costPerCube * size * size * size
		for _, v := range cut {
			order = append(order, p.ids[v])
		}
		todo = append(todo, p.components(cut)...)
	}
	slices.Reverse(order[peeled:])
	return postorder(g, order)
}

// dissector holds the scratch memory of the search for separators.
type dissector struct {
	stop        func() bool
	flow        flow
	x, y, other []int32 // by vertex: two coordinates, and the hops from one vertex
	key, counts []int32
	best, cut   []int32
}

// separator returns the best one of a connected piece, valid until the next call. It returns nil if each that it
// tried has more than limit vertices, or if it was told to stop.
func (d *dissector) separator(p *piece, limit int) []int32 {
	n := len(p.ids)
	directions := [][2]int32{{1, 0}, {0, 1}, {1, 1}, {1, -1}}
	if n < smallPart {
		directions = directions[:1]
	}
	d.locate(p)
	var best []int32
	bestRatio := math.Inf(1)
	for _, direction := range directions {
		if n >= 1024 && d.stop() {
			return nil
		}
		d.chooseEnds(p, direction)
		cut, side, ok := d.flow.separate(d.cut[:0], limit)
		d.cut = cut
		ratio := float64(len(cut)) / (float64(side+1) * float64(n-side-len(cut)+1))
		if ok && ratio < bestRatio {
			d.best = append(d.best[:0], cut...)
			best, bestRatio = d.best, ratio
			limit = min(limit, int(ratio*float64(n+2)*float64(n+2)/4)) // a larger one loses even if it is in the middle
		}
	}
	return best
}

// locate gives each vertex two coordinates. The axis of x joins two vertices that are far apart, and that of y starts
// at the vertex which is farthest from both.
func (d *dissector) locate(p *piece) {
	n := len(p.ids)
	d.x, d.y, d.other, d.key = flat.Resize(d.x, n), flat.Resize(d.y, n), flat.Resize(d.other, n), flat.Resize(d.key, n)
	queue := d.key
	last := int32(n - 1) // the farthest from the first, since the piece is numbered breadth first
	p.hops(p.hops(last, d.x, queue), d.other, queue)
	aside, farthest := 0, int32(-1)
	for v := range n {
		if nearer := min(d.x[v], d.other[v]); nearer > farthest {
			aside, farthest = v, nearer
		}
		d.x[v] -= d.other[v]
	}
	if n < smallPart {
		return
	}
	p.hops(p.hops(int32(aside), d.y, queue), d.other, queue)
	for v := range n {
		d.y[v] -= d.other[v]
	}
}

// chooseEnds makes sources of the first vertices along a direction, and sinks of the last.
func (d *dissector) chooseEnds(p *piece, direction [2]int32) {
	n := len(p.ids)
	for v := range n {
		d.key[v] = direction[0]*d.x[v] + direction[1]*d.y[v]
	}
	least := slices.Min(d.key)
	// A counting sort, which leaves in counts the position of the next vertex that has each key.
	d.counts = flat.Resize(d.counts, int(slices.Max(d.key)-least)+2)
	clear(d.counts)
	for _, k := range d.key {
		d.counts[k-least+1]++
	}
	for k := 1; k < len(d.counts); k++ {
		d.counts[k] += d.counts[k-1]
	}
	d.flow.piece, d.flow.role = p, flat.Resize(d.flow.role, n)
	ends := max(1, n*endPercent/100)
	for v, k := range d.key {
		switch position := int(d.counts[k-least]); {
		case position < ends:
			d.flow.role[v] = source
		case position >= n-ends:
			d.flow.role[v] = sink
		default:
			d.flow.role[v] = inner
		}
		d.counts[k-least]++
	}
}

// postorder returns an order with the same elimination tree, in which each subtree is contiguous. That keeps the
// memory of a query together. The tree is found as in Liu, "The Role of Elimination Trees in Sparse Factorization".
func postorder(g flat.Graph, order []int32) []int32 {
	all, done := g.Adjacency(), make([]bool, g.N)
	parent, ancestor, size := flat.Nones(g.N), flat.Nones(g.N), make([]int32, g.N)
	for _, v := range order {
		done[v], size[v] = true, 1
		for _, a := range all.Of(v) {
			for w := a.To; done[w] && w != v; {
				next := ancestor[w]
				ancestor[w] = v
				if next == flat.None {
					parent[w], next = v, v
					size[v] += size[w]
				}
				w = next
			}
		}
	}
	// From the top down, each vertex takes the last of the places that its parent has left.
	sorted, end, endOfRoots := make([]int32, g.N), ancestor, int32(g.N)
	for _, v := range slices.Backward(order) {
		free := &endOfRoots
		if parent[v] != flat.None {
			free = &end[parent[v]]
		}
		end[v] = *free - 1
		sorted[end[v]] = v
		*free -= size[v]
	}
	return sorted
}
