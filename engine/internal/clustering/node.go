package clustering

import (
	"cmp"
	"slices"

	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// node is one vertex of the simulated network. Its methods see only its own fields and the messages sent to it.
type node struct {
	link
	pairs []pair
	kept  []bool // by port: the edge is in the spanner

	// The vertex's place in the level being built. life is the last level at which its cluster exists.
	centre, life, parent, depth int32
	past                        []standing // by level
	offers, taken               [][]offer  // by pair: those from its subtree, and those that its centre took
}

type standing struct {
	centre, parent, depth int32
	around                []int32 // by port: the neighbour's centre
}

// offer is a candidate edge to another cluster. If own is set it is the edge on port; otherwise it was reported by the
// child on that port.
type offer struct {
	cluster, port int32
	own           bool
	price         int32 // 0 if the edge is in the spanner already, else 1
}

func (x *node) announce() {
	for port, kept := range x.kept {
		x.send(port, []int32{x.centre, x.life, x.depth, priceOf(kept)})
	}
}

func priceOf(kept bool) int32 {
	if kept {
		return 0
	}
	return 1
}

// joinOrRetire applies R1 or R2.
func (x *node) joinOrRetire() {
	last := standing{centre: x.centre, parent: x.parent, depth: x.depth, around: make([]int32, len(x.kept))}
	x.past = append(x.past, last)
	level, best := int32(len(x.past)), flat.None
	for port := range x.kept {
		m := x.receive(port)
		last.around[port], x.kept[port] = m[0], x.kept[port] || m[3] == 0
		if m[0] != flat.None && m[1] >= level && (best == flat.None || x.kept[port] && !x.kept[best]) {
			best = port
		}
	}
	switch {
	case x.centre != flat.None && x.life >= level:
	case best != flat.None:
		m := x.receive(best)
		x.centre, x.life, x.parent, x.depth, x.kept[best] = m[0], m[1], int32(best), m[2]+1, true
	default:
		x.centre = flat.None
		for _, o := range x.ownOffers(last.around, flat.None) {
			x.kept[o.port] = true
		}
	}
}

// ownOffers returns the cheapest edge to each neighbouring cluster whose centre is greater than above.
func (x *node) ownOffers(around []int32, above int32) (offers []offer) {
	for port, c := range around {
		if c > above {
			offers = append(offers, offer{cluster: c, port: int32(port), own: true, price: priceOf(x.kept[port])})
		}
	}
	return cheapest(offers)
}

// cheapest keeps one offer for each cluster, in order of cluster.
func cheapest(offers []offer) []offer {
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Or(cmp.Compare(a.cluster, b.cluster), cmp.Compare(a.price, b.price)) })
	return slices.CompactFunc(offers, func(a, b offer) bool { return a.cluster == b.cluster })
}

func (x *node) propose() {
	x.offers, x.taken = make([][]offer, len(x.pairs)), make([][]offer, len(x.pairs))
	for i, p := range x.pairs {
		centre, above := x.past[p.low].centre, int32(flat.None)
		if p.low == p.high { // of two clusters of one level, the lower-numbered chooses
			above = centre
		}
		if centre != flat.None {
			x.offers[i] = x.ownOffers(x.past[p.high].around, above)
		}
	}
}

// report sends its offers up, in the trees where it is at the given depth. Its children have sent theirs.
func (x *node) report(depth int32) {
	x.tell(depth, x.offers, func(at standing, _ offer) (int32, bool) { return at.parent, true })
}

// tell sends offers, from the trees where it is at the given depth, to the ports that route names.
func (x *node) tell(depth int32, offers [][]offer, route func(standing, offer) (port int32, ok bool)) {
	var letters [][]int32
	for i, p := range x.pairs {
		if x.past[p.low].depth != depth {
			continue
		}
		for _, o := range offers[i] {
			if port, ok := route(x.past[p.low], o); ok {
				if letters == nil {
					letters = make([][]int32, len(x.kept))
				}
				letters[port] = append(letters[port], int32(i), o.cluster, o.price)
			}
		}
	}
	for port, letter := range letters {
		x.send(port, letter)
	}
}

// hear calls each for every offer received in the last round.
func (x *node) hear(each func(pair int32, o offer)) {
	for port := range x.kept {
		for m := x.receive(port); len(m) > 0; m = m[3:] {
			each(m[0], offer{cluster: m[1], port: int32(port), price: m[2]})
		}
	}
}

func (x *node) gather() {
	grown := make([]bool, len(x.pairs))
	x.hear(func(pair int32, o offer) { x.offers[pair], grown[pair] = append(x.offers[pair], o), true })
	for i, p := range x.pairs {
		if grown[i] {
			x.offers[i] = cheapest(x.offers[i])
		}
		if x.past[p.low].depth == 0 {
			x.taken[i] = x.offers[i]
		}
	}
}

// award tells its children which of their offers were taken.
func (x *node) award(depth int32) {
	x.tell(depth, x.taken, func(_ standing, o offer) (int32, bool) { return o.port, !o.own && o.price > 0 })
}

func (x *node) accept() {
	x.hear(func(pair int32, won offer) {
		i, _ := slices.BinarySearchFunc(x.offers[pair], won.cluster, func(o offer, cluster int32) int { return cmp.Compare(o.cluster, cluster) })
		x.taken[pair] = append(x.taken[pair], x.offers[pair][i])
	})
}

// confirm keeps its own edges that were taken, and tells the other end of every edge that it keeps.
func (x *node) confirm() {
	for _, offers := range x.taken {
		for _, o := range offers {
			x.kept[o.port] = x.kept[o.port] || o.own
		}
	}
	for port, kept := range x.kept {
		if kept {
			x.send(port, []int32{1})
		}
	}
}

func (x *node) learn() {
	for port := range x.kept {
		x.kept[port] = x.kept[port] || len(x.receive(port)) > 0
	}
}
