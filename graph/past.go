package graph

import (
	"iter"
	"slices"
	"sync"
)

// Past is a view of a graph as it was at one moment, for a reader that lets updates in before it has finished. Nothing
// is copied up front: the graph saves each edge that an update overwrites. Using a Past counts as reading the graph. It
// is for one goroutine only.
type Past struct {
	graph           *Graph
	vertices, edges int // the limits of ids at that moment

	// These are arrays and not maps, because updates fill them while all readers are blocked. Each is nil until it is
	// needed.
	changed  []uint64     // a bit for each edge id that has been overwritten since
	lost     []lostArc    // both ends of each such edge, side by side
	lastLost []int32      // by vertex: 1 + the index of its last lost arc, or 0
	relaying []relayState // by vertex

	ids     map[string]Vertex // of the names in lost[:indexed], which Vertex brings up to date
	indexed int

	// Scratch for arcsOf.
	arcs    []arc
	weights []float64
}

// lostArc is an edge that has since been deleted or reweighted, seen from one end.
type lostArc struct {
	name     string // of that end, whose id may have gone to another vertex
	weight   float64
	to       Vertex
	previous int32 // as in lastLost
}

type relayState uint8

const (
	asInGraph relayState = iota
	relayed
	didNotRelay
)

// pasts lists the Past views that a graph maintains. Readers add and remove them, so they need the lock. A writer
// already has the graph to itself.
type pasts struct {
	mu   sync.Mutex
	list []*Past
}

// Remember returns a view of the graph as it is now, in constant time. It counts as a read. Call [Past.Forget] when
// done.
func (g *Graph) Remember() *Past {
	p := &Past{graph: g, vertices: len(g.names), edges: len(g.ends)}
	g.pasts.mu.Lock()
	defer g.pasts.mu.Unlock()
	g.pasts.list = append(g.pasts.list, p)
	return p
}

// Forget releases p, so that updates stop saving edges for it.
func (p *Past) Forget() {
	all := p.graph.pasts
	all.mu.Lock()
	defer all.mu.Unlock()
	all.list = slices.DeleteFunc(all.list, func(other *Past) bool { return other == p })
}

// retirePasts is called before renumbering. It points each Past at the old arrays, which will not change again.
func (g *Graph) retirePasts() {
	old := *g
	for _, p := range g.pasts.list {
		p.graph = &old
	}
}

// keep saves an edge, unless it is saved already. Call it before any change to the edge's ends or weight.
func (p *Past) keep(e EdgeID) {
	if !p.intact(e) {
		return
	}
	if p.changed == nil {
		p.changed, p.lastLost = make([]uint64, p.edges/64+1), make([]int32, p.vertices)
	}
	p.changed[e/64] |= 1 << (e % 64)
	ends := p.graph.ends[e]
	if ends[0] == ends[1] {
		return // the id was free
	}
	for i, v := range ends {
		p.keepRelaying(v)
		p.lost = append(p.lost, lostArc{p.graph.names[v], p.graph.Weight(e), ends[1-i], p.lastLost[v]})
		p.lastLost[v] = int32(len(p.lost))
	}
}

// lostAt yields the arcs that a vertex has lost.
func (p *Past) lostAt(v Vertex) iter.Seq[*lostArc] {
	return func(yield func(*lostArc) bool) {
		if p.lastLost == nil {
			return
		}
		for i := p.lastLost[v]; i > 0; i = p.lost[i-1].previous {
			if !yield(&p.lost[i-1]) {
				return
			}
		}
	}
}

// keepRelaying saves whether a vertex relays. Call it before that can change.
func (p *Past) keepRelaying(v Vertex) {
	if p.relaying == nil {
		p.relaying = make([]relayState, p.vertices)
	}
	if int(v) >= p.vertices || p.relaying[v] != asInGraph {
		return
	}
	p.relaying[v] = didNotRelay
	if p.graph.Relays(v) {
		p.relaying[v] = relayed
	}
}

// Relays reports whether routes could pass through a vertex.
func (p *Past) Relays(v Vertex) bool {
	if p.relaying == nil || p.relaying[v] == asInGraph {
		return p.graph.Relays(v)
	}
	return p.relaying[v] == relayed
}

// intact reports whether an edge id still refers to the same edge and weight.
func (p *Past) intact(e EdgeID) bool {
	return int(e) < p.edges && (p.changed == nil || p.changed[e/64]&(1<<(e%64)) == 0)
}

// current reports whether the edges are unchanged since p was taken.
func (p *Past) current() bool { return p.changed == nil && len(p.graph.ends) == p.edges }

// arcsOf returns the arcs that a vertex had, valid until the next call. The edge of each is an index into
// the weights, and need not be its id.
func (p *Past) arcsOf(v Vertex) ([]arc, []float64) {
	live := p.graph.adjacency.arcs(v)
	if p.current() {
		return live, p.graph.weights
	}
	arcs, weights := p.arcs[:0], p.weights[:0]
	for _, a := range live {
		if p.intact(a.edge) {
			arcs, weights = append(arcs, arc{a.to, EdgeID(len(arcs))}), append(weights, p.graph.Weight(a.edge))
		}
	}
	for a := range p.lostAt(v) {
		arcs, weights = append(arcs, arc{a.to, EdgeID(len(arcs))}), append(weights, a.weight)
	}
	p.arcs, p.weights = arcs, weights
	return arcs, weights
}

func (p *Past) name(v Vertex) string {
	for a := range p.lostAt(v) {
		return a.name
	}
	return p.graph.names[v]
}
