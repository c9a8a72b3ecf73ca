package links

// The two orders of links.
const (
	byWeight = iota
	byTime
)

// entry is one link. Its slot is free if it has no edge.
type entry struct {
	id   string
	edge *edge
	key  [2]float64 // a float64 holds any time in milliseconds exactly
}

func (l *entry) time() int64 { return int64(l.key[byTime]) }

const pageSize = 256

// store keeps entries in pages. A frozen copy shares them, and the first write to each after that copies it.
type store struct {
	pages  []*[pageSize]entry
	shared []bool
}

func (s *store) at(slot int32) *entry { return &s.pages[slot/pageSize][slot%pageSize] }

func (s *store) edit(slot int32) *entry {
	if p := int(slot / pageSize); p == len(s.pages) {
		s.pages, s.shared = append(s.pages, new([pageSize]entry)), append(s.shared, false)
	} else if s.shared[p] {
		own := *s.pages[p]
		s.pages[p], s.shared[p] = &own, false
	}
	return s.at(slot)
}
