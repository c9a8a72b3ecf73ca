package light

import (
	"context"
	"math"
	"slices"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// The constants of Algorithm 2, which are the paper's g, c and d, and the k from which they suffice.
const (
	growth          = 20
	sizeDivisor     = 24
	heavyDegree     = 160
	leastHierarchyK = 640
)

func power(i int) float64 { return math.Pow(growth, float64(i)) }

// level is a partition into i-clusters. By Claim 1 each is at most k·g^i/2 across in the spanner, and has at
// least k·g^i/c vertices unless it is a whole component.
type level struct {
	cluster []int32 // by vertex
	size    []int   // by cluster, in vertices
	heavy   int     // the clusters that are heavy come first
}

// spanByHierarchy is Algorithm 2, with stretch (1+ε)(2k-1).
//
// Lemma 5 spans the edges below g^μ. For a heavier edge of weight w in [g^i, g^(i+1)), either phase one has
// joined the (i-1)-clusters of its ends, for a path of (1 + k/g)·w, or both ends are in heavy i-clusters.
// Then Lemma 5 spans it with factor 1+η, among clusters that are η/2 times the least weight there across,
// which as in [split] costs another 1+η.
func spanByHierarchy(ctx context.Context, b band, k int, chosen static.Chosen) {
	eta := half(b.epsilon)
	mu := 1
	for power(mu) < float64(k)/eta {
		mu++
	}
	levels := buildLevels(b, k, chosen)

	low, _ := cut(b.edges, below(mu))
	spanBounded(ctx, b.forest, low, k, b.epsilon, chosen)
	for from := mu; from < len(levels); from += mu {
		base := levels[from-mu]
		inHeavy := flat.Nones(b.forest.N)
		for _, l := range levels[from:min(from+mu, len(levels))] {
			for v, c := range l.cluster {
				if int(c) < l.heavy {
					inHeavy[v] = base.cluster[v]
				}
			}
		}
		// The paper takes those edges of the forest that joined clusters. More of them cost nothing.
		_, edges := cut(b.edges, below(from-mu))
		edges, _ = cut(edges, below(from+mu))
		s := flat.Contract(b.with(edges).Edges, inHeavy, len(base.size)).Simple()
		for i := range s.Edges {
			s.Edges[i].W = max(s.Edges[i].W, float64(k)*power(from-mu)/eta)
		}
		spanBounded(ctx, s.Span(), s.Edges, k, eta, chosen)
	}
}

func below(i int) func(flat.Edge) bool {
	limit := power(i)
	return func(e flat.Edge) bool { return e.W < limit }
}

// buildLevels is phase one. It stops at the level of the heaviest edge.
func buildLevels(b band, k int, chosen static.Chosen) (levels []level) {
	last := level{cluster: flat.Count(b.forest.N), size: slices.Repeat([]int{1}, b.forest.N)}
	for i, edges := 0, b.edges; len(edges) > 0; i++ {
		var own []flat.Edge
		own, edges = cut(edges, below(i+1))
		nodes := len(last.size)
		m := merger{last: last, into: flat.Nones(nodes)}
		if i > 0 {
			m.formHeavy(flat.Contract(own, last.cluster, nodes).Simple(), chosen)
		}
		heavy := len(m.size)
		m.formLight(flat.Contract(b.forest.Edges, last.cluster, nodes).Adjacency(), float64(k)*power(i)/sizeDivisor)
		next := level{cluster: make([]int32, b.forest.N), size: m.size, heavy: heavy}
		for v, node := range last.cluster {
			next.cluster[v] = m.into[node]
		}
		last, levels = next, append(levels, next)
	}
	return levels
}

// merger makes one level out of the clusters of the last, its nodes.
type merger struct {
	last level
	into []int32 // by node: its new cluster, or None
	size []int   // by new cluster
}

func (m *merger) newCluster() int32 {
	m.size = append(m.size, 0)
	return int32(len(m.size) - 1)
}

func (m *merger) put(node, cluster int32) {
	m.into[node] = cluster
	m.size[cluster] += m.last.size[node]
}

// formHeavy is lines 6 to 20: disjoint stars round nodes of high degree, then the other such nodes, each
// by an edge to a star, and then every edge of the nodes that are left.
func (m *merger) formHeavy(g flat.Graph, chosen static.Chosen) {
	arcs, inStar := g.Adjacency(), make([]bool, g.N)
	toStar := func(a flat.Arc) bool { return inStar[a.To] }
	for x := range int32(g.N) {
		if around := arcs.Of(x); len(around) >= heavyDegree && !inStar[x] && !slices.ContainsFunc(around, toStar) {
			cluster := m.newCluster()
			m.put(x, cluster)
			inStar[x] = true
			for _, a := range around {
				m.put(a.To, cluster)
				inStar[a.To], chosen[a.ID] = true, true
			}
		}
	}
	for x := range int32(g.N) {
		if around := arcs.Of(x); len(around) >= heavyDegree && !inStar[x] {
			a := around[slices.IndexFunc(around, toStar)]
			m.put(x, m.into[a.To])
			chosen[a.ID] = true
		}
	}
	for _, e := range g.Edges {
		if m.into[e.U] == flat.None || m.into[e.V] == flat.None {
			chosen[e.ID] = true
		}
	}
}

// formLight is lines 21 and 22. It grows clusters along the forest, a node at a time, until they have
// enough vertices. One that runs out of free nodes first joins a neighbour, which no such piece has
// joined at that node, since the two would have been one.
func (m *merger) formLight(forest *flat.Adjacency, enough float64) {
	const growing = -2
	var group []int32
	for start := range int32(len(m.into)) {
		if m.into[start] != flat.None {
			continue
		}
		group, m.into[start] = append(group[:0], start), growing
		size, neighbour := m.last.size[start], int32(flat.None)
		for i := 0; i < len(group) && float64(size) < enough; i++ {
			for _, a := range forest.Of(group[i]) {
				c := m.into[a.To]
				if c >= 0 {
					neighbour = c
				} else if c == flat.None && float64(size) < enough {
					group, m.into[a.To], size = append(group, a.To), growing, size+m.last.size[a.To]
				}
			}
		}
		if float64(size) >= enough || neighbour == flat.None {
			neighbour = m.newCluster()
		}
		for _, node := range group {
			m.put(node, neighbour)
		}
	}
}
