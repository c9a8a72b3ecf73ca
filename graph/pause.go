package graph

import (
	"math"
	"slices"
)

// pauseEvery is how many arcs a search scans between pauses: under a millisecond's work.
const pauseEvery = 1 << 14

// paused is the state of a search that may pause.
type paused struct {
	graph *Graph
	past  *Past // nil until the first pause, or from the start if relaysOnly
	left  int   // arcs until the next pause
	err   error
	walk  []Vertex // the path as vertices, since edge ids may have been reused

	relaysOnly bool
	ends       [2]Vertex // which need not relay
	arcs       []arc     // scratch for those that lead to a relay or an end
}

// ShortestPausing is like [Searcher.Shortest], for a search that must not block updates for long. It calls pause after
// about every 16,000 edges, and stops if that returns an error. The graph may take updates during a pause, so pause can
// release the caller's read lock and take it again. The result is of the graph as it was when the search began: the
// names along the path and its length, or nil and +Inf.
//
// With relaysOnly, every vertex between u and v is one that [Graph.Relays].
func (s *Searcher) ShortestPausing(g *Graph, u, v Vertex, relaysOnly bool, pause func() error) (path []string, length float64, err error) {
	s.paused.graph = g
	budget := pauseEvery
	if relaysOnly && g.NumNonRelays() > 0 {
		// With no budget, every arc is read through scan. Only scan filters by relays; the fast inner loops do not.
		budget = -1
		s.paused = paused{graph: g, past: g.Remember(), left: pauseEvery, relaysOnly: true, ends: [2]Vertex{u, v}}
	}
	r := s.search(g, g.linked(), nil, u, v, goal{limit: math.MaxFloat64, budget: budget, pause: pause})
	p := s.paused
	s.paused = paused{}
	if p.past != nil {
		p.past.Forget()
	}
	switch {
	case r != found:
		return nil, math.Inf(1), p.err
	case p.past == nil || u == v:
		path = append(make([]string, 0, len(s.path)+1), g.names[u])
		for _, e := range s.path {
			u = g.other(e, u)
			path, length = append(path, g.names[u]), length+g.Weight(e)
		}
	default:
		path = append(make([]string, 0, len(p.walk)), p.past.name(u))
		for i, x := range p.walk[1:] {
			w, _ := p.past.Weight(p.walk[i], x)
			path, length = append(path, p.past.name(x)), length+w
		}
	}
	return path, length, nil
}

// goOn pauses if a pause is due, and reports false if the search must give up.
func (p *paused) goOn(pause func() error) bool {
	if pause == nil {
		return false
	}
	if p.left <= 0 {
		if p.past == nil {
			p.past = p.graph.Remember()
		}
		p.left, p.err = pauseEvery, pause()
	}
	return p.err == nil
}

// scan returns a vertex's arcs as [Past.arcsOf] does, pausing first if that is due. A search uses it once it has spent
// its budget. It reports false if the search must give up.
func (p *paused) scan(v Vertex, pause func() error) (arcs []arc, weights []float64, ok bool) {
	if !p.goOn(pause) {
		return nil, nil, false
	}
	arcs, weights = p.past.arcsOf(v)
	p.left -= len(arcs) + 1
	if !p.relaysOnly {
		return arcs, weights, true
	}
	p.arcs = p.arcs[:0]
	for _, a := range arcs {
		if a.to == p.ends[0] || a.to == p.ends[1] || p.past.Relays(a.to) {
			p.arcs = append(p.arcs, a)
		}
	}
	return p.arcs, weights, true
}

// advancePausing is advance for a search that has spent its budget. It returns noPath if the sides have yet to meet.
func (s *Searcher) advancePausing(in *adjacency, side, cost int, pause func() error) result {
	if !s.paused.goOn(pause) {
		return gaveUp
	}
	// If the level is small and the graph has not changed, use the fast path.
	if cost <= pauseEvery && !s.paused.relaysOnly && s.paused.past.current() {
		s.paused.left -= cost
		s.work += int64(cost - listCost*len(s.fronts[side]))
		if s.advance(in, side, false) {
			return found
		}
		return noPath
	}
	front, next := s.fronts[side], s.fronts[2][:0]
	for _, x := range front {
		arcs, _, ok := s.paused.scan(x, pause)
		if !ok {
			return gaveUp
		}
		s.work += int64(len(arcs))
		if i := firstMarked(arcs, s.marks, s.stamp+uint32(1-side)); i >= 0 {
			var meet [2]Vertex
			meet[side], meet[1-side] = x, arcs[i].to
			s.paused.trace(meet, [2][]arc{s.steps[0], s.steps[0]})
			return found
		}
		next = spread(next, x, arcs, s.marks, s.steps[0], s.stamp+uint32(side))
	}
	s.fronts[side], s.fronts[2] = next, front
	return noPath
}

// trace is like [Searcher.trace], but records the path's vertices and not its edges.
func (p *paused) trace(meet [2]Vertex, steps [2][]arc) {
	for side, v := range meet {
		p.walk = append(p.walk, v)
		for step := steps[side][v]; step.edge >= 0; step = steps[side][step.to] {
			p.walk = append(p.walk, step.to)
		}
		if side == 0 {
			slices.Reverse(p.walk)
		}
	}
}
