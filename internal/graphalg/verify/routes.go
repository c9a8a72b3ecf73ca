package verify

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/graph"
)

// Router proves a promise for one edge at a time. It prepares nothing, so the spanner may change between
// calls. It holds scratch memory for one goroutine, and the zero value is ready.
type Router struct {
	search
	promise Promise
	bound   float64   // the longest that a route may be
	lost    []failure // the failures being tried
	spared  []failure // failures that can be skipped, since every set that includes one has been tried
}

// Work returns how many edges the router has scanned in all.
func (r *Router) Work() int64 { return r.work }

// CheckEdge proves that the graph's edge e has a route in the spanner, and still has one after any p.Survive
// failures of vertices or zones, or any p.Redundancy failures of other edges. A route is no longer than
// p.Stretch·e.W + p.Slack, has at most p.Hops edges, and under p.Mesh passes through relays only. An edge of
// the spanner is its own route. The spanner's settings give the relays and zones. No other field of p is read.
//
// It returns nil and true if that holds, and a violation and true if not. With a positive budget it gives up
// after scanning about that many edges, and returns nil and false.
func (r *Router) CheckEdge(spanner *graph.Graph, e graph.Edge, p Promise, budget int64) (v *Violation, decided bool) {
	r.aim(spanner, p, budget)
	r.u, r.v = spanner.Pair(e.U, e.V)
	r.bound = longest(p.Stretch*e.W + p.Slack)
	hops := r.firstRoute(p.Hops, false)
	if r.survives(hops) {
		return nil, true
	} else if r.exhausted() {
		return nil, false
	}
	return r.violation(e), true
}

// longest widens a length by the rounding error that a promise allows. The result is finite, so that the +Inf of a
// missing path always exceeds it.
func longest(length float64) float64 { return min(length*rounding, math.MaxFloat64) }

// aim readies the router for an edge. The caller then sets its ends, and the bound.
func (r *Router) aim(spanner *graph.Graph, p Promise, budget int64) {
	r.g, r.promise, r.relays = spanner, p, p.Mesh && spanner.NumNonRelays() > 0
	r.lost, r.spared, r.avoided = r.lost[:0], r.spared[:0], r.avoided[:0]
	r.until = math.MaxInt64
	if budget > 0 {
		r.until = r.work + budget
	}
}

// firstRoute returns the edges of a route while nothing has failed, or 0 if there is no route. If fewest is set, no route
// has fewer.
func (r *Router) firstRoute(maxHops int, fewest bool) int {
	if r.u < 0 || r.v < 0 {
		return 0
	}
	if own, ok := r.g.Between(r.u, r.v); ok && r.g.Weight(own) <= r.bound {
		r.length = r.g.Weight(own)
		return 1
	}
	if fewest {
		return r.fewestHops(r.bound, maxHops)
	}
	return r.anyRoute(r.bound, maxHops)
}

// survives takes the result of firstRoute, and reports whether a route is left after any failures that the promise
// covers. If not, r.lost holds failures that leave none, unless the search ran out of budget.
func (r *Router) survives(hops int) bool {
	p := &r.promise
	if hops == 0 || p.Hops > 0 && hops > p.Hops {
		return false
	}
	failures := max(p.Survive, p.Redundancy)
	return hops == 1 || failures == 0 || r.withstands([][]failure{r.threats(p.Redundancy > 0)}, failures)
}

// withstands reports whether a route is left after r.lost plus up to the given number of further failures. routes are
// known routes that avoid r.lost. Each is given as the failures that would cut it, and no two share a failure.
//
// With more such routes than failures, one must be left. If it cannot find that many, it tries each failure on one
// route in turn, since any set that leaves no route includes one of those.
func (r *Router) withstands(routes [][]failure, failures int) bool {
	for len(routes) <= failures {
		r.avoided = append(r.avoided[:0], r.lost...)
		for _, route := range routes {
			r.avoided = append(r.avoided, route...)
		}
		if r.anyRoute(r.bound, r.promise.Hops) == 0 {
			break
		}
		route := slices.DeleteFunc(r.threats(r.promise.Redundancy > 0), func(f failure) bool { return slices.Contains(r.spared, f) })
		if len(route) == 0 {
			return true
		}
		routes = append(routes, route)
	}
	if len(routes) > failures {
		return true
	} else if len(routes) == 0 || r.exhausted() {
		return false
	}
	if failures == 1 {
		return r.withstandsOne(routes[0])
	}
	slices.SortStableFunc(routes, func(a, b []failure) int { return len(a) - len(b) })
	spared := len(r.spared)
	for _, f := range routes[0] {
		r.lost = append(r.lost, f)
		if !r.withstands(slices.Clone(routes[1:]), failures-1) {
			return false
		}
		r.lost, r.spared = r.lost[:len(r.lost)-1], append(r.spared, f)
	}
	r.spared = r.spared[:spared]
	return true
}

// withstandsOne reports whether a route is left after r.lost plus any one of the given failures. A route that avoids one
// of them clears all those that it does not depend on, which spares a long route a search for each vertex.
func (r *Router) withstandsOne(suspects []failure) bool {
	suspects = slices.Clone(suspects)
	for len(suspects) > 0 {
		r.lost = append(r.lost, suspects[0])
		r.avoided = append(r.avoided[:0], r.lost...)
		if r.anyRoute(r.bound, r.promise.Hops) == 0 {
			return false
		}
		r.lost = r.lost[:len(r.lost)-1]
		r.marks.set(r.threats(r.promise.Redundancy > 0))
		suspects = slices.DeleteFunc(suspects[1:], func(f failure) bool { return !r.marks.has(f) })
	}
	return true
}

// violation describes the edge that survives has just refused.
func (r *Router) violation(e graph.Edge) *Violation {
	r.dropNeedlessFailures()
	v, p := &Violation{U: e.U, V: e.V}, &r.promise
	var names []string
	for _, f := range r.lost {
		switch {
		case f.zone != "":
			v.Zones, names = append(v.Zones, f.zone), append(names, fmt.Sprintf("the zone %.100q", f.zone))
		case f.vertex != none:
			name := r.g.Name(f.vertex)
			v.Vertices, names = append(v.Vertices, name), append(names, fmt.Sprintf("the vertex %.100q", name))
		default:
			lost := r.g.Edge(f.edge)
			v.Edges, names = append(v.Edges, [2]string{lost.U, lost.V}), append(names, fmt.Sprintf("the edge %.100q to %.100q", lost.U, lost.V))
		}
	}
	v.Reason = fmt.Sprintf("the edge weighs %v, and the spanner has no route for it of length at most %.10g", e.W, p.Stretch*e.W+p.Slack)
	if p.Hops > 0 {
		v.Reason += fmt.Sprintf(" within the hop limit of %d", p.Hops)
	}
	if r.relays {
		v.Reason += " through relays"
	}
	if len(names) > 0 {
		v.Reason += " after the loss of " + strings.Join(names, " and ")
	}
	return v
}

// dropNeedlessFailures removes from r.lost each failure that is not needed to break every route, as far as the budget
// allows.
func (r *Router) dropNeedlessFailures() {
	for i := len(r.lost) - 1; i >= 0; i-- {
		r.avoided = append(append(r.avoided[:0], r.lost[:i]...), r.lost[i+1:]...)
		if r.fewestHops(r.bound, r.promise.Hops) == 0 && !r.exhausted() {
			r.lost = slices.Delete(r.lost, i, i+1)
		}
	}
}
