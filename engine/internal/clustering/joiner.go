package clustering

import (
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Joiner gives sets of vertices an edge to each cluster that they are adjacent to.
type Joiner struct {
	arcs     *flat.Adjacency
	clusters Clustering
	chosen   static.Chosen
	joined   []int32 // by 1 + cluster: the last set that had an edge to it
	set      int32
}

// NewJoiner returns a Joiner for the given clusters.
func NewJoiner(arcs *flat.Adjacency, clusters Clustering, chosen static.Chosen) *Joiner {
	return &Joiner{arcs: arcs, clusters: clusters, chosen: chosen, joined: make([]int32, len(clusters)+1)}
}

// Join adds an edge from the set of members to each adjacent cluster that it has no chosen edge to. It skips the
// cluster of centre, which may be None.
func (j *Joiner) Join(centre int32, members ...int32) {
	j.set++
	set, clusters, chosen, joined := j.set, j.clusters, j.chosen, j.joined
	joined[1+flat.None], joined[1+centre] = set, set
	for _, v := range members {
		for _, a := range j.arcs.Of(v) {
			if chosen[a.ID] {
				joined[1+clusters[a.To]] = set
			}
		}
	}
	for _, v := range members {
		for _, a := range j.arcs.Of(v) {
			if c := 1 + clusters[a.To]; joined[c] != set {
				joined[c], chosen[a.ID] = set, true
			}
		}
	}
}

// KeepFree adds every edge with an end in no cluster.
func (c Clustering) KeepFree(edges []flat.Edge, chosen static.Chosen) {
	for _, e := range edges {
		if c[e.U] == flat.None || c[e.V] == flat.None {
			chosen[e.ID] = true
		}
	}
}
