package flat

import (
	"cmp"
	"math"
	"slices"
)

// SortByKey is a stable counting sort of from into to, for keys below limit.
func SortByKey[T any](to, from []T, limit int, key func(T) int32) {
	next := make([]int32, limit+1)
	for _, e := range from {
		next[key(e)+1]++
	}
	for k := range limit {
		next[k+1] += next[k]
	}
	for _, e := range from {
		k := key(e)
		to[next[k]] = e
		next[k]++
	}
}

// Order returns the indexes of the keys, smallest key first. It is stable. A radix sort on the high
// half of each key does nearly all of the work, in linear time.
func Order(keys []uint64) []int32 {
	const bits = 11
	order := Count(len(keys))
	byKey := func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) }
	if len(keys) < 1<<(bits-3) {
		slices.SortStableFunc(order, byKey)
		return order
	}
	var next [3][1 << bits]int32
	digit := func(item uint64, pass int) uint64 { return item >> (31 + bits*pass) & (1<<bits - 1) }
	items, spare := make([]uint64, len(keys)), make([]uint64, len(keys))
	for i, key := range keys {
		item := key&^math.MaxInt32 | uint64(i)
		items[i] = item
		next[0][digit(item, 0)]++
		next[1][digit(item, 1)]++
		next[2][digit(item, 2)]++
	}
	for pass := range next {
		places, sum := &next[pass], int32(0)
		for d, count := range places {
			places[d], sum = sum, sum+count
		}
		for _, item := range items {
			d := digit(item, pass)
			spare[places[d]] = item
			places[d]++
		}
		items, spare = spare, items
	}
	for from, to := 0, 0; from < len(items); from = to {
		for ; to < len(items) && items[to]>>31 == items[from]>>31; to++ {
			order[to] = int32(items[to] & math.MaxInt32)
		}
		if run := order[from:to]; len(run) > 1 && !slices.IsSortedFunc(run, byKey) {
			slices.SortStableFunc(run, byKey)
		}
	}
	return order
}

// LightestFirst returns the edges by weight, ties in their present order. If that is their order
// already, it returns the same slice.
func LightestFirst(edges []Edge) []Edge {
	if slices.IsSortedFunc(edges, func(a, b Edge) int { return cmp.Compare(a.W, b.W) }) {
		return edges
	}
	keys := make([]uint64, len(edges))
	for i, e := range edges {
		keys[i] = math.Float64bits(e.W) // numbers that are not negative sort as their bits do
	}
	sorted := make([]Edge, len(edges))
	for i, from := range Order(keys) {
		sorted[i] = edges[from]
	}
	return sorted
}

// Sorter sorts ids, which are not negative, and keeps its memory. The zero value is ready.
type Sorter[ID ~int32] struct{ spare []ID }

// Sort is a radix sort, with as many passes as the largest id has bytes.
func (s *Sorter[ID]) Sort(ids []ID) {
	if len(ids) < 64 || slices.IsSorted(ids) {
		slices.Sort(ids)
		return
	}
	s.spare = Resize(s.spare, len(ids))
	from, to := ids, s.spare
	for shift, most := 0, slices.Max(ids); most>>shift > 0; shift += 8 {
		var next [256]int32
		for _, id := range from {
			next[uint8(id>>shift)]++
		}
		sum := int32(0)
		for digit, count := range next {
			next[digit], sum = sum, sum+count
		}
		for _, id := range from {
			to[next[uint8(id>>shift)]] = id
			next[uint8(id>>shift)]++
		}
		from, to = to, from
	}
	copy(ids, from)
	if len(ids) > 1<<16 {
		s.spare = nil
	}
}
