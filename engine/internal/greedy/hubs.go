package greedy

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/minheap"
)

const (
	// hubDegree is the least degree in the layer at which a vertex is worth indexing.
	hubDegree = 128
	// A layer indexes at most hubsPerEdge × edges / vertices hubs, which keeps memory linear, and at most maxHubs.
	hubsPerEdge, maxHubs = 16, 64
	// hubCredit is the most upkeep that a hub's index may run up without being of use, in passes over the vertices.
	hubCredit = 16
)

// hubs keeps the exact distance in a layer from a few of its busiest vertices to all others. Two lookups then give the
// shortest path through a hub. If that is too long, a weighted search avoids the hub, and never scans its edges.
//
// The distances are repaired after each change, by the method of Ramalingam and Reps ("An Incremental Algorithm for a
// Generalization of the Shortest-Path Problem"). A hub whose repairs cost more than it saves is dropped.
type hubs struct {
	all     []*hub
	roots   []graph.Vertex // of all
	shorter []graph.EdgeID // edges that have joined or got lighter since the last update
	queue   minheap.Heap
	path    []graph.EdgeID
	work    int64
}

type hub struct {
	root   graph.Vertex
	routes []route        // by vertex
	lost   []graph.Vertex // whose first edge has left since the last update
	credit int64
}

// route is a vertex's shortest path to a hub.
type route struct {
	length float64
	first  graph.EdgeID // -1 at the hub, and where there is no path
	next   graph.Vertex
}

var noRoute = route{length: math.Inf(1), first: -1}

func (h *hubs) shortened(e graph.EdgeID) {
	if len(h.all) > 0 {
		h.shorter = append(h.shorter, e)
	}
}

func (h *hubs) removed(e graph.EdgeID, u, v graph.Vertex) {
	for _, hub := range h.all {
		for _, x := range [2]graph.Vertex{u, v} {
			if int(x) < len(hub.routes) && hub.routes[x].first == e {
				hub.routes[x], hub.lost = noRoute, append(hub.lost, x)
			}
		}
	}
}

// promote indexes the busiest vertex that is not indexed yet, and reports whether there was one worth it.
func (h *hubs) promote(set *core.Set, layer *graph.Subgraph, leastDegree int) bool {
	n, _ := set.Graph.IDLimits()
	root, degree := graph.Vertex(-1), leastDegree-1
	for v := range graph.Vertex(n) {
		if layer.Degree(v) > degree && !slices.Contains(h.roots, v) {
			root, degree = v, layer.Degree(v)
		}
	}
	if root < 0 || len(h.all) >= min(maxHubs, hubsPerEdge*set.Graph.NumEdges()/n) {
		return false
	}
	added := &hub{root: root, routes: slices.Repeat([]route{noRoute}, n)}
	h.offer(added, root, route{first: -1})
	h.spread(added, set, layer)
	added.credit = hubCredit * int64(n)
	h.all, h.roots = append(h.all, added), append(h.roots, root)
	return true
}

// update repairs the distances. Call it after the layer has changed, and before through.
func (h *hubs) update(set *core.Set, layer *graph.Subgraph) {
	n, _ := set.Graph.IDLimits()
	for i := len(h.all) - 1; i >= 0; i-- {
		hub, before := h.all[i], h.work
		for len(hub.routes) < n {
			hub.routes = append(hub.routes, noRoute)
		}
		h.reattach(hub, set, layer)
		for _, e := range h.shorter {
			if layer.Has(e) {
				u, v := set.Graph.Ends(e)
				h.offer(hub, u, route{hub.routes[v].length + set.Weight(e), e, v})
				h.offer(hub, v, route{hub.routes[u].length + set.Weight(e), e, u})
			}
		}
		h.spread(hub, set, layer)
		hub.credit -= h.work - before + int64(len(h.shorter))
		if hub.credit < 0 || layer.Degree(hub.root) < hubDegree/2 {
			h.all, h.roots = slices.Delete(h.all, i, i+1), slices.Delete(h.roots, i, i+1)
		}
	}
	h.shorter = h.shorter[:0]
}

// reattach forgets the routes that began with a removed edge, and all that led into those. It then offers each such
// vertex the routes of its neighbours.
func (h *hubs) reattach(hub *hub, set *core.Set, layer *graph.Subgraph) {
	lost := hub.lost
	for i := 0; i < len(lost); i++ {
		for y, e := range layer.Arcs(lost[i]) {
			if hub.routes[y].first == e {
				hub.routes[y], lost = noRoute, append(lost, y)
			}
		}
	}
	for _, x := range lost {
		h.work += 1 + 2*int64(layer.Degree(x))
		for y, e := range layer.Arcs(x) {
			h.offer(hub, x, route{hub.routes[y].length + set.Weight(e), e, y})
		}
	}
	hub.lost = nil
}

func (h *hubs) offer(hub *hub, v graph.Vertex, r route) {
	if r.length < hub.routes[v].length {
		hub.routes[v] = r
		h.queue.Push(r.length, int32(v))
	}
}

// spread is Dijkstra's algorithm, from the vertices whose routes have improved.
func (h *hubs) spread(hub *hub, set *core.Set, layer *graph.Subgraph) {
	for len(h.queue) > 0 {
		top := h.queue.Pop()
		x := graph.Vertex(top.ID)
		if top.Key > hub.routes[x].length {
			continue
		}
		h.work += int64(layer.Degree(x))
		for y, e := range layer.Arcs(x) {
			h.offer(hub, y, route{top.Key + set.Weight(e), e, x})
		}
	}
}

// through returns a walk from u to v within the limit that passes a hub, if there is one. It is valid until the next
// call.
func (h *hubs) through(layer *graph.Subgraph, u, v graph.Vertex, limit float64) (walk []graph.EdgeID, ok bool) {
	for _, hub := range h.all {
		a, b := hub.routes[u].length, hub.routes[v].length
		if min(a, b) <= limit/2 { // a search would have reached the hub
			hub.credit = min(hub.credit+int64(layer.Degree(hub.root)), hubCredit*int64(len(hub.routes)))
		}
		if a+b <= limit {
			h.path = hub.appendWalk(h.path[:0], u, v)
			h.work += int64(len(h.path))
			return h.path, true
		}
	}
	return nil, false
}

// appendWalk follows the routes from both ends, the farther end first, until they meet.
func (h *hub) appendWalk(walk []graph.EdgeID, u, v graph.Vertex) []graph.EdgeID {
	for u != v {
		if u == h.root || v != h.root && h.routes[u].length < h.routes[v].length {
			u, v = v, u
		}
		walk, u = append(walk, h.routes[u].first), h.routes[u].next
	}
	return walk
}
