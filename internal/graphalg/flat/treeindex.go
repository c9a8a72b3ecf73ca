package flat

import "math"

// TreeIndex is a tree distance index: it gives the length of a path in a forest without walking it. It uses heavy-path
// decomposition. Each tree is cut into chains that follow the largest child, so that the path from any vertex to its
// root meets O(log n) chains.
type TreeIndex struct {
	places        []place
	steps         []step
	relativeError float64 // bounds the relative rounding error of a depth
}

type place struct {
	depth float64
	top   int32 // the rank of the chain's highest vertex
	above int32 // that vertex's parent
}

// step describes a vertex. Ranks are in preorder, so its subtree has the ranks from rank up to end.
type step struct{ rank, end, parent, id int32 }

// TreeIndex builds the distance index of the forest.
func (f Forest) TreeIndex() TreeIndex {
	n := len(f.Order)
	size, heavyChild := make([]int32, n), Nones(n)
	for i := n - 1; i >= 0; i-- {
		v := f.Order[i]
		size[v]++
		if p := f.Parent[v]; p != None {
			size[p] += size[v]
			if heavyChild[p] == None || size[v] > size[heavyChild[p]] {
				heavyChild[p] = v
			}
		}
	}
	r := TreeIndex{places: make([]place, n), steps: make([]step, n), relativeError: float64(n) * 0x1p-51}
	var nextRoot int32
	for _, v := range f.Order {
		p, next := f.Parent[v], &nextRoot
		if p != None {
			next = &r.steps[p].end // which counts up as the children take their ranks
		}
		rank := *next
		*next += size[v]
		here := place{top: rank, above: p}
		if p != None {
			if heavyChild[p] == v {
				here = r.places[p]
			}
			here.depth = r.places[p].depth + f.Weight[v]
		}
		r.places[v], r.steps[v] = here, step{rank, rank + 1, p, f.ID[v]}
	}
	return r
}

// AtMost returns the length of the path from u to v, rounded up by as much as the subtraction of
// depths could have lost. It is +Inf if they are in two trees.
func (r *TreeIndex) AtMost(u, v int32) float64 {
	a, b := r.places[u], r.places[v]
	both := a.depth + b.depth
	for a.top != b.top {
		if a.top < b.top {
			a, b = b, a
		}
		if a.above == None {
			return math.Inf(1)
		}
		a = r.places[a.above]
	}
	return both - 2*min(a.depth, b.depth) + both*r.relativeError
}

// N returns the number of vertices.
func (r *TreeIndex) N() int { return len(r.places) }

// Depth returns the length of the path from a vertex to its root.
func (r *TreeIndex) Depth(v int32) float64 { return r.places[v].depth }

// Subtree returns the preorder ranks of a vertex and those below it: from is its own, and to is exclusive.
func (r *TreeIndex) Subtree(v int32) (from, to int32) { return r.steps[v].rank, r.steps[v].end }

// HangsBy reports whether the edge from a vertex to its parent has the given ID.
func (r *TreeIndex) HangsBy(v, id int32) bool {
	return r.steps[v].parent != None && r.steps[v].id == id
}

// Junction returns the rank of the lowest common ancestor of two vertices of one tree.
func (r *TreeIndex) Junction(u, v int32) int32 {
	for r.places[u].top != r.places[v].top {
		if r.places[u].top < r.places[v].top {
			u, v = v, u
		}
		u = r.places[u].above
	}
	return min(r.steps[u].rank, r.steps[v].rank)
}

// AppendPath appends the IDs of the edges between two vertices of one tree, in no particular order. It stops and
// reports false if path would grow beyond most.
func AppendPath[ID ~int32](path []ID, r *TreeIndex, u, v int32, most int) ([]ID, bool) {
	for a, b := r.steps[u], r.steps[v]; a.rank != b.rank; a = r.steps[a.parent] {
		if len(path) >= most {
			return path, false
		} else if a.rank < b.rank {
			a, b = b, a
		}
		path = append(path, ID(a.id))
	}
	return path, true
}
