package links

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// MaxSmoothing is the most weights that a link remembers. Each costs 8 bytes for every link.
const MaxSmoothing = 64

// SetSmoothing makes each link weigh the lower median of its last n inserted weights; 1 turns that off. A new n forgets
// the old weights: each link counts as inserted once, at its current weight, so no edge changes. The graph must have
// taken all updates so far.
func (t *Table) SetSmoothing(g *graph.Graph, n int) {
	if n == 1 {
		n = 0
	}
	if n == t.store.window {
		return
	}
	t.store.window = n
	t.store.clearWindows()
	for _, slot := range t.queue {
		t.store.remember(slot, t.store.at(slot).key[byWeight])
	}
	t.cover(g)
}

// window returns the weights that a link remembers, oldest first.
func (p *page) window(i, size int) []float64 {
	return p.weights[i*size:][:p.entries[i].remembered]
}

// clearWindows gives every link an empty window of the store's size.
func (s *store) clearWindows() {
	for i := range s.pages {
		p := s.own(i)
		p.weights = make([]float64, pageSize*s.window)
		for j := range p.entries {
			p.entries[j].remembered = 0
		}
	}
}

// remember adds an inserted weight to a link's window, and returns the weight that the link then has.
func (s *store) remember(slot int32, w float64) float64 {
	if s.window == 0 {
		return w
	}
	l := s.edit(slot)
	isFull := int(l.remembered) == s.window
	if !isFull {
		l.remembered++
	}
	window := s.pages[slot/pageSize].window(int(slot%pageSize), s.window)
	if isFull {
		copy(window, window[1:])
	}
	window[len(window)-1] = math.Abs(w) // -0 is 0
	return lowerMedian(window)
}

// lowerMedian returns the middle weight, or the smaller of the two in the middle.
func lowerMedian(window []float64) float64 {
	middle := (len(window) - 1) / 2
	if len(window) > 9 {
		var space [MaxSmoothing]float64
		sorted := append(space[:0], window...)
		slices.Sort(sorted)
		return sorted[middle]
	}
	// The median is the greatest weight with no more than half of the others below it. For a few weights, counting
	// beats sorting, whose branches cannot be predicted. Weights are not negative, so their bits order them.
	var median uint64
	for _, w := range window {
		bits, below := math.Float64bits(w), uint64(0)
		for _, other := range window {
			below += (math.Float64bits(other) - bits) >> 63
		}
		if below > uint64(middle) {
			bits = 0
		}
		median = max(median, bits)
	}
	return math.Float64frombits(median)
}
