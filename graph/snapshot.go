package graph

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"sync"
)

// Snapshot is a copy of a graph in flat arrays, cheap to take and safe to hand to another goroutine. It leaves
// out the settings of vertices: see [Graph.AllSettings].
type Snapshot struct {
	Names []string // by vertex; a name that no link uses may be empty
	Links []Link
	Pins  []int // the indexes of the links that are pinned, ascending
}

// Link is an edge by the ids of its ends.
type Link struct {
	U, V Vertex
	W    float64
}

// Snapshot copies the graph, keeping its vertex ids.
func (g *Graph) Snapshot() Snapshot {
	s := Snapshot{Names: g.Names(), Links: make([]Link, 0, g.NumEdges())}
	for e := range g.EdgeIDs() {
		if g.Pinned(e) {
			s.Pins = append(s.Pins, len(s.Links))
		}
		s.Links = append(s.Links, Link{U: g.ends[e][0], V: g.ends[e][1], W: g.Weight(e)})
	}
	return s
}

// Names returns a copy of the names, by vertex id. An unused id has an empty name.
func (g *Graph) Names() []string { return slices.Clone(g.names) }

// Clone returns a copy without the observer. It has the same ids, and the two keep the same ids as long as they are
// given the same batches.
func (g *Graph) Clone() *Graph {
	c := *g
	c.names, c.vertices, c.freeVertices = g.Names(), slices.Clone(g.vertices), slices.Clone(g.freeVertices)
	c.ends, c.weights, c.freeEdges = slices.Clone(g.ends), slices.Clone(g.weights), slices.Clone(g.freeEdges)
	c.byName, c.byEnds, c.pins = g.byName.Clone(), g.byEnds.clone(), slices.Clone(g.pins)
	c.settings = maps.Clone(g.settings)
	c.adjacency, c.linkOnce, c.observer, c.doomed, c.frozen = nil, new(sync.Once), nil, nil, nil
	c.pasts = new(pasts)
	return &c
}

// Edges yields the snapshot's edges by name.
func (s Snapshot) Edges() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for _, l := range s.Links {
			if !yield(named(s.Names[l.U], s.Names[l.V], l.W)) {
				return
			}
		}
	}
}

// Graph builds a graph from the snapshot, in which link i is the edge with id i. It fails on a loop,
// a repeated edge, or an invalid id, name, weight or pin.
func (s Snapshot) Graph() (*Graph, error) {
	g := New()
	g.ends = make([][2]Vertex, 0, len(s.Links))
	g.byEnds = newEdgeTable(g.seed, len(s.Links))
	ids := make([]Vertex, len(s.Names)) // 1 + the id in g
	for i, l := range s.Links {
		if i%runLength == 0 {
			g.foreseeLinks(s.Links[i:min(i+runLength, len(s.Links))], ids)
		}
		for _, v := range [2]Vertex{l.U, l.V} {
			if v < 0 || int(v) >= len(ids) {
				return nil, fmt.Errorf("edge %d names vertex %d of %d", i, v, len(ids))
			}
			if ids[v] == 0 {
				if err := checkName(s.Names[v]); err != nil {
					return nil, fmt.Errorf("the name of vertex %d %w", v, err)
				}
				ids[v] = g.intern(s.Names[v]) + 1
			}
		}
		a, b := ids[l.U]-1, ids[l.V]-1
		if _, repeated := g.Between(a, b); repeated || a == b {
			return nil, fmt.Errorf("edge %d (%q, %q) is a loop or a repeat", i, g.names[a], g.names[b])
		}
		if !validWeight(l.W) {
			return nil, fmt.Errorf("edge %d has the weight %v", i, l.W)
		}
		g.addEdge(a, b, math.Abs(l.W))
	}
	for _, i := range s.Pins {
		if i < 0 || i >= len(s.Links) || g.Pinned(EdgeID(i)) {
			return nil, fmt.Errorf("the pin on edge %d of %d is out of range or a repeat", i, len(s.Links))
		}
		g.setPin(EdgeID(i), true)
	}
	return g, nil
}
