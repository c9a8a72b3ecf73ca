package oracle

import (
	"context"
	"math/rand/v2"

	"github.com/spanstream/spanstream/graph"
)

// Strategy is how [Auto] answers on the present graph. [Oracle.Refresh] chooses it from the graph's shape.
type Strategy string

// The strategies. All but the last are exact.
const (
	BySearch      Strategy = "search"      // a search from both ends, where that is fast, and until the first refresh
	ByTable       Strategy = "table"       // the paths between all pairs, on a small graph
	ByHierarchy   Strategy = "hierarchy"   // a customizable contraction hierarchy, on a graph with small separators
	ByLandmarks   Strategy = "landmarks"   // a search that landmarks steer, on a wide graph without them
	ByApproximate Strategy = "approximate" // a short search and then the approximate index, where nothing exact is fast
)

func (s Strategy) hasExactIndex() bool { return s == ByTable || s == ByHierarchy || s == ByLandmarks }

// AutoStats describe what answers [Auto] queries.
type AutoStats struct {
	Strategy Strategy
	Current  bool  // its exact index has taken every change, or it needs none
	Bytes    int64 // the estimated size of that index

	_ struct{}
}

// AutoStats describes what answers [Auto] queries.
func (o *Oracle) AutoStats() AutoStats {
	o.mu.RLock()
	defer o.mu.RUnlock()
	s := AutoStats{Strategy: o.plan.strategy, Current: !o.plan.strategy.hasExactIndex()}
	if f := o.exact; f != nil {
		f.mu.RLock()
		defer f.mu.RUnlock()
		s.Current, s.Bytes = f.current(), f.bytes()
	}
	return s
}

// IndexRelaysOnly says whether the exact index is to serve the queries that set [Search.RelaysOnly], or as at first
// those that do not. It takes effect at the next refresh. Queries of the other kind are still answered rightly, but
// while some vertex does not relay, they may need a search.
func (o *Oracle) IndexRelaysOnly(on bool) { o.relaysOnly.Store(on) }

// plan is a strategy, and the state of the graph that it was chosen for.
type plan struct {
	strategy   Strategy
	made       bool
	edges      int
	unweighted bool
	relaysOnly bool
	searchWork int // the mean number of arcs that a plain search scans
	hops       int // the mean number of edges in a shortest path

	// A hierarchy can be built again in the order that it has, which is much quicker than finding one.
	order     []string // its vertices' names; nil for the other strategies
	cost      int64    // of elimination, when the order was found
	newcomers int      // how many vertices have been put before those of that order since
}

// missLimit is about how many plain searches cost as much as building an index again.
const missLimit = 16

// refreshExact sees that the strategy suits the graph, and brings its exact index up to date.
func (o *Oracle) refreshExact(ctx context.Context, thorough bool) error {
	built := false
	// A repair can find that the index cannot take a change, so a build may follow it.
	for range 2 {
		replan, rebuild := o.due(thorough)
		if (replan || rebuild) && !built {
			built = true
			if err := o.buildExact(ctx, replan); err != nil {
				return err
			}
		}
		if err := o.repairExact(ctx); err != nil || built {
			return err
		}
	}
	return nil
}

// due reports whether to choose the strategy again, or else to build the hierarchy again in its present order.
func (o *Oracle) due(thorough bool) (replan, rebuild bool) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	p, f, edges := &o.plan, o.exact, o.live.NumEdges()
	if !p.made || p.relaysOnly != o.relaysOnly.Load() || 4*edges > 5*p.edges || 4*edges < 3*p.edges {
		return true, false
	}
	worn := o.changes > edges/4 || thorough && o.changes > edges/64
	if !p.strategy.hasExactIndex() {
		return worn || p.unweighted != o.live.Unweighted(), false
	}
	// A build is put off until updates or slow queries have cost about as much, or the caller has time to spare.
	paidFor := thorough || o.changes > edges/8 || o.missed.Load() >= missLimit
	if f == nil || f.lost.Load() {
		return paidFor && p.order == nil, paidFor
	}
	f.mu.RLock()
	defer f.mu.RUnlock()
	// The bounds of landmarks loosen as weights rise. Nothing wears out the other two.
	return worn && p.strategy == ByLandmarks, paidFor && f.hasExtraEdges()
}

// The search is tried on this many pairs, or on as many as this much work allows.
const (
	surveyPairs = 32
	surveyWork  = 1 << 21
)

// survey starts a plan by searching between random pairs. It lets updates in meanwhile.
func (o *Oracle) survey(ctx context.Context) (plan, error) {
	s, random := searchers.Get().(*graph.Searcher), rand.New(rand.NewPCG(1, 1))
	defer searchers.Put(s)
	o.mu.RLock()
	defer o.mu.RUnlock()
	p := plan{made: true, edges: o.live.NumEdges(), unweighted: o.live.Unweighted(), relaysOnly: o.relaysOnly.Load()}
	before, pairs, paths := s.Work(), 0, 0
	work := func() int { return int(max(0, s.Work()-before)) }
	pause := func() error {
		o.mu.RUnlock()
		defer o.mu.RLock()
		return ctx.Err()
	}
	for pausedAt := 0; pairs < surveyPairs && work() < surveyWork && o.live.NumEdges() > 0; pairs++ {
		path, _, err := s.ShortestPausing(o.live, o.randomVertex(random), o.randomVertex(random), p.relaysOnly, pause)
		if err == nil && work() > pausedAt+autoBudget {
			pausedAt, err = work(), pause()
		}
		if err != nil {
			return p, err
		}
		if path != nil {
			p.hops, paths = p.hops+len(path)-1, paths+1
		}
	}
	p.searchWork, p.hops = work()/max(1, pairs), p.hops/max(1, paths)
	return p, nil
}

// randomVertex needs a graph that has an edge.
func (o *Oracle) randomVertex(random *rand.Rand) graph.Vertex {
	limit, _ := o.live.IDLimits()
	v := random.IntN(limit)
	for o.live.Degree(graph.Vertex(v)) == 0 {
		v = (v + 1) % limit
	}
	return graph.Vertex(v)
}
