package query

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/graphalg/topology"
	"github.com/spanstream/spanstream/oracle"
)

// Distance is [Model.Path] without the vertices along the way, so an emulator can answer too.
func (m *Model) Distance(q api.PathQuestion, pause Pause) (api.Path, error) {
	return m.path(q, false, pause)
}

// Path finds a path, and says whether all its edges are in the spanner.
func (m *Model) Path(q api.PathQuestion, pause Pause) (api.Path, error) {
	return m.path(q, true, pause)
}

// CheckMethod returns an error unless there is such a method, or it is empty.
func CheckMethod(method oracle.Method) error {
	switch method {
	case "", oracle.Auto, oracle.Exact, oracle.Indexed, oracle.OnSpanner:
		return nil
	}
	return invalid("method is %.40q; it must be auto, exact, oracle or spanner", method)
}

func checkPath(q api.PathQuestion) error {
	switch {
	case q.MaxHops < 0:
		return invalid("max_hops is %d; it must not be negative", q.MaxHops)
	case len(q.Avoid)+len(q.AvoidEdges) > api.MaxFailures:
		return invalid("a path may avoid %d vertices and edges", api.MaxFailures)
	case q.In == api.Graph && q.Method == oracle.OnSpanner, q.In == api.Spanner && q.Method == oracle.Indexed:
		return invalid("in=%s and method=%s contradict each other; give one of them", q.In, q.Method)
	}
	return CheckMethod(q.Method)
}

func (m *Model) path(q api.PathQuestion, withPath bool, pause Pause) (api.Path, error) {
	if err := checkPath(q); err != nil {
		return api.Path{}, err
	}
	if q.Method == oracle.OnSpanner {
		q.In = cmp.Or(q.In, api.Spanner)
	} else if q.In == api.Spanner {
		q.Method = oracle.OnSpanner
	}
	if len(q.Avoid)+len(q.AvoidEdges)+q.MaxHops > 0 {
		return ask(m, q.In, pause, func(at *moment) (api.Path, error) { return m.constrainedPath(at, q, withPath) })
	}
	a := api.Path{U: q.U, V: q.V}
	if !withPath && q.In == "" { // the commonest question needs no moment
		found, basis, err := m.QueryPausing(q.U, q.V, cmp.Or(q.Method, oracle.Auto), pause)
		return described(a, found, basis), asOf(basis.Seq, err)
	}
	return ask(m, q.In, pause, func(at *moment) (api.Path, error) {
		found, basis, err := m.search(at.whole, q.U, q.V, cmp.Or(q.Method, oracle.Auto), pause)
		a = described(a, found, basis)
		if err != nil || !withPath {
			return a, asOf(basis.Seq, err)
		}
		if found.Path == nil && a.Distance != nil {
			return a, errEmulator
		}
		a.Path, a.InSpanner = append([]string{}, found.Path...), at.inSpanner(found.Path)
		return a, nil
	})
}

// asOf adds the seq to the error about an unknown vertex, which may be known at another.
func asOf(seq int64, err error) error {
	if errors.Is(err, api.ErrUnknownVertex) {
		return fmt.Errorf("%w as of seq %d", err, seq)
	}
	return err
}

func described(a api.Path, found oracle.Answer, basis Basis) api.Path {
	a.Distance, a.Stretch, a.Method = finite(found.Distance), found.Stretch, found.Method
	a.Additive, a.Seq, a.Seqs, a.Tolerance = basis.Additive, basis.Seq, slices.Clone(basis.Seqs), basis.Tolerance
	return a
}

// inSpanner is nil for no path.
func (at *moment) inSpanner(path []string) *bool {
	if len(path) == 0 {
		return nil
	}
	kept := true
	for i := 1; kept && i < len(path) && at.turns.Spend(8); i++ {
		_, _, kept = findEdge(at.spanner.Past(), path[i-1], path[i])
	}
	return &kept
}

// constrainedPath searches, since no index knows of the constraints.
func (m *Model) constrainedPath(at *moment, q api.PathQuestion, withPath bool) (api.Path, error) {
	a := api.Path{U: q.U, V: q.V, Stretch: 1, Method: oracle.Exact, Seq: at.whole.seq, Seqs: at.whole.batch.Seqs}
	var trueWeights *graph.Past // as in searchSpanner
	if w := &at.whole; at.in == api.Spanner {
		a.Stretch, a.Method, a.Tolerance = 0, oracle.OnSpanner, w.batch.Promise.Tolerance
		if a.Tolerance > 0 && w.graph != nil {
			a.Tolerance, trueWeights = w.source.Tolerance, w.graph.Remember()
			defer trueWeights.Forget()
		}
	}
	ends, unknown := at.pair(q.U, q.V)
	if err := cmp.Or(at.needRealEdges(at.subject), unknown); err != nil {
		return a, err
	}
	var avoided []graph.Vertex
	for _, name := range q.Avoid {
		if v, ok := at.subject.Past().Vertex(name); ok {
			avoided = append(avoided, v)
		} else {
			at.warn("ignored the unknown vertex %.40q in avoid", name)
		}
	}
	found, err := at.subject.Without(avoided, at.failedEdges(q.AvoidEdges)).ShortestInHops(ends[0], ends[1], q.MaxHops)
	if err != nil {
		return a, invalid("%v; lower max_hops, or leave it out", err)
	}
	path := at.names(at.subject, found.Vertices)
	if trueWeights != nil && len(path) > 1 {
		found.Length = trueWeights.Length(path)
	}
	a.Distance, a.Warnings = finite(found.Length), at.warnings
	if withPath {
		a.Path, a.InSpanner = path, at.inSpanner(path)
	}
	if at.turns.Err() == nil {
		m.metrics.Answered(oracle.Answer{Method: a.Method}, at.worked())
	}
	return a, nil
}

// Edge says whether an edge is in the spanner, and why.
func (m *Model) Edge(q api.EdgeQuestion, pause Pause) (api.Edge, error) {
	return ask(m, q.In, pause, func(at *moment) (a api.Edge, err error) {
		pinned := at.pinned(q.U, q.V)
		_, unknown := at.pair(q.U, q.V)
		if err := cmp.Or(at.needRealEdges(at.spanner), unknown); err != nil {
			return a, err
		}
		_, w, known := findEdge(at.subject.Past(), q.U, q.V)
		if !known && at.in == api.Graph || q.U == q.V {
			return a, fmt.Errorf("%w from %.100q to %.100q as of seq %d", api.ErrUnknownEdge, q.U, q.V, at.whole.seq)
		}
		a = api.Edge{U: q.U, V: q.V, Seq: at.whole.seq, Seqs: at.whole.batch.Seqs, In: at.in, Tolerance: at.weighs(at.spanner)}
		promise := union.PerEdge(at.whole.batch.Promise)
		if known {
			a.W, a.Allowed = &w, new(promise.Stretch*w+promise.Slack)
		}
		ends, _, kept := findEdge(at.spanner.Past(), q.U, q.V)
		route, err := routeWithout(at.spanner, ends, promise.Hops)
		a.InSpanner, a.Route, a.RouteLength, a.Warnings = kept, at.names(at.spanner, route.Vertices), finite(route.Length), at.warnings
		switch {
		case !known:
			a.Reason = api.Unknown
		case !kept:
			a.Reason = api.Replaced
		case pinned:
			a.Reason = api.Pinned
		case a.RouteLength == nil:
			a.Reason = api.NoRoute
		case promise.Hops > 0 && len(a.Route)-1 > promise.Hops:
			a.Reason = api.TooManyHops
		case route.Length > *a.Allowed:
			a.Reason = api.TooLong
		default:
			a.Reason = api.HasRoute
		}
		return a, err
	})
}

// pinned reports false where pins are not known: without the graph, and in a union of shards.
func (at *moment) pinned(u, v string) bool {
	if at.graph == nil {
		return false
	}
	e, ok := at.whole.graph.Find(u, v)
	return ok && at.whole.graph.Pinned(e)
}

// routeWithout finds the shortest other path between the ends of an edge: within the hop limit, if there is one such.
func routeWithout(spanner *topology.Network, ends [2]graph.Vertex, hops int) (graph.Path, error) {
	if ends[0] < 0 || ends[1] < 0 {
		return graph.Path{Length: math.Inf(1)}, nil
	}
	rest := spanner.Without(nil, [][2]graph.Vertex{ends})
	route, err := rest.ShortestInHops(ends[0], ends[1], hops)
	if err != nil {
		return route, fmt.Errorf("%w: %w", api.ErrUnanswerable, err)
	}
	if route.Vertices == nil && hops > 0 {
		route = rest.Shortest(ends[0], ends[1])
	}
	return route, nil
}
