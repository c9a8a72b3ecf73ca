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
	top   int32 // the rank of the chain's highest vertex; ranks grow downward
	above int32 // that vertex's parent
}

type step struct{ rank, parent, id int32 }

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
	for rank, v := range f.Order {
		p, here := f.Parent[v], place{top: int32(rank), above: f.Parent[v]}
		if p != None {
			if heavyChild[p] == v {
				here = r.places[p]
			}
			here.depth = r.places[p].depth + f.Weight[v]
		}
		r.places[v], r.steps[v] = here, step{int32(rank), p, f.ID[v]}
	}
	return r
}

// AtMost returns the length of the path from u to v, rounded up by as much as the subtraction of
// depths could have lost. It is +Inf if they are in two trees.
func (r TreeIndex) AtMost(u, v int32) float64 {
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

// AppendPath appends the IDs of the edges between two vertices of one tree, in no particular order.
func AppendPath[ID ~int32](path []ID, r *TreeIndex, u, v int32) []ID {
	for a, b := r.steps[u], r.steps[v]; a.rank != b.rank; a = r.steps[a.parent] {
		if a.rank < b.rank {
			a, b = b, a
		}
		path = append(path, ID(a.id))
	}
	return path
}
