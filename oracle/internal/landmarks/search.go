package landmarks

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/container/minheap"
	"github.com/spanstream/spanstream/oracle/internal/network"
)

// Budget is how many arcs a search may scan. It cannot pause, so updates wait for it: about 15 ms at the worst.
const Budget = 1 << 18

// tieBreak makes the bounds count for a little more than the distance covered, by about as much as a long sum is
// rounded. Where many paths are equally short, the search then follows one of them and not all.
const tieBreak = 1 + 0x1p-46

// search is the scratch memory of one query.
type search struct {
	labels  []label // by vertex; all zero between queries
	touched []int32
	warmed  int32 // keeps loads from being optimised away
	heap    minheap.Heap
	ties    []minheap.Item // whose keys are no larger than any in the heap
}

type label struct {
	distance float64
	bound    int32 // on the distance to the target, in units
	from     int32 // 1 + the vertex before it, or 0 if it has not been reached
}

// Path appends a shortest path from u to v to an empty slice, and returns its length. That is +Inf if there is none.
// The repair must have finished. It reports false if it would scan more arcs than its [Budget].
func (x *Index) Path(path []int32, u, v int32) (_ []int32, length float64, ok bool) {
	s := x.takeSearch()
	defer x.release(s)
	if x.run(s, u, v) > Budget {
		return path, 0, false
	}
	if s.labels[v].from == 0 {
		return path, math.Inf(1), true
	}
	for ; v != u; v = s.labels[v].from - 1 {
		path = append(path, v)
	}
	path = append(path, u)
	slices.Reverse(path)
	for i := 1; i < len(path); i++ {
		length += x.net.Weight(path[i-1], path[i])
	}
	return path, length, true
}

// Work returns how many arcs the search from u to v scans.
func (x *Index) Work(u, v int32) int {
	s := x.takeSearch()
	defer x.release(s)
	return x.run(s, u, v)
}

func (x *Index) takeSearch() *search {
	s, _ := x.searches.Get().(*search)
	if s == nil {
		s = new(search)
	}
	lists.Extend(&s.labels, len(x.rows))
	return s
}

func (x *Index) release(s *search) {
	for _, v := range s.touched {
		s.labels[v] = label{}
	}
	s.touched, s.heap, s.ties = s.touched[:0], s.heap[:0], s.ties[:0]
	x.searches.Put(s)
}

// run is A*. It returns how many arcs it scanned, and stops once that is over the budget.
func (x *Index) run(s *search, u, v int32) (work int) {
	target, labels, scale := &x.rows[v], s.labels, x.unit*tieBreak
	if (x.rows[u][0] == unreached) != (target[0] == unreached) {
		return 0
	}
	labels[u], s.touched = label{from: u + 1}, append(s.touched, u)
	for s.heap.Push(0, u); len(s.heap)+len(s.ties) > 0 && work <= Budget; {
		item := s.pop()
		if item.ID == v {
			break
		}
		here := labels[item.ID]
		if item.Key > here.key(scale) {
			continue // it has been reached by a shorter way since
		}
		arcs := x.net.Arcs(item.ID)
		work += len(arcs)
		s.warmed += x.warm(arcs)
		for _, a := range arcs {
			l, d := &labels[a.To], here.distance+a.W
			if l.from == 0 {
				if !x.net.Relays(a.To) && a.To != v {
					continue
				}
				l.bound, s.touched = bound(&x.rows[a.To], target), append(s.touched, a.To)
			} else if d >= l.distance {
				continue
			}
			l.distance, l.from = d, item.ID+1
			// Along a shortest path to a landmark the key stays the same, so many vertices can skip the heap.
			if key := l.key(scale); key <= item.Key {
				s.ties = append(s.ties, minheap.Item{Key: key, ID: a.To})
			} else {
				s.heap.Push(key, a.To)
			}
		}
	}
	return work
}

func (s *search) pop() (item minheap.Item) {
	if last := len(s.ties) - 1; last >= 0 {
		item, s.ties = s.ties[last], s.ties[:last]
		return item
	}
	return s.heap.Pop()
}

// key converts the product, so that no compiler fuses it with the sum in one place and not in another.
func (l *label) key(scale float64) float64 { return l.distance + float64(float64(l.bound)*scale) }

// warm starts on the memory of a vertex's neighbours. Waiting for it is most of the cost of a search, and these loads
// do not depend on each other, so they arrive together.
func (x *Index) warm(arcs []network.Arc) (sum int32) {
	for _, a := range arcs {
		sum += x.rows[a.To][0] + x.net.Arcs(a.To)[0].To
	}
	return sum
}

func bound(a, b *row) int32 {
	var most, least int32
	for l := 0; l < count; l += 4 {
		p, q, r, s := a[l]-b[l], a[l+1]-b[l+1], a[l+2]-b[l+2], a[l+3]-b[l+3]
		most, least = max(most, max(p, q), max(r, s)), min(least, min(p, q), min(r, s))
	}
	return max(most, -least)
}
