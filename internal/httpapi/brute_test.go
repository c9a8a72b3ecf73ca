package httpapi

import (
	"cmp"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// distance is that of a path through relays, of at most so many hops.
func (now *truth) distance(g brute.Graph, u, v string, hops int) float64 {
	if u == v {
		return 0
	}
	return g.RouteLength(brute.Pair{u, v}, now.relays, hops)
}

func near(a, b float64) bool { return a <= b*brute.Tolerance && b <= a*brute.Tolerance }

func orInf(length *float64) float64 { return *cmp.Or(length, new(math.Inf(1))) }

// walk returns the length of a path from u to v in g, or +Inf for an empty one.
func (now *truth) walk(g brute.Graph, u, v string, path []string, hops int) (length float64) {
	now.Helper()
	if len(path) == 0 {
		return math.Inf(1)
	}
	sound := path[0] == u && path[len(path)-1] == v && (hops == 0 || len(path)-1 <= hops)
	for i := 1; i < len(path); i++ {
		w, ok := g[brute.PairOf(path[i-1], path[i])]
		sound, length = sound && ok && (i == 1 || !now.relays[path[i-1]].NoRelay), length+w
	}
	if !sound {
		now.Fatalf("%v is no path from %s to %s of up to %d hops in %v with %v", path, u, v, hops, g, now.relays)
	}
	return length
}

func (now *truth) toleranceOf(in api.In) float64 {
	if in == api.Spanner {
		return now.promise.Tolerance
	}
	return 0
}

func (now *truth) matchOf(name string) api.Match {
	m := api.Match{Name: name, SpannerDegree: len(now.spanner.Neighbours(name))}
	if now.hasGraph() {
		m.Degree = new(len(now.graph.Neighbours(name)))
	}
	return m
}

func (now *truth) checkVertices(in api.In) {
	text := pick(now, []string{"", " V1 ", "0", "x"}, 1)[0]
	var want []api.Match
	for _, name := range now.graph.Names() { // v0 to v9 all match alike
		if strings.Contains(name, strings.ToLower(strings.TrimSpace(text))) {
			want = append(want, now.matchOf(name))
		}
	}
	got, a := pages(now, fmt.Sprint("/v1/vertices?in=", in, "&q=", url.QueryEscape(text)), "", func(a api.Vertices) ([]api.Match, string) { return a.Vertices, a.Next })
	now.same("vertices like "+text, []any{got, a.Total, a.In}, []any{want, len(want), in})
}

func (now *truth) checkVertex(in api.In, g brute.Graph) {
	u := pick(now, g.Names(), 1)[0]
	var want []api.Neighbour
	for _, v := range g.Neighbours(u) {
		_, kept := now.spanner[brute.PairOf(u, v)]
		want = append(want, api.Neighbour{V: v, W: g[brute.PairOf(u, v)], InSpanner: kept})
	}
	got, a := pages(now, fmt.Sprint("/v1/vertex?in=", in, "&u=", u), "", func(a api.Vertex) ([]api.Neighbour, string) { return a.Edges, a.Next })
	s, m := now.settings[u], now.matchOf(u)
	now.same("the vertex "+u, []any{got, a.Relay, a.MaxDegree, a.Zone, a.Degree, a.SpannerDegree, a.Tolerance},
		[]any{want, !s.NoRelay, s.MaxDegree, s.Zone, m.Degree, m.SpannerDegree, now.toleranceOf(in)})
}

func (now *truth) checkEdge(in api.In, g brute.Graph) {
	e := now.pickEdges(now.graph, 1)[0]
	a := get[api.Edge](now, fmt.Sprint("/v1/edge?in=", in, "&u=", e[0], "&v=", e[1]), "")
	pair, rest, hops := brute.PairOf(e[0], e[1]), now.spanner.Without(nil, e), now.promise.Hops
	w, known := g[pair]
	_, kept := now.spanner[pair]
	within, free := now.distance(rest, e[0], e[1], hops), now.distance(rest, e[0], e[1], 0)
	best, allowed := within, now.promise.Stretch*w+now.promise.Slack
	if math.IsInf(within, 1) {
		best, hops = free, 0
	}
	if length := now.walk(rest, e[0], e[1], a.Route, hops); length != orInf(a.RouteLength) || !near(length, best) {
		now.Fatalf("the edge %v has the route %v of %v; the best is %v", e, a.Route, orInf(a.RouteLength), best)
	}
	want := api.HasRoute
	switch {
	case !known:
		want = api.Unknown
	case !kept && within <= allowed*brute.Tolerance:
		want = api.Replaced
	case now.pins[pair] && now.hasGraph() && now.shards == 1:
		want = api.Pinned
	case math.IsInf(free, 1):
		want = api.NoRoute
	case math.IsInf(within, 1):
		want = api.TooManyHops
	case *a.RouteLength > allowed:
		want = api.TooLong
	}
	now.seen[string(want)] = true
	now.same(fmt.Sprint("the edge ", e), []any{a.Reason, a.InSpanner, a.W != nil, a.Tolerance}, []any{want, kept, known, now.promise.Tolerance})
	if known && (*a.W != w || !near(*a.Allowed, allowed)) {
		now.Fatalf("the edge %v weighs %v and is allowed %v; want %v and %v", e, *a.W, *a.Allowed, w, allowed)
	}
}

func (now *truth) checkNearest(in api.In, g brute.Graph) {
	ends, k, within := pick(now, g.Names(), 2), now.random.IntN(8), math.Inf(1)
	target := fmt.Sprint("/v1/nearest?in=", in, "&u=", ends[0])
	if d := now.distance(g, ends[0], ends[1], 0); now.random.IntN(2) == 0 && !math.IsInf(d, 1) {
		within, target = d, target+"&within="+url.QueryEscape(fmt.Sprint(d))
	}
	if k > 0 {
		target += fmt.Sprint("&k=", k)
	}
	var want []api.Near
	for _, v := range g.Names() {
		if d := now.distance(g, ends[0], v, 0); v != ends[0] && d <= within && !math.IsInf(d, 1) {
			want = append(want, api.Near{V: v, Distance: d}) // both sum from u, so they agree to the last bit
		}
	}
	slices.SortStableFunc(want, func(a, b api.Near) int { return cmp.Compare(a.Distance, b.Distance) })
	got, a := pages(now, target, "", func(a api.Nearest) ([]api.Near, string) { return a.Nearest, a.Next })
	now.same(target, []any{got, a.Tolerance}, []any{want[:min(len(want), cmp.Or(k, api.DefaultNearest))], now.toleranceOf(in)})
}

// checkRoutes follows next from table to table.
func (now *truth) checkRoutes() {
	names, tables := now.spanner.Names(), map[[2]string]api.Route{}
	for _, u := range names {
		routes := get[api.Routes](now, "/v1/routes?u="+u, "").Routes
		for _, r := range routes {
			tables[[2]string{u, r.V}] = r
		}
		if u == names[0] {
			paged, a := pages(now, "/v1/routes?u="+u, "", func(a api.Routes) ([]api.Route, string) { return a.Routes, a.Next })
			now.same("the pages of routes", []any{paged, a.Total, a.Tolerance}, []any{routes, len(routes), now.promise.Tolerance})
		}
	}
	for _, u := range pick(now, names, min(len(names), 3)) {
		for _, v := range names {
			r, listed := tables[[2]string{u, v}]
			best := now.distance(now.spanner, u, v, 0)
			if listed != (u != v && !math.IsInf(best, 1)) {
				now.Fatalf("from %s to %s at %v, the route is %+v", u, v, best, r)
			} else if !listed {
				continue
			}
			path := []string{u}
			for at := u; at != v && len(path) <= len(names); path = append(path, at) {
				at = tables[[2]string{at, v}].Next
			}
			// Whole weights have no rounding error, so there a path as short is a tie.
			tie := r.Hops > 1 && now.weights.Name == brute.Zeros.Name && now.distance(now.spanner, u, v, r.Hops-1) == best
			if length := now.walk(now.spanner, u, v, path, 0); !near(length, best) || !near(r.Distance, best) || len(path)-1 != r.Hops || tie {
				now.Fatalf("the route %+v from %s leads along %v, which is %v long; the best is %v in %v", r, u, path, length, best, now.spanner)
			}
		}
	}
}

func (now *truth) checkPath(in api.In, g brute.Graph) {
	ends, hops := pick(now, g.Names(), 2), now.random.IntN(4)
	avoid, edges := pick(now, g.Names(), now.random.IntN(2)), now.pickEdges(now.graph, now.random.IntN(3))
	values := url.Values{"u": ends[:1], "v": ends[1:], "in": {string(in)}, "method": {"exact"}, "avoid": avoid, "max_hops": {fmt.Sprint(hops)}}
	for _, e := range edges {
		values.Add("avoid_edge", e[0]+"|"+e[1])
	}
	a, rest := get[api.Path](now, "/v1/path?"+values.Encode(), ""), g.Without(avoid, edges...)
	best := now.distance(rest, ends[0], ends[1], hops)
	if slices.Contains(avoid, ends[0]) {
		best = math.Inf(1)
	}
	length := now.walk(rest, ends[0], ends[1], a.Path, hops)
	stated := length
	if in == api.Spanner && !now.replica { // a writer measures the spanner's path in the true weights
		stated = now.walk(now.graph, ends[0], ends[1], a.Path, hops)
	}
	if !near(length, best) || !near(orInf(a.Distance), stated) {
		now.Fatalf("%v: got %v of %v; want %v in %v with %v", values, a.Path, orInf(a.Distance), best, g, now.relays)
	}
	var kept *bool
	for i := range a.Path {
		_, ok := now.spanner[brute.PairOf(a.Path[max(i-1, 0)], a.Path[i])]
		kept = new(i == 0 || ok && *kept)
	}
	constrained := hops+len(avoid)+len(edges) > 0
	now.same(values.Encode(), []any{a.InSpanner, a.Stretch == 0, a.Tolerance > 0}, []any{kept, constrained && in == api.Spanner, now.replica && now.promise.Tolerance > 0})
	a.Path, a.InSpanner = nil, nil
	now.same(values.Encode(), get[api.Path](now, "/v1/distance?"+values.Encode(), ""), a)

	if kept != nil && !*kept {
		now.seen["a path outside the spanner"] = true
	}
	if free := now.distance(rest, ends[0], ends[1], 0); best > free*brute.Tolerance && ends[0] != ends[1] {
		now.seen[map[bool]string{false: "a detour for hops", true: "no path for hops"}[math.IsInf(best, 1)]] = true
	}
}

func (now *truth) checkShape(in api.In, g brute.Graph) {
	want := api.Shape{Seq: now.seq, In: in, Vertices: len(g.Names()), Edges: len(g)}
	worst := &want.Worst
	for _, piece := range g.Pieces(g.Relays(now.relays)) {
		worst.Components = append(worst.Components, api.Component{Name: piece[0], Vertices: len(piece)})
	}
	relaysIn := func(names []string) int {
		return len(slices.DeleteFunc(names, func(v string) bool { return now.relays[v].NoRelay }))
	}
	for _, v := range g.Names() {
		worst.MaxDegree = append(worst.MaxDegree, api.Hub{Name: v, Degree: len(g.Neighbours(v))})
		want.MaxDegree = max(want.MaxDegree, len(g.Neighbours(v)))
		if lost := relaysIn(g.CutOff(now.relays, []string{v})); lost > 0 {
			worst.CutVertices, now.seen["a cut vertex"] = append(worst.CutVertices, api.CutVertex{Name: v, CutsOff: lost}), true
		}
	}
	for _, e := range g.Pairs() {
		if lost := relaysIn(g.CutOff(now.relays, nil, e)); lost > 0 {
			worst.Bridges, now.seen["a bridge"] = append(worst.Bridges, api.Bridge{U: e[0], V: e[1], CutsOff: lost}), true
		}
	}
	slices.SortStableFunc(worst.MaxDegree, func(a, b api.Hub) int { return b.Degree - a.Degree })
	slices.SortStableFunc(worst.CutVertices, func(a, b api.CutVertex) int { return b.CutsOff - a.CutsOff })
	slices.SortStableFunc(worst.Bridges, func(a, b api.Bridge) int { return b.CutsOff - a.CutsOff })
	want.Components, want.CutVertices, want.Bridges = len(worst.Components), len(worst.CutVertices), len(worst.Bridges)
	now.seen["several components"] = now.seen["several components"] || want.Components > 1

	limit := 1 + now.random.IntN(12)
	worst.Components, worst.MaxDegree = worst.Components[:min(limit, want.Components)], worst.MaxDegree[:min(limit, want.Vertices)]
	worst.CutVertices, worst.Bridges = worst.CutVertices[:min(limit, want.CutVertices)], worst.Bridges[:min(limit, want.Bridges)]
	got := get[api.Shape](now, fmt.Sprint("/v1/shape?in=", in, "&limit=", limit), "")
	got.Seqs = nil
	now.same("the shape", got, want)
}

func (now *truth) checkImpact(in api.In, g brute.Graph) {
	q := api.ImpactQuestion{In: in, Vertices: pick(now, g.Names(), now.random.IntN(3)), Edges: now.pickEdges(now.graph, now.random.IntN(4))}
	for range 2 {
		q.Pairs = append(q.Pairs, [2]string(pick(now, g.Names(), 2)))
	}
	failed := slices.Clone(q.Vertices)
	if zone := now.settings[pick(now, g.Names(), 1)[0]].Zone; zone != "" {
		q.Zones, now.seen["a zone"] = []string{zone}, true
		failed = append(failed, slices.DeleteFunc(g.Names(), func(v string) bool { return now.settings[v].Zone != zone })...)
	}
	body, _ := json.Marshal(q)
	got, a := pages(now, "/v1/impact?", string(body), func(a api.Impact) ([]string, string) { return a.CutOff, a.Next })
	want := g.CutOff(now.relays, failed, q.Edges...)
	now.same(string(body), []any{got, a.Total, a.In, a.Tolerance, len(a.Pairs)}, []any{want, len(want), in, now.toleranceOf(in), len(q.Pairs)})
	for _, v := range want {
		now.seen[map[bool]string{false: "a relay cut off", true: "another vertex cut off"}[now.relays[v].NoRelay]] = true
	}
	for i, pair := range q.Pairs {
		before, after := now.distance(g, pair[0], pair[1], 0), now.distance(g.Without(failed, q.Edges...), pair[0], pair[1], 0)
		if slices.Contains(failed, pair[0]) {
			after = math.Inf(1)
		}
		if d := a.Pairs[i]; [2]string{d.U, d.V} != pair || !near(orInf(d.Before), before) || !near(orInf(d.After), after) {
			now.Fatalf("%s: %v goes from %v to %v; want %v and %v", body, pair, orInf(d.Before), orInf(d.After), before, after)
		}
	}
}
