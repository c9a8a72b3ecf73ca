package brute

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// MeshPromise is that each edge (u, v, w) outside the spanner has a route in it after any Survive failures: a
// path no longer than Stretch·w + Slack, of at most Hops edges (0 for no limit), whose inner vertices relay.
type MeshPromise struct {
	Stretch, Slack float64
	Hops, Survive  int
}

// CheckMesh reports why the spanner is not a subgraph of g that keeps the promise.
func (g Graph) CheckMesh(spanner Graph, settings map[string]graph.VertexSettings, p MeshPromise) error {
	if err := g.CheckSubgraph(spanner); err != nil {
		return err
	}
	return g.CheckRoutes(spanner, settings, p)
}

// CheckRoutes is CheckMesh for a spanner whose weights need not be those of g. For each edge outside the
// spanner it tries every set of up to Survive failures.
func (g Graph) CheckRoutes(spanner Graph, settings map[string]graph.VertexSettings, p MeshPromise) error {
	net := numbered(spanner)
	for _, e := range g.Pairs() {
		if _, kept := spanner[e]; kept {
			continue
		}
		limit := (p.Stretch*g[e] + p.Slack) * Tolerance
		for _, lost := range subsets(net.failures(e, settings), p.Survive) {
			if length := net.route(e, settings, p.Hops, lost); length > limit || math.IsInf(length, 1) {
				return fmt.Errorf("the best route for %v of weight %v is %v long after the loss of %v, which breaks %+v", e, g[e], length, lost, p)
			}
		}
	}
	return nil
}

// Failure is the loss of one vertex or of one zone. The other field is empty.
type Failure struct{ Vertex, Zone string }

// RouteLength returns the length of the shortest path between the ends of e that has at most so many hops (0
// for no limit), and whose inner vertices relay and are not lost. It is +Inf if there is none.
func (g Graph) RouteLength(e Pair, settings map[string]graph.VertexSettings, hops int, lost ...Failure) float64 {
	return numbered(g).route(e, settings, hops, lost)
}

// arcList is a graph in slices, which are much quicker to go through than a map.
type arcList struct {
	names []string
	arcs  []arc
}

type arc struct {
	from, to int
	w        float64
}

func numbered(g Graph) (net arcList) {
	ids := map[string]int{}
	for _, e := range g.Pairs() {
		for _, name := range e {
			if _, known := ids[name]; !known {
				ids[name] = len(net.names)
				net.names = append(net.names, name)
			}
		}
		net.arcs = append(net.arcs, arc{ids[e[0]], ids[e[1]], g[e]}, arc{ids[e[1]], ids[e[0]], g[e]})
	}
	return net
}

// failures lists each vertex but the ends of e, and each zone but theirs.
func (net arcList) failures(e Pair, settings map[string]graph.VertexSettings) (all []Failure) {
	for _, name := range net.names {
		if name != e[0] && name != e[1] {
			all = append(all, Failure{Vertex: name})
		}
		zone := settings[name].Zone
		if zone != "" && zone != settings[e[0]].Zone && zone != settings[e[1]].Zone && !slices.Contains(all, Failure{Zone: zone}) {
			all = append(all, Failure{Zone: zone})
		}
	}
	return all
}

// subsets returns every set of at most size failures.
func subsets(all []Failure, size int) [][]Failure {
	sets := [][]Failure{nil}
	for _, f := range all {
		for _, set := range sets {
			if len(set) < size {
				sets = append(sets, append(slices.Clone(set), f))
			}
		}
	}
	return sets
}

// route is Bellman and Ford's algorithm, in which round i finds the shortest paths of at most i edges.
func (net arcList) route(e Pair, settings map[string]graph.VertexSettings, hops int, lost []Failure) float64 {
	from, to := slices.Index(net.names, e[0]), slices.Index(net.names, e[1])
	if from < 0 || to < 0 {
		return math.Inf(1)
	}
	passable, best := make([]bool, len(net.names)), make([]float64, len(net.names))
	for v, name := range net.names {
		s := settings[name]
		passable[v] = !s.NoRelay && !slices.Contains(lost, Failure{Vertex: name}) && !slices.Contains(lost, Failure{Zone: s.Zone})
		best[v] = math.Inf(1)
	}
	passable[from], best[from] = true, 0
	for round := 1; hops == 0 || round <= hops; round++ {
		before := slices.Clone(best)
		for _, a := range net.arcs {
			if passable[a.from] && before[a.from]+a.w < best[a.to] {
				best[a.to] = before[a.from] + a.w
			}
		}
		if slices.Equal(before, best) {
			break
		}
	}
	return best[to]
}

// Settings holds those of each vertex that does not have the defaults.
type Settings map[string]graph.VertexSettings

// Apply carries out updates.
func (all Settings) Apply(updates ...graph.Update) {
	for _, u := range updates {
		if u.Op == graph.DeleteVertex {
			delete(all, u.U)
		}
		if u.Op != graph.SetVertex {
			continue
		}
		edit, err := u.VertexEdit()
		if err != nil {
			panic(err)
		}
		s := all[u.U]
		s.Name = u.U
		if edit.Relay != nil {
			s.NoRelay = !*edit.Relay
		}
		if edit.MaxDegree != nil {
			s.MaxDegree = *edit.MaxDegree
		}
		if edit.Zone != nil {
			s.Zone = *edit.Zone
		}
		all[u.U] = s
		if s.IsDefault() {
			delete(all, u.U)
		}
	}
}

// Sorted returns the settings in order of their names, as graph.Graph.AllSettings does.
func (all Settings) Sorted() (list []graph.VertexSettings) {
	for _, name := range slices.Sorted(maps.Keys(all)) {
		list = append(list, all[name])
	}
	return list
}

// MeshUpdates is Updates with pins and unpins, and with about one more update in eight that sets a vertex's
// relaying, cap or zone, or several of them. There are three zones.
func MeshUpdates(seed uint64, n, count int, weights Weights) (updates []graph.Update) {
	r := rand.New(rand.NewPCG(seed, 7))
	for _, u := range Updates(seed, n, count, weights) {
		if r.IntN(8) == 0 {
			updates = append(updates, randomEdit(r, fmt.Sprint("v", r.IntN(n))))
		}
		if u.Op == graph.Insert {
			chance := r.IntN(25)
			u.Pin, u.Unpin = chance == 0, chance == 1 || chance == 2
		}
		updates = append(updates, u)
	}
	return updates
}

func randomEdit(r *rand.Rand, name string) graph.Update {
	edit, which := graph.VertexEdit{Name: name}, 1+r.IntN(7)
	if which&1 != 0 {
		edit.Relay = new(r.IntN(3) > 0)
	}
	if which&2 != 0 {
		edit.MaxDegree = new(r.IntN(7))
	}
	if which&4 != 0 {
		edit.Zone = new([]string{"", "east", "west", "north"}[r.IntN(4)])
	}
	return edit.Update()
}
