package additive

import (
	"fmt"
	"math"

	"github.com/spanstream/spanstream/engine/internal/clustering"
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// terms are the parameters that decide which paths are bought.
type terms struct {
	threshold float64 // the least size of a cluster
	ends      int     // a pair of blocks counts if one of them is among this many at either end of the path
	price     float64 // the value that a path must have for each edge that it adds
	freeBelow int32   // shorter paths are bought whatever their value
	prepare   func()  // if set, adds edges between the phases
}

type buyer struct {
	terms
	chosen  static.Chosen
	cluster []int32 // by vertex, numbered from 0; or None
	// known is the paper's δ̂, by pair of clusters: the shortest way between them along one bought path.
	known []int32

	search *static.Search
	above  []int32 // by vertex: its nearest ancestor in the search tree that is in a cluster
	blocks []block // of the path being considered
	needed []int32 // its edges that the spanner lacks
}

// block is the part of a path inside one cluster. Its ends are given as distances from the path's start.
type block struct{ cluster, near, far int32 }

func newBuyer(j *static.Job, arcs *flat.Adjacency, t terms) *buyer {
	return &buyer{terms: t, chosen: j.Chosen, search: static.NewSearch(arcs, j.Chosen), above: make([]int32, j.N)}
}

func buy(j *static.Job, t terms) error {
	arcs := j.Adjacency()
	b := newBuyer(j, arcs, t)
	clusters := b.formClusters(j, arcs)
	pairs := len(clusters) * (len(clusters) - 1) / 2
	if err := j.Afford(fmt.Sprintf("the distances between %d clusters", len(clusters)), 4*float64(pairs)); err != nil {
		return err
	}
	if t.prepare != nil {
		t.prepare()
	}
	b.known = make([]int32, pairs)
	for i := range b.known {
		b.known[i] = math.MaxInt32
	}
	offeredBy := flat.Nones(len(clusters))
	for c, members := range clusters {
		if err := j.Context.Err(); err != nil {
			return err
		}
		b.explore(members)
		for _, v := range b.search.Order {
			if other := b.cluster[v]; other > int32(c) && offeredBy[other] != int32(c) {
				offeredBy[other] = int32(c)
				b.consider(v)
			}
		}
	}
	return nil
}

// formClusters is phase one. It returns the members of each cluster.
func (b *buyer) formClusters(j *static.Job, arcs *flat.Adjacency) (clusters [][]int32) {
	b.cluster = flat.Nones(j.N)
	for _, members := range clustering.Grow(arcs, flat.Count(j.N), b.threshold, b.chosen).Members() {
		for _, v := range members {
			b.cluster[v] = int32(len(clusters))
		}
		if len(members) > 0 {
			clusters = append(clusters, members)
		}
	}
	clustering.Clustering(b.cluster).KeepFree(j.Edges, b.chosen)
	return clusters
}

// explore finds the shortest paths from a cluster.
func (b *buyer) explore(members []int32) {
	b.search.From(members, static.Everywhere, nil)
	for _, v := range b.search.Order {
		b.above[v] = b.search.Parent[v].To
		if b.above[v] != flat.None && b.cluster[b.above[v]] == flat.None {
			b.above[v] = b.above[b.above[v]]
		}
	}
}

// consider is the step of Figure 3, for the search's path to v.
func (b *buyer) consider(v int32) {
	b.trace(v)
	if b.search.Depth[v] >= b.freeBelow && len(b.needed) > 0 && float64(b.appraise(false)) < b.price*float64(len(b.needed)) {
		return
	}
	b.appraise(true)
	for _, id := range b.needed {
		b.chosen[id] = true
	}
}

// trace lists the path's blocks, the farthest first, and the edges that it needs. It steps over the
// vertices that are in no cluster, whose edges are all in the spanner.
func (b *buyer) trace(v int32) {
	depth, parent := b.search.Depth, b.search.Parent
	b.blocks, b.needed = b.blocks[:0], b.needed[:0]
	for v != flat.None {
		c, up := b.cluster[v], parent[v]
		last := len(b.blocks) - 1
		if last >= 0 && b.blocks[last].cluster == c {
			b.blocks[last].near = depth[v]
		} else {
			b.blocks = append(b.blocks, block{cluster: c, near: depth[v], far: depth[v]})
		}
		if depth[v] >= 2 && b.cluster[parent[up.To].To] == c {
			v = parent[up.To].To // by way of the centre
			continue
		}
		if up.ID != flat.None && !b.chosen[up.ID] {
			b.needed = append(b.needed, up.ID)
		}
		v = b.above[v]
	}
}

// appraise returns the path's value. If the path is bought, it also records the distances along it.
func (b *buyer) appraise(bought bool) (value int) {
	for i, outer := range b.blocks {
		from := i + 1
		if i >= b.ends {
			from = max(from, len(b.blocks)-b.ends)
		}
		for _, inner := range b.blocks[from:] {
			low, high := int(min(outer.cluster, inner.cluster)), int(max(outer.cluster, inner.cluster))
			if known, length := &b.known[high*(high-1)/2+low], outer.near-inner.far; length < *known {
				value++
				if bought {
					*known = length
				}
			}
		}
	}
	return value
}
