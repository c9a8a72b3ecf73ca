package flat

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/internal/container/minheap"
)

// Sets is a partition of the vertices into sets that can be joined. An entry is its vertex's parent,
// or at a root minus the size of the set.
type Sets []int32

// NewSets puts each of n vertices in a set of its own.
func NewSets(n int) Sets { return Nones(n) }

// Find returns the vertex that stands for the set of v.
func (s Sets) Find(v int32) int32 {
	for s[v] >= 0 {
		if above := s[s[v]]; above >= 0 {
			s[v] = above
		}
		v = s[v]
	}
	return v
}

// Join merges the sets of u and v, and reports whether they were two.
func (s Sets) Join(u, v int32) bool {
	u, v = s.Find(u), s.Find(v)
	if u == v {
		return false
	}
	if s[v] < s[u] {
		u, v = v, u
	}
	s[u], s[v] = s[u]+s[v], u
	return true
}

// Span returns the edges that close no cycle with those before them. If the edges are lightest
// first, this is Kruskal's algorithm, and gives a minimum spanning forest.
func (g Graph) Span() Graph {
	sets, forest := NewSets(g.N), Graph{N: g.N}
	for _, e := range g.Edges {
		if p := sets[e.U]; (p < 0 || p != sets[e.V]) && sets.Join(e.U, e.V) { // a shared parent is the usual case, and saves the Join
			forest.Edges = append(forest.Edges, e)
			if len(forest.Edges) == g.N-1 {
				break
			}
		}
	}
	return forest
}

// Forest is a set of rooted trees that covers every vertex.
type Forest struct {
	Order  []int32   // each vertex after its parent
	Parent []int32   // None at a root
	Weight []float64 // of the edge to the parent
	ID     []int32   // likewise
}

// newForest returns an empty forest for g, and g's adjacency with edge indexes as the arcs' IDs.
func (g Graph) newForest() (Forest, *Adjacency) {
	numbered := Graph{N: g.N, Edges: make([]Edge, len(g.Edges))}
	for i, e := range g.Edges {
		numbered.Edges[i] = Edge{U: e.U, V: e.V, ID: int32(i)}
	}
	return Forest{Order: make([]int32, 0, g.N), Parent: Nones(g.N), Weight: make([]float64, g.N), ID: make([]int32, g.N)}, numbered.Adjacency()
}

// ShortestPaths returns a shortest-path tree from one vertex, plus one from the lowest vertex of each other component.
func (g Graph) ShortestPaths(from int32) Forest {
	f, arcs := g.newForest()
	distance := slices.Repeat([]float64{math.Inf(1)}, g.N)
	var queue minheap.Heap
	for next := int32(0); len(f.Order) < g.N; from, next = next, next+1 {
		if !math.IsInf(distance[from], 1) {
			continue
		}
		distance[from] = 0
		for queue.Push(0, from); len(queue) > 0; {
			x := queue.Pop()
			if x.Key > distance[x.ID] {
				continue
			}
			f.Order = append(f.Order, x.ID)
			for _, a := range arcs.Of(x.ID) {
				if w := g.Edges[a.ID].W; x.Key+w < distance[a.To] {
					distance[a.To], f.Parent[a.To], f.Weight[a.To], f.ID[a.To] = x.Key+w, x.ID, w, g.Edges[a.ID].ID
					queue.Push(x.Key+w, a.To)
				}
			}
		}
	}
	return f
}

// Root gives each tree of a graph without cycles its lowest vertex as root.
func (g Graph) Root() Forest {
	f, arcs := g.newForest()
	for root := range int32(g.N) {
		if f.Parent[root] != None {
			continue
		}
		f.Order = append(f.Order, root)
		for i := len(f.Order) - 1; i < len(f.Order); i++ {
			v := f.Order[i]
			for _, a := range arcs.Of(v) {
				if a.To != f.Parent[v] {
					f.Order, f.Parent[a.To], f.Weight[a.To], f.ID[a.To] = append(f.Order, a.To), v, g.Edges[a.ID].W, g.Edges[a.ID].ID
				}
			}
		}
	}
	return f
}

// Partition cuts the trees into connected clusters of at most the given diameter, numbered in order of
// their lowest vertices. It cuts only at the top of a path longer than half of that, and those paths share
// no edge. So beyond one for each tree, there are fewer than 2·weight/diameter clusters.
func (f Forest) Partition(diameter float64) (cluster []int32, clusters int) {
	top := Nones(len(f.Order))
	height := make([]float64, len(f.Order))
	for i := len(f.Order) - 1; i >= 0; i-- {
		v := f.Order[i]
		p, h := f.Parent[v], height[v]+f.Weight[v]
		if p != None && 2*h <= diameter {
			height[p] = max(height[p], h)
		} else {
			top[v] = v
		}
	}
	for _, v := range f.Order {
		if top[v] == None {
			top[v] = top[f.Parent[v]]
		}
	}
	cluster, number := top, Nones(len(top))
	for v, t := range top {
		if number[t] == None {
			number[t] = int32(clusters)
			clusters++
		}
		cluster[v] = number[t]
	}
	return cluster, clusters
}
