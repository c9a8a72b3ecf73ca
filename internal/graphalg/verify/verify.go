// Package verify proves or refutes a promise about a spanner, for all pairs, on all cores. Its proofs are exhaustive,
// never sampled. The commands call Check and Describe, and the read model's audit uses a Router.
package verify

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"sync"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// rounding is the relative error that a promise allows.
const rounding = 1 + 1e-9

// Promise is that no distance d becomes more than Stretch·d + Additive, and whatever its other fields add.
type Promise struct {
	Stretch, Additive float64
	// Emulator allows edges that are not the graph's, if no distance shrinks by them. With Tight, each must
	// weigh just the distance between its ends.
	Emulator, Tight bool
	// Tolerance is how far an edge's weight in the graph may be from its weight in the spanner, as a fraction of
	// the latter. The promise must then hold with the spanner's paths measured in either.
	Tolerance float64
	// Pins means that the spanner holds every pinned edge.
	Pins bool
	// Redundancy is how many edges may be taken from both graphs with the stretch still holding. It goes with
	// neither an additive term, an emulator nor a mesh.
	Redundancy int

	// Mesh means that each edge has a route, as [Router.CheckEdge] defines it with the three fields below, and
	// that all distances go through relays only.
	Mesh          bool
	Slack         float64
	Hops, Survive int // no limit on hops if 0
}

// hasRoutes reports whether the promise says more about each edge than its distances do.
func (p *Promise) hasRoutes() bool { return p.Mesh || p.Redundancy > 0 }

// allowance is what the path between the ends of one edge may add to its stretch.
func (p *Promise) allowance() float64 {
	if p.hasRoutes() {
		return p.Slack
	}
	return p.Additive
}

// String gives the bound on distances.
func (p Promise) String() string {
	if p.Additive > 0 {
		return fmt.Sprintf("stretch %v and additive %v", p.Stretch, p.Additive)
	}
	return fmt.Sprintf("stretch %v", p.Stretch)
}

// Report describes a spanner. A ratio of two zeros is 1, and any other over zero is +Inf.
type Report struct {
	Lightness    float64 // its weight over that of the graph's minimum spanning forest
	WorstStretch float64 // the largest ratio of its distance to the graph's, over all pairs
	// MeanHops and WorstHops are over the graph's edges. An edge's hops are the fewest edges of a path between
	// its ends in the spanner that is no longer than promised. They are +Inf if there is no such path.
	MeanHops, WorstHops float64
	// HopsSample is how many evenly spaced edges those two are over, if all would have taken too long; else 0.
	HopsSample int
	Violation  *Violation
}

// Violation is a pair for which the promise fails.
type Violation struct {
	U      string `json:"u"`
	V      string `json:"v"`
	Reason string `json:"reason"`
	// Vertices, Zones and Edges are the failures after which it fails, if it takes any.
	Vertices []string    `json:"failed_vertices,omitempty"`
	Zones    []string    `json:"failed_zones,omitempty"`
	Edges    [][2]string `json:"failed_edges,omitempty"`
	// Undecided means that the check gave up at this edge, so the promise may hold after all.
	Undecided bool `json:"undecided,omitzero"`
	// Foreign means that the spanner has an edge there which the graph lacks, or has at another weight.
	Foreign bool `json:"-"`
}

func (v *Violation) Error() string { return fmt.Sprintf("%.100q to %.100q: %s", v.U, v.V, v.Reason) }

// Check tests a spanner against a promise. It only reads the graphs, and takes the settings of vertices from g. Without
// an additive term it takes about one short search for each edge, and one more for each failure. With an additive term
// that does not follow from the slack, it may have to search from every vertex.
func Check(g, spanner *graph.Graph, p Promise) Report {
	if p.Tolerance == 0 {
		return check(g, spanner, p, checkEdges(g, spanner, p))
	}
	r := check(g, atTrueWeights(g, spanner), p, checkEdges(g, spanner, p))
	if r.Violation == nil {
		r.Violation = check(g, spanner, p, nil).Violation
	}
	return r
}

// check does the rest of Check, given the violation that checkEdges found, if any.
func check(g, spanner *graph.Graph, p Promise, foreign *Violation) Report {
	if p.Mesh && g.NumSettings()+spanner.NumSettings() > 0 {
		spanner = spanner.Clone()
		_ = spanner.SetVertices(graph.SettingsDifference(spanner, g)) // they come from a graph, so they are valid
	}
	s := surveyEdges(g, spanner, p)
	r := Report{
		Lightness: ratio(spanner.TotalWeight(), flat.Weight(flatten(g).Span().Edges)), WorstStretch: s.stretch,
		MeanHops: s.hops / float64(max(1, s.counted)), WorstHops: s.worstHops,
		Violation: cmp.Or(foreign, missingPin(g, spanner, p)),
	}
	if s.counted < g.NumEdges() && !math.IsInf(s.hops, 1) {
		r.HopsSample = s.counted
	}
	switch {
	case r.Violation != nil:
	case s.violation != nil && p.Mesh:
		r.Violation = s.violation
	case r.WorstStretch/p.Stretch <= rounding:
		r.Violation = s.violation
	case p.Mesh && p.Slack*float64(g.NumVertices()-1) <= p.Additive*rounding:
		// A shortest path pays the slack at most once for each of its edges.
	case p.Additive == 0:
		u, v := g.Ends(s.worst)
		r.Violation = tooFar(g, spanner, u, v, p)
	default:
		if u, v, found := findFarPair(g, spanner, p); found {
			r.Violation = tooFar(g, spanner, u, v, p)
		}
	}
	return r
}

// atTrueWeights returns a copy of the spanner with the weights that its edges have in g.
func atTrueWeights(g, spanner *graph.Graph) *graph.Graph {
	s := spanner.Snapshot()
	for i, l := range s.Links {
		if id, ok := g.Find(s.Names[l.U], s.Names[l.V]); ok {
			s.Links[i].W = g.Weight(id)
		}
	}
	reweighted, _ := s.Graph() // its edges and weights come from graphs, so they are valid
	return reweighted
}

func missingPin(g, spanner *graph.Graph, p Promise) *Violation {
	if !p.Pins || g.NumPins() == 0 {
		return nil
	}
	for id := range g.EdgeIDs() {
		if !g.Pinned(id) {
			continue
		}
		e := g.Edge(id)
		if _, kept := spanner.Find(e.U, e.V); !kept {
			return &Violation{U: e.U, V: e.V, Reason: "the edge is pinned, and the spanner lacks it"}
		}
	}
	return nil
}

func ratio(a, b float64) float64 {
	if a == b {
		return 1
	}
	return a / b
}

// checkEdges checks that each spanner edge is an edge of the graph at its weight, or for an emulator, that it shortens
// no distance.
func checkEdges(g, spanner *graph.Graph, p Promise) *Violation {
	_, ids := spanner.IDLimits()
	found := make([]*Violation, runtime.GOMAXPROCS(0))
	inParallel(len(found), func(worker int) {
		var searcher graph.Searcher
		for id := range spanner.EdgeIDs() {
			if int(id)*len(found)/ids != worker {
				continue
			}
			e := spanner.Edge(id)
			own, present := g.Find(e.U, e.V)
			switch {
			case present && !p.Tight && math.Abs(g.Weight(own)-e.W) <= p.Tolerance*rounding*e.W:
				continue
			case p.Emulator:
				d := distance(&searcher, g, e.U, e.V)
				if ratio(d, e.W) <= rounding && (!p.Tight || ratio(e.W, d) <= rounding) {
					continue
				}
				found[worker] = &Violation{Reason: fmt.Sprintf("the emulator has an edge of weight %v, but in the graph %s", e.W, apart(d))}
			case present:
				found[worker] = &Violation{Foreign: true, Reason: fmt.Sprintf("the edge weighs %v in the spanner and %v in the graph", e.W, g.Weight(own))}
			default:
				found[worker] = &Violation{Foreign: true, Reason: "the spanner has an edge, and the graph has none"}
			}
			found[worker].U, found[worker].V = e.U, e.V
			return
		}
	})
	for _, v := range found {
		if v != nil {
			return v
		}
	}
	return nil
}

func tooFar(g, spanner *graph.Graph, u, v graph.Vertex, p Promise) *Violation {
	a, b := min(g.Name(u), g.Name(v)), max(g.Name(u), g.Name(v))
	between := func(in *graph.Graph) string {
		s := search{g: in, relays: p.Mesh, until: math.MaxInt64}
		s.u, s.v = in.Pair(a, b)
		if s.u < 0 || s.v < 0 {
			return apart(math.Inf(1))
		}
		return apart(s.shortest())
	}
	return &Violation{U: a, V: b, Reason: fmt.Sprintf("in the graph %s, and in the spanner %s, which breaks %v", between(g), between(spanner), p)}
}

func apart(d float64) string {
	if math.IsInf(d, 1) {
		return "they are not connected"
	}
	return fmt.Sprintf("they are %v apart", d)
}

func distance(s *graph.Searcher, g *graph.Graph, u, v string) float64 {
	from, okU := g.Vertex(u)
	to, okV := g.Vertex(v)
	if !okU || !okV {
		return math.Inf(1)
	}
	path, _ := s.Shortest(g, from, to, 0)
	return path.Length
}

// flatten lists a graph's edges lightest first, with the vertex ids that it has.
func flatten(g *graph.Graph) flat.Graph {
	n, _ := g.IDLimits()
	edges := make([]flat.Edge, 0, g.NumEdges())
	for e := range g.EdgeIDs() {
		u, v := g.Ends(e)
		edges = append(edges, flat.Edge{U: int32(u), V: int32(v), ID: int32(e), W: g.Weight(e)})
	}
	return flat.Graph{N: n, Edges: flat.LightestFirst(edges)}
}

// idsIn returns, for each vertex id of from, that of the same name in to, or None.
func idsIn(to, from *graph.Graph) []int32 {
	names := from.Names()
	ids := flat.Nones(len(names))
	for v, name := range names {
		if id, ok := to.Vertex(name); ok {
			ids[v] = int32(id)
		}
	}
	return ids
}

func inParallel(workers int, work func(worker int)) {
	var group sync.WaitGroup
	for worker := range workers {
		group.Go(func() { work(worker) })
	}
	group.Wait()
}
