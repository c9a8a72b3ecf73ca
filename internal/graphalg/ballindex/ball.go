package ballindex

import "math/bits"

// Estimated sizes, with the slack of slices and tables.
const (
	ballBytes   = 160
	memberBytes = 32
	holderBytes = 12
	claimBytes  = 48
)

// ball is a shortest-path tree on the vertices within radius of a centre.
type ball struct {
	centre  int32
	version uint32  // counts how often the ball has been grown anew
	radius  float64 // negative if the ball is empty
	degree  int     // of all its members
	members []member
	slots   []int32 // a hash table of 1 + index into members; nil while a scan is as quick

	shrunk   bool // the radius is below the level's
	promoted bool // the centre is also one at the next level
	// Otherwise, once shrunk, a path from the centre to one of the next level.
	link       []int32
	linkLength float64
}

type member struct {
	vertex, parent int32 // the centre's parent is -1
	distance       float64
}

const scanLimit = 8

func (b *ball) find(v int32) *member {
	if b.slots == nil {
		for i := range b.members {
			if b.members[i].vertex == v {
				return &b.members[i]
			}
		}
		return nil
	}
	if at := b.slots[b.slot(v)]; at != 0 {
		return &b.members[at-1]
	}
	return nil
}

// slot returns where v is in the table, or where it would go.
func (b *ball) slot(v int32) int {
	mask := len(b.slots) - 1
	i := int(uint64(v)*0x9e3779b97f4a7c15>>33) & mask
	for b.slots[i] != 0 && b.members[b.slots[i]-1].vertex != v {
		i = (i + 1) & mask
	}
	return i
}

func (b *ball) add(m member) {
	b.members = append(b.members, m)
	if 3*len(b.members) > 2*len(b.slots) {
		b.rehash()
	} else {
		b.slots[b.slot(m.vertex)] = int32(len(b.members))
	}
}

func (b *ball) rehash() {
	if b.slots = nil; len(b.members) > scanLimit {
		b.slots = make([]int32, 1<<bits.Len(uint(3*len(b.members)/2)))
		for i, m := range b.members {
			b.slots[b.slot(m.vertex)] = int32(i + 1)
		}
	}
}

// climb appends the path from a member up to the centre.
func (b *ball) climb(path []int32, v int32) []int32 {
	for ; v >= 0; v = b.find(v).parent {
		path = append(path, v)
	}
	return path
}
