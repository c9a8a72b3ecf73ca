// Package idtable is a hash table of small integer ids, whose keys the caller stores and compares. The graph, the link
// table and netchange use it where a Go map would be too slow or too large.
package idtable

import "slices"

// Table finds ids by hash, with linear probing. A slot holds 32 bits of hash above id+1, so the
// table has no pointers and grows without looking at the keys.
type Table struct {
	slots []uint64
	used  int
}

// New returns an empty table.
func New() Table { return Table{slots: make([]uint64, 8)} }

// Len returns the number of ids.
func (t *Table) Len() int { return t.used }

// Clone returns a copy.
func (t *Table) Clone() Table { return Table{slots: slices.Clone(t.slots), used: t.used} }

// Clear removes every id.
func (t *Table) Clear() {
	clear(t.slots)
	t.used = 0
}

// Next returns the first id with this hash from slot i on, or -1, and the slot after it. A search
// starts with i equal to the hash.
func (t *Table) Next(hash, i uint32) (id int32, after uint32) {
	for mask := uint32(len(t.slots) - 1); ; i++ {
		if slot := t.slots[i&mask]; slot == 0 || uint32(slot>>32) == hash {
			return int32(slot) - 1, i + 1
		}
	}
}

// Home returns the contents of the first slot for a hash, so that a caller can prefetch it.
func (t *Table) Home(hash uint32) uint64 { return t.slots[hash&uint32(len(t.slots)-1)] }

// Guess returns the id in a slot from [Table.Home] if its hash matches, and otherwise -1.
func Guess(slot uint64, hash uint32) int32 {
	if uint32(slot>>32) != hash {
		slot = 0
	}
	return int32(slot) - 1
}

// Add adds an id that is not there.
func (t *Table) Add(hash uint32, id int32) {
	t.used++
	t.Reserve(t.used)
	t.place(uint64(hash)<<32 | uint64(id+1))
}

// Reserve keeps the table at most 5/8 full with n ids in it.
func (t *Table) Reserve(n int) {
	if 8*n <= 5*len(t.slots) {
		return
	}
	size := len(t.slots)
	for 8*n > 5*size {
		size *= 2
	}
	old := t.slots
	t.slots = make([]uint64, size)
	for _, slot := range old {
		if slot != 0 {
			t.place(slot)
		}
	}
}

func (t *Table) place(slot uint64) {
	mask := uint32(len(t.slots) - 1)
	i := uint32(slot>>32) & mask
	for t.slots[i] != 0 {
		i = (i + 1) & mask
	}
	t.slots[i] = slot
}

// Remove removes an id that is present. It shifts later slots back over the hole, so that no tombstones build up.
func (t *Table) Remove(hash uint32, id int32) {
	mask := uint32(len(t.slots) - 1)
	hole := hash & mask
	for int32(t.slots[hole]) != id+1 {
		hole = (hole + 1) & mask
	}
	for i := (hole + 1) & mask; t.slots[i] != 0; i = (i + 1) & mask {
		if home := uint32(t.slots[i] >> 32); (i-home)&mask >= (i-hole)&mask {
			t.slots[hole], hole = t.slots[i], i
		}
	}
	t.slots[hole] = 0
	t.used--
}
