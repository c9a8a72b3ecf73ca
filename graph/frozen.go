package graph

import (
	"slices"
	"sync"
)

// Frozen is a graph as it was at one moment, not yet copied. Until it is copied, the graph saves the old value of each
// edge that an update overwrites.
type Frozen struct {
	names []string
	pins  []bool

	mu sync.Mutex // held by Apply
	// The graph's own arrays, which it may still be writing to. Nil once they are copied.
	ends    [][2]Vertex
	weights []float64
	undo    []formerLink
}

type formerLink struct {
	edge EdgeID
	Link
}

// Freeze is the first half of a [Graph.Snapshot], for a caller that cannot pause to copy every edge. It counts as a
// write, and takes time in proportion to the number of vertices. Call [Frozen.Snapshot] afterwards, exactly once.
func (g *Graph) Freeze() *Frozen {
	f := &Frozen{names: g.Names(), pins: slices.Clone(g.pins), ends: g.ends, weights: g.weights}
	g.frozen = append(g.frozen, f)
	return f
}

// lockFrozen forgets the Frozen values that have been copied, and locks the others until unlock is called.
func (g *Graph) lockFrozen() (unlock func()) {
	g.frozen = slices.DeleteFunc(g.frozen, func(f *Frozen) bool {
		if f.mu.Lock(); f.ends == nil {
			defer f.mu.Unlock()
		}
		return f.ends == nil
	})
	locked := g.frozen
	return func() {
		for _, f := range locked {
			f.mu.Unlock()
		}
	}
}

// overwriting saves an edge for each Past and Frozen. Call it before any change to the edge's ends or weight.
func (g *Graph) overwriting(e EdgeID) {
	for _, p := range g.pasts.list {
		p.keep(e)
	}
	for _, f := range g.frozen {
		if int(e) < len(f.ends) {
			f.undo = append(f.undo, formerLink{e, Link{U: g.ends[e][0], V: g.ends[e][1], W: g.Weight(e)}})
		}
	}
}

// Snapshot makes the copy. It may run on any goroutine while the graph takes updates. If each is not nil, it is called
// with the edge id of each link, in order.
func (f *Frozen) Snapshot(each func(EdgeID)) Snapshot {
	const step = 1 << 15 // edges copied for each hold of the lock
	links := make([]Link, len(f.ends))
	for from := 0; from < len(links); from += step {
		part := links[from:min(from+step, len(links))]
		clear(part) // faults the pages in before the lock is taken
		f.mu.Lock()
		for i := range part {
			part[i] = Link{U: f.ends[from+i][0], V: f.ends[from+i][1], W: weightIn(f.weights, EdgeID(from+i))}
		}
		f.mu.Unlock()
	}
	f.mu.Lock()
	undo := f.undo
	f.ends, f.weights, f.undo = nil, nil, nil
	f.mu.Unlock()
	for _, u := range slices.Backward(undo) {
		links[u.edge] = u.Link
	}

	s := Snapshot{Names: f.names, Links: links[:0]}
	for e, l := range links {
		if l.U == l.V {
			continue
		}
		if e < len(f.pins) && f.pins[e] {
			s.Pins = append(s.Pins, len(s.Links))
		}
		if s.Links = append(s.Links, l); each != nil {
			each(EdgeID(e))
		}
	}
	return s
}
