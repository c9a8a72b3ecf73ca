package graphfile

import (
	"fmt"
	"hash/maphash"
	"math/bits"

	"github.com/spanstream/spanstream/graph"
)

const blockSize = 1024

// List is a queue of updates. It is kept in blocks, so that growing copies nothing and reading frees memory.
type List struct {
	blocks     []*[blockSize]graph.Update
	len, taken int
}

// Len returns the number of updates, taken or not.
func (l *List) Len() int { return l.len }

// Take returns the next update, if there is one.
func (l *List) Take() (u graph.Update, ok bool) {
	if l.taken == l.len {
		return u, false
	}
	u = *l.at(l.taken)
	l.taken++
	if l.taken%blockSize == 0 {
		l.blocks[l.taken/blockSize-1] = nil
	}
	return u, true
}

func (l *List) at(i int) *graph.Update { return &l.blocks[uint(i)/blockSize][uint(i)%blockSize] }

func (l *List) add(u graph.Update) {
	if l.len%blockSize == 0 {
		l.blocks = append(l.blocks, new([blockSize]graph.Update))
	}
	*l.at(l.len) = u
	l.len++
}

type tally struct {
	edges, loops, repeats int
	reweighted            int // repeats with another weight
}

func (t tally) String() string {
	text := fmt.Sprintf("%s, %s and %s dropped", plural(t.edges, "edge"), plural(t.loops, "loop"), plural(t.repeats, "repeat"))
	if t.reweighted > 0 {
		text += fmt.Sprintf(" (%d with another weight: the smallest is kept)", t.reweighted)
	}
	return text
}

// settle counts loops and duplicates, and gives every copy of an edge the smallest of their weights. The copies stay in
// the list, as inserts that change nothing, so that list positions still match the file's entries.
func (l *List) settle() (t tally) {
	var copies [][2]uint32 // the index of each copy, and of its edge's first entry
	seen := newPairSet(l)
	for i := range l.len {
		if i%blockSize == 0 {
			seen.hashBlock(i)
		}
		u := l.at(i)
		if u.Op == 0 {
			continue
		}
		j := seen.first(i)
		first := l.at(j)
		switch {
		case u.U == u.V:
			t.loops++
		case j == i:
			t.edges++
		case u.W != first.W:
			t.reweighted++
			fallthrough
		default:
			t.repeats++
		}
		if j != i {
			first.W, copies = min(first.W, u.W), append(copies, [2]uint32{uint32(i), uint32(j)})
		}
	}
	for _, c := range copies {
		l.at(int(c[0])).W = l.at(int(c[1])).W
	}
	return t
}

// pairSet finds the first update with the same two ends. A map of names takes several times as long, which
// would show in the time of a whole replay.
type pairSet struct {
	list   *List
	seed   maphash.Seed
	slots  []uint64 // 32 bits of hash, then 1 + an index
	hashes [blockSize]uint64
}

func newPairSet(l *List) *pairSet {
	return &pairSet{list: l, seed: maphash.MakeSeed(), slots: make([]uint64, l.len+l.len/2+1)}
}

// hashBlock hashes a block of updates in advance. That keeps the loop that calls first short enough for its cache
// misses to overlap.
func (s *pairSet) hashBlock(start int) {
	for i := start; i < min(start+blockSize, s.list.len); i++ {
		u := s.list.at(i)
		s.hashes[i%blockSize] = maphash.String(s.seed, u.U) + maphash.String(s.seed, u.V)
	}
}

func (s *pairSet) first(i int) int {
	hash := s.hashes[i%blockSize]
	for at, _ := bits.Mul64(hash, uint64(len(s.slots))); ; at++ {
		if at == uint64(len(s.slots)) {
			at = 0
		}
		slot := s.slots[at]
		if slot == 0 {
			s.slots[at] = hash<<32 | uint64(i+1)
			return i
		}
		if j := int(uint32(slot)) - 1; slot>>32 == hash<<32>>32 {
			if a, b := s.list.at(i), s.list.at(j); a.U == b.U && a.V == b.V || a.U == b.V && a.V == b.U {
				return j
			}
		}
	}
}
