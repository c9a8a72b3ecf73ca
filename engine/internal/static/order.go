package static

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// orderVertices puts vertices of high degree first, since their stars serve the most edges. It sorts by the three
// leading bits of the degree, so that few updates change the order, and then by a hash of the name.
func (j *Job) orderVertices(g *graph.Graph) {
	ids, _ := g.IDLimits()
	live, keys := make([]graph.Vertex, 0, j.N), make([]uint64, 0, j.N)
	for v := range graph.Vertex(ids) {
		if degree := uint64(g.Degree(v)); degree > 0 {
			shift := max(bits.Len64(degree)-3, 0)
			class := uint64(4*shift) + degree>>shift
			live, keys = append(live, v), append(keys, (255-class)<<56|xxhash.Sum64String(g.Name(v))>>8)
		}
	}
	order := flat.Order(keys)
	j.Vertices, j.hashes = make([]graph.Vertex, j.N), make([]uint64, j.N)
	for from, to := 0, 0; from < j.N; from = to {
		for ; to < j.N && keys[order[to]] == keys[order[from]]; to++ {
			j.Vertices[to], j.hashes[to] = live[order[to]], keys[order[to]]<<8
		}
		slices.SortFunc(j.Vertices[from:to], func(a, b graph.Vertex) int { return strings.Compare(g.Name(a), g.Name(b)) })
	}
}

// fewEdges is the most in one bucket that are left to an insertion sort.
const fewEdges = 24

// orderEdges sorts the edges, which takes most of the time of the linear algorithms. It distributes them into about one
// bucket for each edge, by the leading bits of their weights. Each is thus copied once, and ends up close to its final
// place.
func (j *Job) orderEdges(g *graph.Graph, number []int32) {
	least, most := uint64(math.MaxUint64), uint64(0) // least ignores a weight of zero, whose bits are far from all others
	for e := range g.EdgeIDs() {
		key := math.Float64bits(g.Weight(e))
		least, most = min(least, key-1), max(most, key)
	}
	least = min(least, most)
	shift := max(bits.Len64(most-least)-bits.Len(uint(g.NumEdges())), 0)
	bucket := func(w float64) uint64 { return (max(math.Float64bits(w), least) - least) >> (shift & 63) }
	next := make([]int32, (most-least)>>shift+1)
	for e := range g.EdgeIDs() {
		next[bucket(g.Weight(e))]++
	}
	var crowded [][2]int32
	sum := int32(0)
	for b, count := range next {
		next[b], sum = sum, sum+count
		if count > fewEdges {
			crowded = append(crowded, [2]int32{sum - count, sum})
		}
	}
	edges := make([]flat.Edge, g.NumEdges())
	for id := range g.EdgeIDs() {
		u, v := g.Ends(id)
		a, b, w := number[u], number[v], g.Weight(id)
		place := &next[bucket(w)]
		e := &edges[*place]
		e.U, e.V, e.ID, e.W = min(a, b), max(a, b), int32(id), w
		*place++
	}
	for _, c := range crowded {
		j.sortCrowd(edges[c[0]:c[1]])
	}
	for i := 1; i < len(edges); i++ {
		if e, at := edges[i], i; before(e, edges[i-1]) {
			for ; at > 0 && before(e, edges[at-1]); at-- {
				edges[at] = edges[at-1]
			}
			edges[at] = e
		}
	}
	j.Edges = edges
}

func before(a, b flat.Edge) bool {
	return a.W < b.W || a.W == b.W && (a.U < b.U || a.U == b.U && a.V < b.V)
}

// sortCrowd sorts one large bucket. It uses counting sorts if there are enough edges to justify a pass over the
// vertices.
func (j *Job) sortCrowd(edges []flat.Edge) {
	if 16*len(edges) < j.N {
		slices.SortFunc(edges, func(a, b flat.Edge) int { return cmp.Or(cmp.Compare(a.W, b.W), int(a.U-b.U), int(a.V-b.V)) })
		return
	}
	byU, byV := make([]int32, j.N+1), make([]int32, j.N+1)
	for _, e := range edges {
		byU[e.U+1]++
		byV[e.V+1]++
	}
	for v := range j.N {
		byU[v+1] += byU[v]
		byV[v+1] += byV[v]
	}
	spare := make([]flat.Edge, len(edges))
	for _, e := range edges {
		spare[byV[e.V]] = e
		byV[e.V]++
	}
	for _, e := range spare {
		edges[byU[e.U]] = e
		byU[e.U]++
	}
	copy(edges, flat.LightestFirst(edges))
}
