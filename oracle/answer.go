package oracle

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/spanstream/spanstream/graph"
)

// ErrUnknownVertex marks a query about a vertex that has no edge.
var ErrUnknownVertex = errors.New("unknown vertex")

// Method is a way to answer a query.
type Method string

const (
	// Auto gives the true distance wherever that is fast, by a search or an exact index, and its answer then
	// names the method Exact. Elsewhere it does as Indexed. See [Strategy].
	Auto Method = "auto"
	// Exact searches the graph.
	Exact Method = "exact"
	// Indexed asks the approximate index, and searches the graph if that cannot prove its bound for an answer.
	Indexed Method = "oracle"
	// OnSpanner searches a spanner. [SearchSpanner] answers with it.
	OnSpanner Method = "spanner"
)

// Fallback is why an index could not answer.
type Fallback string

// The reasons to search instead.
const (
	Trailing        Fallback = "trailing"  // the index lacks recent updates, or is not built yet
	DeadPath        Fallback = "dead_path" // its paths use edges since deleted or made heavier
	BeyondThreshold Fallback = "threshold" // the two are farther apart than Options.Threshold
	Uncovered       Fallback = "uncovered" // no centre is near the pair, as in a region that inserts have added
	NonRelay        Fallback = "non_relay" // its path passes through a vertex that does not relay
)

// Answer is a real path in the live graph, at most Stretch times as long as the shortest.
type Answer struct {
	Distance float64  // the length of Path; +Inf if the two are not connected
	Path     []string // from u to v; nil if they are not connected
	Stretch  float64
	Method   Method   // the one that answered; never Auto
	Fallback Fallback // set if an index was asked and a search answered
}

// SearchSpanner answers from a spanner alone, given the stretch that the spanner promises. Any
// number of calls may share one spanner.
func SearchSpanner(spanner *graph.Graph, stretch float64, u, v string) (Answer, error) {
	return SearchSpannerWith(spanner, stretch, u, v, Search{})
}

// Search says how a query is to search. The zero value lets it run to its end.
type Search struct {
	// Pause, if not nil, is called after about every 16,000 edges that a long search scans. If it returns an
	// error, such as that of a context, the query stops with it. The graph may take updates during the
	// call, and the answer is still of the graph as it was when the query began.
	Pause func() error
	// RelaysOnly keeps paths from passing through vertices that are set not to relay. The two ends need not
	// relay. The stretch is then over the shortest such path.
	RelaysOnly bool

	_ struct{}
}

func (s Search) pause() error {
	if s.Pause == nil {
		return nil
	}
	return s.Pause()
}

// SearchSpannerWith is [SearchSpanner] for a caller that may want to stop it, or to update the spanner meanwhile.
func SearchSpannerWith(spanner *graph.Graph, stretch float64, u, v string, how Search) (Answer, error) {
	from, to, err := ends(spanner, u, v)
	if err != nil {
		return Answer{}, err
	}
	a, err := searchAll(spanner, from, to, how.RelaysOnly, how.pause)
	a.Method, a.Stretch = OnSpanner, stretch
	return a, err
}

func ends(g *graph.Graph, u, v string) (from, to graph.Vertex, err error) {
	from, to = g.Pair(u, v)
	switch {
	case from < 0:
		return 0, 0, fmt.Errorf("%w %.100q", ErrUnknownVertex, u)
	case to < 0:
		return 0, 0, fmt.Errorf("%w %.100q", ErrUnknownVertex, v)
	}
	return from, to, nil
}

var searchers = sync.Pool{New: func() any { return new(graph.Searcher) }}

// searchAll is the one search that has no budget, so it pauses.
func searchAll(g *graph.Graph, from, to graph.Vertex, relaysOnly bool, pause func() error) (Answer, error) {
	s := searchers.Get().(*graph.Searcher)
	defer searchers.Put(s)
	path, length, err := s.ShortestPausing(g, from, to, relaysOnly, pause)
	return Answer{Distance: length, Path: path, Stretch: 1, Method: Exact}, err
}

// search reports false if it would have to scan more edges than the budget.
func search(g *graph.Graph, from, to graph.Vertex, limit float64, budget int) (Answer, bool) {
	s := searchers.Get().(*graph.Searcher)
	defer searchers.Put(s)
	path, done := s.ShortestWithin(g, from, to, limit, budget)
	return Answer{Distance: path.Length, Path: names(g, path.Vertices), Stretch: 1, Method: Exact}, done
}

func names[V ~int32](g *graph.Graph, path []V) []string {
	if path == nil {
		return nil
	}
	names := make([]string, len(path))
	for i, v := range path {
		names[i] = g.Name(graph.Vertex(v))
	}
	return names
}

// liveLength returns the length of a path in g, or +Inf if one of its edges is gone.
func liveLength(g *graph.Graph, path []int32) float64 {
	length := 0.0
	for i := 1; i < len(path); i++ {
		e, ok := g.Between(graph.Vertex(path[i-1]), graph.Vertex(path[i]))
		if !ok {
			return math.Inf(1)
		}
		length += g.Weight(e)
	}
	return length
}
