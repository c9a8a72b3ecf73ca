package graph

import (
	"math/bits"
	"slices"
)

// edgeTable finds an edge by its ends, with linear probing. It is among the largest arrays of a graph, so a slot has
// only 32 bits, half as many as in package idtable. From the low bits up they hold id+1, then how far the slot is from
// the one that the hash chose, and then as much of the hash as still fits. The last two spare nearly every look at the
// ends of another edge.
//
// The graph reuses ids, so each is below the most edges that the table has held, and needs no more bits than a position.
type edgeTable struct {
	slots []uint32
	used  int
	seed  uint64

	idBits   uint8
	farthest uint32 // a distance of this or more is stored as this
	warmed   uint32 // keeps loads from being optimised away
}

const distanceBits = 4

// newEdgeTable returns an empty table that is at most 5/8 full with so many edges.
func newEdgeTable(seed uint64, edges int) edgeTable {
	size := 8
	for 8*int64(edges) > 5*int64(size) {
		size *= 2
	}
	idBits := bits.Len(uint(size - 1))
	return edgeTable{slots: make([]uint32, size), seed: seed, idBits: uint8(idBits), farthest: 1<<min(distanceBits, 32-idBits) - 1}
}

func (t *edgeTable) clone() edgeTable {
	c := *t
	c.slots = slices.Clone(t.slots)
	return c
}

func (t *edgeTable) hash(ends [2]Vertex) uint32 {
	return uint32(mix(t.seed ^ (uint64(ends[0])<<32 | uint64(ends[1]))))
}

func (t *edgeTable) mask() uint32 { return uint32(len(t.slots) - 1) }

// label returns the bits above the id. It takes the highest of them from a hash, or from a slot that is being moved.
func (t *edgeTable) label(hash, distance uint32) uint32 {
	shift := t.idBits & 31
	return (hash>>shift&^t.farthest | min(distance, t.farthest)) << shift
}

// home returns the contents of the first slot for an edge, so that a caller can prefetch it.
func (t *edgeTable) home(ends [2]Vertex) uint64 { return uint64(t.slots[t.hash(ends)&t.mask()]) }

// find returns the edge with these ends, or -1. Here and below, all holds the ends of each edge, by id.
func (t *edgeTable) find(all [][2]Vertex, ends [2]Vertex) EdgeID {
	hash, mask := t.hash(ends), t.mask()
	for distance := uint32(0); ; distance++ {
		slot := t.slots[(hash+distance)&mask]
		if slot == 0 || slot&^mask == t.label(hash, distance) && all[slot&mask-1] == ends {
			return EdgeID(slot&mask) - 1
		}
	}
}

// add enters an edge that is in all already.
func (t *edgeTable) add(all [][2]Vertex, e EdgeID) {
	if 8*int64(t.used+1) <= 5*int64(len(t.slots)) {
		t.place(t.hash(all[e]), e)
		return
	}
	*t = newEdgeTable(t.seed, t.used+1)
	t.fill(all)
}

// fill enters every edge. It reads the slots of a run before it writes any, so that their cache misses overlap.
func (t *edgeTable) fill(all [][2]Vertex) {
	var hashes [runLength]uint32
	for first := 0; first < len(all); first += runLength {
		run := all[first:min(first+runLength, len(all))]
		for i, ends := range run {
			hashes[i] = t.hash(ends)
			t.warmed += t.slots[hashes[i]&t.mask()]
		}
		for i, ends := range run {
			if ends[0] != ends[1] {
				t.place(hashes[i], EdgeID(first+i))
			}
		}
	}
}

func (t *edgeTable) place(hash uint32, e EdgeID) {
	distance, mask := uint32(0), t.mask()
	for t.slots[(hash+distance)&mask] != 0 {
		distance++
	}
	t.slots[(hash+distance)&mask] = t.label(hash, distance) | uint32(e+1)
	t.used++
}

// remove takes out an edge that is still in all. It shifts later slots back over the hole, so that no tombstones build up.
func (t *edgeTable) remove(all [][2]Vertex, e EdgeID) {
	mask := t.mask()
	hole := t.hash(all[e]) & mask
	for t.slots[hole]&mask != uint32(e+1) {
		hole = (hole + 1) & mask
	}
	for i := (hole + 1) & mask; t.slots[i] != 0; i = (i + 1) & mask {
		slot := t.slots[i]
		distance := slot >> (t.idBits & 31) & t.farthest
		if distance == t.farthest {
			distance = (i - t.hash(all[slot&mask-1])) & mask
		}
		if gap := (i - hole) & mask; distance >= gap {
			t.slots[hole], hole = t.label(slot, distance-gap)|slot&mask, i
		}
	}
	t.slots[hole] = 0
	t.used--
}
