package light

import "math"

// evenShiloach is Theorem 7: the exact distances, up to a threshold d, between all pairs of a graph that
// gains edges. Each vertex has a shortest-path tree, in which a vertex scans its edges only when it comes
// nearer, so at most d times. All inserts together thus take O(mnd) time, and a query O(1).
type evenShiloach[T uint8 | uint16 | uint32] struct {
	n, far int
	// nearness, by root and vertex, is far minus the distance, or 0 beyond the threshold. Storing it that way means
	// that pages holding only far pairs are never written, and take no memory.
	nearness []T
	arcs     [][]step
	gains    []gain
	queue    []int32
}

type step struct{ to, length int32 }

type gain struct {
	root, vertex int32
	nearness     int
}

func cellBytes(threshold int) int {
	switch {
	case threshold < math.MaxUint8:
		return 1
	case threshold < math.MaxUint16:
		return 2
	}
	return 4
}

func tableBytes(n, threshold int) float64 {
	return float64(n) * float64(n) * float64(cellBytes(threshold))
}

func newEvenShiloach(n, threshold int) incremental {
	switch cellBytes(threshold) {
	case 1:
		return newTable[uint8](n, threshold)
	case 2:
		return newTable[uint16](n, threshold)
	}
	return newTable[uint32](n, threshold)
}

func newTable[T uint8 | uint16 | uint32](n, threshold int) *evenShiloach[T] {
	x := &evenShiloach[T]{n: n, far: threshold + 1, nearness: make([]T, n*n), arcs: make([][]step, n)}
	for v := range int32(n) {
		x.tree(v)[v] = T(x.far)
	}
	return x
}

func (x *evenShiloach[T]) tree(root int32) []T { return x.nearness[int(root)*x.n:][:x.n] }

func (x *evenShiloach[T]) distance(u, v int32) float64 {
	if near := x.tree(u)[v]; near > 0 {
		return float64(x.far - int(near))
	}
	return math.Inf(1)
}

func (x *evenShiloach[T]) insert(u, v int32, length float64) error {
	w := int(length)
	x.arcs[u], x.arcs[v] = append(x.arcs[u], step{v, int32(w)}), append(x.arcs[v], step{u, int32(w)})
	// Distances are symmetric, so the trees of u and v tell which others gain, without a visit to each.
	gains, fromU, fromV := x.gains[:0], x.tree(u), x.tree(v)
	for root, near := range fromU {
		a, b := int(near), int(fromV[root])
		if a-w > b {
			gains = append(gains, gain{int32(root), v, a - w})
		} else if b-w > a {
			gains = append(gains, gain{int32(root), u, b - w})
		}
	}
	for _, g := range gains {
		x.spread(g)
	}
	x.gains = gains
	return nil
}

func (x *evenShiloach[T]) spread(g gain) {
	x.queue = append(x.queue[:0], g.vertex)
	tree, queue := x.tree(g.root), x.queue
	tree[g.vertex] = T(g.nearness)
	for i := 0; i < len(queue); i++ {
		near := int(tree[queue[i]])
		if near == 1 {
			continue
		}
		for _, a := range x.arcs[queue[i]] {
			if via := near - int(a.length); via > int(tree[a.to]) {
				tree[a.to], queue = T(via), append(queue, a.to)
			}
		}
	}
	x.queue = queue
}
