package graph

import "iter"

// VertexLimit returns a number above every id that a vertex had, for sizing arrays.
func (p *Past) VertexLimit() int { return p.vertices }

// Vertex returns the id that the named vertex had.
func (p *Past) Vertex(name string) (Vertex, bool) {
	for ; p.indexed < len(p.lost); p.indexed++ {
		if p.ids == nil {
			p.ids = map[string]Vertex{}
		}
		p.ids[p.lost[p.indexed].name] = p.lost[p.indexed^1].to
	}
	if v, ok := p.ids[name]; ok {
		return v, true
	}
	if v, ok := p.graph.Vertex(name); ok && int(v) < p.vertices && p.Name(v) == name {
		return v, true
	}
	return -1, false
}

// Name returns the name that a vertex had, or "" if the id was free.
func (p *Past) Name(v Vertex) string {
	if p.current() {
		return p.graph.names[v]
	}
	for range p.Neighbours(v) {
		return p.name(v)
	}
	return ""
}

// Degree returns the number of edges that a vertex had. Once the graph has changed, it has to count them.
func (p *Past) Degree(v Vertex) (degree int) {
	if p.current() {
		return p.graph.Degree(v)
	}
	for range p.Neighbours(v) {
		degree++
	}
	return degree
}

// Neighbours yields the far end and the weight of each edge that a vertex had. The graph must take no update
// until the loop has ended.
func (p *Past) Neighbours(v Vertex) iter.Seq2[Vertex, float64] {
	return func(yield func(Vertex, float64) bool) {
		for a := range p.lostAt(v) {
			if !yield(a.to, a.weight) {
				return
			}
		}
		live := p.graph.linked()
		if int(v) >= len(live.lists) {
			return
		}
		for _, a := range live.arcs(v) {
			if p.intact(a.edge) && !yield(a.to, p.graph.Weight(a.edge)) {
				return
			}
		}
	}
}

// Weight returns the weight that the edge between two vertices had, or false if there was none.
func (p *Past) Weight(u, v Vertex) (float64, bool) {
	if e, ok := p.graph.Between(u, v); ok && p.intact(e) {
		return p.graph.Weight(e), true
	}
	// Both ends list a lost edge, so the shorter list settles it. A hub's may be very long.
	if p.lastLost != nil {
		for i, j := p.lastLost[u], p.lastLost[v]; i > 0 && j > 0; i, j = p.lost[i-1].previous, p.lost[j-1].previous {
			if a := &p.lost[i-1]; a.to == v {
				return a.weight, true
			} else if b := &p.lost[j-1]; b.to == u {
				return b.weight, true
			}
		}
	}
	return 0, false
}

// Length returns the length that a path had. Each of its edges must have been in the graph.
func (p *Past) Length(path []string) (length float64) {
	var previous Vertex
	for i, name := range path {
		v, _ := p.Vertex(name)
		if i > 0 {
			w, _ := p.Weight(previous, v)
			length += w
		}
		previous = v
	}
	return length
}
