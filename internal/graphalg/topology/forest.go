package topology

import (
	"iter"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// Component is a largest set of relays that reach each other.
type Component struct {
	Name string // the bytewise first of their names
	Size int
}

// outranks orders components by size, and then by name.
func (c Component) outranks(other Component) bool {
	return c.Size > other.Size || c.Size == other.Size && c.Name < other.Name
}

// Forest is a depth-first search of the relays of a network, from which Hopcroft and Tarjan's method reads its
// components, cut vertices and bridges ("Efficient Algorithms for Graph Manipulation").
type Forest struct {
	Components []Component

	network *Network
	order   []graph.Vertex // as they were visited
	nodes   []node         // by vertex
}

type node struct {
	rank      int32 // 1 + its index in order; 0 if it is not in the forest
	low       int32 // the least rank that one edge from its subtree reaches, other than that to its parent
	size      int32 // of its subtree
	component int32
	parent    graph.Vertex
}

// Forest takes time by the size of the network.
func (n *Network) Forest() *Forest {
	f := &Forest{network: n, order: make([]graph.Vertex, 0, n.past.VertexLimit()), nodes: make([]node, n.past.VertexLimit())}
	var stack []graph.Vertex
	for root, name := range n.Vertices() {
		if f.nodes[root].rank != 0 || !n.relays(root) {
			continue
		}
		c := Component{Name: name}
		f.nodes[root].parent = none
		// A vertex is stacked by each neighbour that is visited before it, and the last of those is its parent. So
		// the arcs of a vertex are read once and all together, as a pause requires.
		for stack = append(stack, root); len(stack) > 0 && n.turns.Spend(1); {
			v := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if f.nodes[v].rank == 0 {
				stack = f.visit(v, stack)
				c.Name, c.Size = min(c.Name, n.past.Name(v)), c.Size+1
			}
		}
		f.Components = append(f.Components, c)
	}
	for child, parent := range f.upwards() {
		parent.low, parent.size = min(parent.low, child.low), parent.size+child.size
	}
	return f
}

func (f *Forest) visit(v graph.Vertex, stack []graph.Vertex) []graph.Vertex {
	f.order = append(f.order, v)
	at := &f.nodes[v]
	at.rank, at.low, at.size, at.component = int32(len(f.order)), int32(len(f.order)), 1, int32(len(f.Components))
	for x := range f.network.Neighbours(v) {
		if other := &f.nodes[x]; other.rank == 0 && f.network.relays(x) {
			other.parent, stack = v, append(stack, x)
		} else if other.rank != 0 && x != at.parent {
			at.low = min(at.low, other.rank)
		}
	}
	return stack
}

// upwards yields the nodes of each child and its parent, children before their parents.
func (f *Forest) upwards() iter.Seq2[*node, *node] {
	return func(yield func(child, parent *node) bool) {
		for _, v := range slices.Backward(f.order) {
			child := &f.nodes[v]
			if !f.network.turns.Spend(1) || child.parent != none && !yield(child, &f.nodes[child.parent]) {
				return
			}
		}
	}
}

// Bridges yields each edge whose loss splits its component, with the number of relays on the smaller side.
func (f *Forest) Bridges() iter.Seq2[[2]graph.Vertex, int] {
	return func(yield func([2]graph.Vertex, int) bool) {
		for child, parent := range f.upwards() {
			if child.low <= parent.rank {
				continue
			}
			smaller := min(int(child.size), f.Components[child.component].Size-int(child.size))
			if !yield([2]graph.Vertex{f.order[child.rank-1], child.parent}, smaller) {
				return
			}
		}
	}
}

// CutVertices yields each relay whose loss splits its component, with the number of relays outside the largest piece left.
func (f *Forest) CutVertices() iter.Seq2[graph.Vertex, int] {
	return func(yield func(graph.Vertex, int) bool) {
		below := make([]struct{ total, largest int32 }, len(f.order)) // by rank: the subtrees that would come loose
		for child, parent := range f.upwards() {
			if b := &below[parent.rank-1]; child.low >= parent.rank {
				b.total, b.largest = b.total+child.size, max(b.largest, child.size)
			}
		}
		for i := 0; i < len(below) && f.network.turns.Spend(1); i++ {
			v := f.order[i]
			others := f.Components[f.nodes[v].component].Size - 1
			lost := others - max(int(below[i].largest), others-int(below[i].total))
			if lost > 0 && !yield(v, lost) {
				return
			}
		}
	}
}
