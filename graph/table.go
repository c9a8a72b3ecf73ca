package graph

// table finds ids by hash, with linear probing. A slot holds 32 bits of hash above id+1, so the
// table has no pointers and grows without looking at the keys. Callers compare the keys.
type table struct {
	slots []uint64
	used  int
}

// find returns the id with this hash that match accepts, or -1.
func (t *table) find(hash uint32, match func(id int32) bool) int32 {
	if t.used == 0 {
		return -1
	}
	mask := uint32(len(t.slots) - 1)
	for i := hash & mask; ; i = (i + 1) & mask {
		slot := t.slots[i]
		if slot == 0 {
			return -1
		}
		if id := int32(slot) - 1; uint32(slot>>32) == hash && match(id) {
			return id
		}
	}
}

func (t *table) add(hash uint32, id int32) {
	t.used++
	t.reserve(t.used)
	t.place(uint64(hash)<<32 | uint64(id+1))
}

// reserve keeps the table at most 5/8 full with n ids in it.
func (t *table) reserve(n int) {
	if 8*n <= 5*len(t.slots) {
		return
	}
	size := max(16, len(t.slots))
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

func (t *table) place(slot uint64) {
	mask := uint32(len(t.slots) - 1)
	i := uint32(slot>>32) & mask
	for t.slots[i] != 0 {
		i = (i + 1) & mask
	}
	t.slots[i] = slot
}

// remove shifts later slots back over the hole, so that churn leaves no tombstones.
func (t *table) remove(hash uint32, id int32) {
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

// mix is the SplitMix64 finaliser. Digests in diff logs and checkpoints depend on it.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
