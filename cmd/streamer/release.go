package main

import (
	"math/bits"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// busyBytes is how much the process must allocate in a second to count as busy.
	busyBytes = 4 << 20
	// longestLull is the last second of a lull in which memory is given back. Go's own collection comes after two minutes.
	longestLull = 64
	// releaseRest is how many times as long as a release took must pass before the next, which keeps them to 5% of the time.
	releaseRest = 20
)

// releaseInLulls gives memory back to the system when the process stops allocating. The collector runs only as the heap
// grows, so the garbage of a backlog, a rebuild or a checkpoint would otherwise stay resident for minutes.
func releaseInLulls() {
	allocated := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	var l lull
	var restUntil time.Time
	for now := range time.Tick(time.Second) {
		metrics.Read(allocated)
		if l.tick(allocated[0].Value.Uint64(), now.After(restUntil)) {
			began := time.Now()
			debug.FreeOSMemory()
			restUntil = time.Now().Add(releaseRest * time.Since(began))
		}
	}
}

// lull decides when to give memory back: in the 1st, 2nd, 4th … second after a busy one. Once is not enough, because a
// rebuild can work for seconds without allocating, and then drop all that it holds.
type lull struct {
	allocated uint64 // as of the last tick
	seconds   uint
	due       bool
}

// tick takes the bytes allocated so far, once a second. A release that is due waits for a tick that is rested.
func (l *lull) tick(allocated uint64, rested bool) (release bool) {
	l.seconds++
	if allocated-l.allocated > busyBytes {
		l.seconds, l.due = 0, false
	}
	l.allocated = allocated
	l.due = l.due || l.seconds <= longestLull && bits.OnesCount(l.seconds) == 1
	release = l.due && rested
	l.due = l.due && !rested
	return release
}
