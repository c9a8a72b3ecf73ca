package links

import "slices"

// The two orders of links.
const (
	byWeight = iota
	byTime
)

// entry is one link. Its slot is free if it has no edge.
type entry struct {
	id         string
	edge       *edge
	key        [2]float64 // a float64 holds any time in milliseconds exactly
	remembered uint8      // how many weights its window holds
}

func (l *entry) time() int64 { return int64(l.key[byTime]) }

const pageSize = 256

type page struct {
	entries [pageSize]entry
	weights []float64 // a window for each entry, under smoothing
}

// store keeps entries in copy-on-write pages. A frozen copy shares them, and the next write to a shared page copies it.
type store struct {
	pages  []*page
	shared []bool
	window int // the most weights that a link remembers; 0 without smoothing
}

func (s *store) at(slot int32) *entry { return &s.pages[slot/pageSize].entries[slot%pageSize] }

func (s *store) edit(slot int32) *entry { return &s.own(int(slot / pageSize)).entries[slot%pageSize] }

// own returns a page that may be written to.
func (s *store) own(p int) *page {
	if p == len(s.pages) {
		s.pages, s.shared = append(s.pages, &page{weights: make([]float64, pageSize*s.window)}), append(s.shared, false)
	} else if s.shared[p] {
		s.pages[p], s.shared[p] = &page{s.pages[p].entries, slices.Clone(s.pages[p].weights)}, false
	}
	return s.pages[p]
}

// freeze returns the pages as they are now.
func (s *store) freeze() []*page {
	for p := range s.shared {
		s.shared[p] = true
	}
	return slices.Clone(s.pages)
}
