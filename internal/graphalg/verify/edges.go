package verify

import (
	"math"
	"runtime"
	"sync/atomic"

	"github.com/spanstream/spanstream/graph"
)

// edgeBudget is how many edges the searches for one edge may scan, which takes some tens of seconds. Finding
// the worst failures is NP-hard, so without a limit a large redundancy could keep a check going for years.
var edgeBudget int64 = 1 << 31

// hopsBudget is how many edges may be scanned only to count hops, which takes some seconds. A large spanner
// that is nearly a tree has paths so long that a search for every edge would take far longer than the proof.
var hopsBudget = func(edges int) int64 { return 1<<26 + 64*int64(edges) }

// survey holds the results of checking each edge of the graph.
type survey struct {
	// The edge whose ends are farthest apart in the spanner for its weight, and that ratio. No pair has a larger
	// one, since a shortest path is made of edges.
	worst   graph.EdgeID
	stretch float64

	hops, worstHops float64 // the sum and the largest; +Inf if an edge has no path of the promised length
	counted         int     // the edges in that sum
	scanned         int64   // the work of all searches

	broken    graph.EdgeID // the first that has no route, if there is a violation
	violation *Violation
}

func (s *survey) merge(other survey) {
	if other.stretch > s.stretch || other.stretch == s.stretch && other.worst < s.worst {
		s.worst, s.stretch = other.worst, other.stretch
	}
	s.hops, s.worstHops = s.hops+other.hops, max(s.worstHops, other.worstHops)
	s.counted, s.scanned = s.counted+other.counted, s.scanned+other.scanned
	if other.violation != nil && (s.violation == nil || other.broken < s.broken) {
		s.broken, s.violation = other.broken, other.violation
	}
}

// surveyEdges measures every edge of g, and proves its routes if the promise is about those. The result does
// not depend on the number of cores.
func surveyEdges(g, spanner *graph.Graph, p Promise) survey {
	const chunk = 256
	common := surveyor{survey: survey{stretch: 1}, graph: g, ids: idsIn(spanner, g), stride: 1}
	common.aim(spanner, p, 0)
	common.stride = hopsStride(common)
	if !common.relays {
		edges := flatten(spanner)
		common.forests = newForests(edges)
		if common.stride > 1 {
			common.forests.addPathTrees(edges)
		}
	}
	_, limit := g.IDLimits()
	results := make([]survey, runtime.GOMAXPROCS(0))
	var next atomic.Int64
	inParallel(len(results), func(worker int) {
		s := common
		if s.stride > 1 {
			s.shortLists = shortLists{}
		}
		for first := int(next.Add(chunk)) - chunk; first < limit; first = int(next.Add(chunk)) - chunk {
			for e := first; e < min(first+chunk, limit); e++ {
				s.visit(graph.EdgeID(e))
			}
		}
		s.scanned = s.work
		results[worker] = s.survey
	})
	all := common.survey
	for _, r := range results {
		all.merge(r)
	}
	return all
}

// hopsStride returns n such that counting the hops of every nth edge fits the budget. It estimates the cost from about a
// hundred of the edges that the spanner lacks. Only those take a search, and they may be too rare for a sample of all
// edges to hold any.
func hopsStride(s surveyor) int {
	_, limit := s.graph.IDLimits()
	var lacking []graph.EdgeID
	for e := range graph.EdgeID(limit) {
		if !s.turnTo(e) || s.u < 0 || s.v < 0 {
			continue
		}
		if _, kept := s.g.Between(s.u, s.v); !kept {
			lacking = append(lacking, e)
		}
	}
	step := len(lacking)/128 + 1
	for i := 0; i < len(lacking); i += step {
		s.turnTo(lacking[i])
		s.firstRoute(0, true)
	}
	return 1 + int(s.work*int64(step)/hopsBudget(limit))
}

// surveyor runs one goroutine's share of a survey. It sees its edges in ascending order.
type surveyor struct {
	survey
	Router
	graph   *graph.Graph
	ids     []int32 // the spanner's id for each vertex of the graph
	forests forests // none if not every vertex relays
	stride  int     // hops are counted for the edges whose ids are multiples of it
}

// turnTo points the router at an edge. It returns false if the id is not in use.
func (s *surveyor) turnTo(e graph.EdgeID) bool {
	a, b := s.graph.Ends(e)
	if a == b {
		return false
	}
	s.u, s.v = graph.Vertex(s.ids[a]), graph.Vertex(s.ids[b])
	s.bound = longest(s.promise.Stretch*s.graph.Weight(e) + s.promise.allowance())
	return true
}

func (s *surveyor) visit(e graph.EdgeID) {
	if !s.turnTo(e) {
		return
	}
	length, hops := math.Inf(1), 0
	proving := s.promise.hasRoutes() && s.survey.violation == nil
	counting := int(e)%s.stride == 0 && !math.IsInf(s.hops, 1)
	switch {
	case counting:
		hops = s.firstRoute(0, true)
		count := math.Inf(1)
		if hops > 0 {
			count = float64(hops)
		}
		s.hops, s.worstHops, s.counted = s.hops+count, max(s.worstHops, count), s.counted+1
	case proving && s.provedByForest():
		proving = false
	case proving:
		hops = s.firstRoute(s.promise.Hops, false)
	}
	if hops > 0 {
		length = s.length
	}
	if proving {
		s.prove(e, hops)
	}
	if w := s.graph.Weight(e); ratio(length, w) > s.stretch {
		s.measure(e, w)
	}
}

// provedByForest reports whether one path is all that the edge needs, and a forest has it.
func (s *surveyor) provedByForest() bool {
	p := &s.promise
	return p.Hops == 0 && p.Survive == 0 && p.Redundancy == 0 && s.u >= 0 && s.v >= 0 && s.forests.within(s.u, s.v, s.bound)
}

func (s *surveyor) prove(e graph.EdgeID, hops int) {
	s.until = s.work + edgeBudget
	proved := s.survives(hops)
	if kept := s.shortLists; !proved && kept != nil {
		// The short lists depend on which edges this goroutine has seen, and the failures that are reported must not.
		s.shortLists, s.until = nil, s.work+edgeBudget
		s.lost, s.spared, s.avoided = s.lost[:0], s.spared[:0], s.avoided[:0]
		proved = s.survives(s.firstRoute(s.promise.Hops, true))
		s.shortLists = kept
	}
	if !proved {
		edge := s.graph.Edge(e)
		s.broken = e
		if s.exhausted() {
			s.survey.violation = &Violation{U: edge.U, V: edge.V, Undecided: true,
				Reason: "there are too many sets of failures to try, so the promise is neither proved nor refuted; try fewer failures"}
		} else {
			s.survey.violation = s.Router.violation(edge)
		}
	}
	s.until, s.avoided = math.MaxInt64, s.avoided[:0]
}

// measure records an edge's stretch if it is the worst so far. For most edges any short path proves that it is not,
// which is cheaper than finding the shortest.
func (s *surveyor) measure(e graph.EdgeID, w float64) {
	d := math.Inf(1)
	if s.u >= 0 && s.v >= 0 {
		limit := min(s.stretch*w, math.MaxFloat64)
		if limit < 0x1p-1022 { // a subnormal product may have been rounded far up
			limit = math.Nextafter(limit, 0)
		}
		own, kept := s.g.Between(s.u, s.v)
		if kept && s.g.Weight(own) <= w || s.forests.within(s.u, s.v, limit) || s.anyRoute(limit, 0) > 0 {
			return
		}
		d = s.shortest()
	}
	if ratio(d, w) > s.stretch {
		s.worst, s.stretch = e, ratio(d, w)
	}
}
