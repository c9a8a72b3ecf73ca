package clustering

import (
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Grow makes a clustering from the one below it, and applies R1, in O(n + m) time.
//
// A cluster's priority is the number of vertices in it or next to it that are not yet taken. The one
// with the highest takes them all, until none is at the threshold. So there are at most n/threshold new
// clusters, and each old one is left next to fewer than threshold vertices that are in none.
func Grow(arcs *flat.Adjacency, last Clustering, threshold float64, chosen static.Chosen) Clustering {
	n := arcs.N()
	q := priorities{arcs: arcs, clusters: last, priority: make([]int32, n), seen: flat.Nones(n)}
	for v := range int32(n) {
		q.count(v, 1)
	}
	for c := range q.seen {
		q.seen[c] = flat.None
	}
	// The clusters are kept in a bucket for each priority. A cluster whose priority has fallen is moved lazily, when
	// its old bucket is reached.
	first, after := flat.Nones(n+1), make([]int32, n)
	file := func(c int32) { after[c], first[q.priority[c]] = first[q.priority[c]], c }
	for c := int32(n) - 1; c >= 0; c-- {
		file(c)
	}
	next, members := Clustering(flat.Nones(n)), last.Members()
	var taken []int32
	for p := int32(n); p > 0 && float64(p) >= threshold; p-- {
		for first[p] != flat.None {
			c := first[p]
			first[p] = after[c]
			if q.priority[c] < p {
				file(c)
				continue
			}
			taken = take(arcs, c, members[c], next, chosen, taken[:0])
			for _, v := range taken {
				q.count(v, -1)
			}
		}
	}
	return next
}

type priorities struct {
	arcs     *flat.Adjacency
	clusters Clustering
	priority []int32
	seen     []int32 // by cluster: the last vertex counted for it
}

// count adds to the priority of each cluster that holds v or a neighbour of it.
func (q *priorities) count(v, by int32) {
	clusters, priority, seen := q.clusters, q.priority, q.seen
	if c := clusters[v]; c != flat.None {
		priority[c] += by
		seen[c] = v
	}
	for _, a := range q.arcs.Of(v) {
		if c := clusters[a.To]; c != flat.None && seen[c] != v {
			priority[c] += by
			seen[c] = v
		}
	}
}

// take gives a centre the free vertices among its members and their neighbours, and lists them.
func take(arcs *flat.Adjacency, centre int32, members []int32, next Clustering, chosen static.Chosen, taken []int32) []int32 {
	for _, v := range members {
		if next[v] == flat.None {
			next[v], taken = centre, append(taken, v)
		}
	}
	for _, buy := range []bool{false, true} {
		for _, v := range members {
			for _, a := range arcs.Of(v) {
				if next[a.To] == flat.None && (buy || chosen[a.ID]) {
					next[a.To], chosen[a.ID], taken = centre, true, append(taken, a.To)
				}
			}
		}
	}
	return taken
}
