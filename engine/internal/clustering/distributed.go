package clustering

import (
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Distributed builds the (k, k-1)-spanner as Theorem 3.4 does, by simulating a network in which each
// vertex knows only n, k and its own edges, and talks only to its neighbours.
//
// Rounds 1 to k run Figure 4: each vertex tells its neighbours its cluster, and how long that will
// live. For each pair of levels of R3 and R4, the clusters of the lower one then gather a candidate
// edge for each adjacent cluster of the higher up their trees, which are at most k-2 deep, and hand the
// choices back down. A last round tells each chosen edge's other end. That is at most 3k rounds.
//
// A candidate travels O(k) hops for each of O(k) pairs, so the volume is O(k²m). The higher level is at
// least (k-1)/2, so a message names O(n^(1/2+1/2k)) clusters, in expectation.
func Distributed(j *static.Job, k int) (Traffic, error) {
	levels, depth := pairs(k), 0
	for _, p := range levels {
		depth = max(depth, p.low)
	}
	// Estimate the memory. Each port has two mailboxes, its neighbour's centres, and a candidate for each pair of
	// levels. Each vertex has its history and lists. A growing slice counts double.
	perPort, perVertex := 128+8*k+64*len(levels), 256+96*k+64*len(levels)
	if err := j.Afford("the simulated network", 2*float64(len(j.Edges))*float64(perPort)+float64(j.N)*float64(perVertex)); err != nil {
		return Traffic{}, err
	}
	arcs, net, nodes := j.Adjacency(), newNetwork(j.Graph), make([]node, j.N)
	for v := range nodes {
		ports := len(arcs.Of(int32(v)))
		nodes[v] = node{link: net.link(v), pairs: levels, kept: make([]bool, ports), centre: int32(v), life: int32(j.Rank(int32(v), k)), parent: flat.None}
	}
	round := func(send, receive func(*node)) {
		for v := 0; v < len(nodes) && j.Context.Err() == nil; v++ {
			send(&nodes[v])
		}
		net.deliver()
		for v := 0; v < len(nodes) && j.Context.Err() == nil; v++ {
			receive(&nodes[v])
		}
	}
	for range k {
		round((*node).announce, (*node).joinOrRetire)
	}
	for v := 0; v < len(nodes) && j.Context.Err() == nil; v++ {
		nodes[v].propose()
	}
	for d := int32(depth); d > 0; d-- {
		round(func(x *node) { x.report(d) }, (*node).gather)
	}
	for d := range int32(depth) {
		round(func(x *node) { x.award(d) }, (*node).accept)
	}
	round((*node).confirm, (*node).learn)
	for v, x := range nodes {
		for port, a := range arcs.Of(int32(v)) {
			j.Chosen[a.ID] = x.kept[port] // both ends now agree
		}
	}
	return net.Traffic, j.Context.Err()
}
