package cluster

import (
	"github.com/spanstream/spanstream/engine/internal/clustering"
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Build chooses a spanner of a fixed graph in linear time, by the same definitions as [Spanner] but without the lists
// that make updates cheap. It returns the number of weight classes.
func Build(j *static.Job, stretch float64) (classes int) {
	s, numbering := shapeFor(stretch), flat.Numbering(flat.Nones(j.N))
	degree := make([]int32, j.N)
	var own []flat.Edge
	for rest := j.Edges; len(rest) > 0; classes++ {
		size, last, key := 1, rest[0].W, s.classOf(rest[0].W)
		for ; size < len(rest) && (rest[size].W == last || s.classOf(rest[size].W) == key); size++ {
			last = rest[size].W
		}
		edges := rest[:size]
		rest = rest[size:]

		if size+1 < 2*minEll { // too few edges to form a cluster, as is usual with measured weights
			j.Chosen.AddAll(edges)
			continue
		}
		n, busiest := survey(edges, degree)
		threshold := 2 * s.idealEll(n)
		if busiest+1 < threshold { // so every vertex is free
			j.Chosen.AddAll(edges)
			continue
		}
		class := j.Graph
		if size < len(j.Edges) {
			own = append(own[:0], edges...)
			class, _ = numbering.Compact(own)
		}
		s.span(class, threshold, j.Chosen)
	}
	return classes
}

// survey returns how many vertices the edges touch, and the largest degree. The degree slice is scratch space, all zero
// before and after.
func survey(edges []flat.Edge, degree []int32) (n, busiest int32) {
	for _, e := range edges {
		degree[e.U]++
		degree[e.V]++
	}
	for _, e := range edges {
		n, busiest = n+min(degree[e.U], 1)+min(degree[e.V], 1), max(busiest, degree[e.U], degree[e.V])
		degree[e.U], degree[e.V] = 0, 0
	}
	return n, busiest
}

// span clusters one weight class (Figure 2), and then adds its bridges (Definition 3 or 4).
func (s shape) span(class flat.Graph, threshold int32, chosen static.Chosen) {
	arcs := class.Adjacency()
	clusters := clustering.Grow(arcs, flat.Count(class.N), float64(threshold), chosen)
	clusters.KeepFree(class.Edges, chosen)
	joiner := clustering.NewJoiner(arcs, clusters, chosen)
	for centre, members := range clusters.Members() {
		if s.five {
			joiner.Join(int32(centre), members...)
			continue
		}
		for _, v := range members {
			joiner.Join(int32(centre), v)
		}
	}
}
