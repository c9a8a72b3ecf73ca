package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/spanstream/spanstream/internal/query/lowpriority"
)

// The collector runs when the heap has grown by this much, or by this share of itself if that is more.
const (
	leastHeadroom   = 48 << 20
	headroomPercent = 10
)

// A collection delays the batches that it overlaps. So in a steady stream, where latency matters and the heap is not at
// a peak, the share is larger. Steady means that so many collections in a row have come at least so far apart.
const (
	steadyPercent  = 50
	steadyRuns     = 2
	steadyInterval = 750 * time.Millisecond
)

// pacing is what one collection passes on to the next.
type pacing struct {
	last  time.Time
	calm  int  // collections in a row that came steadyInterval apart
	freed bool // the next one is forced, to give memory back
}

// next takes a collection that has just ended and left so many bytes, and returns the percentage for the next.
func (p *pacing) next(now time.Time, live uint64) (percent uint64) {
	switch {
	case p.freed:
	case now.Sub(p.last) >= steadyInterval:
		p.calm++
	default:
		p.calm = 0
	}
	p.last, percent = now, headroomPercent
	if p.calm >= steadyRuns {
		percent = steadyPercent
	}
	return max(percent, 100*leastHeadroom/live)
}

// tuneCollector replaces Go's default, which would run every few milliseconds on a small heap and double a
// large one. A large heap is nearly all arrays without pointers, so a run is cheap. With GOGC or GOMEMLIMIT
// set, those decide.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		retune(pacing{last: time.Now()})
		go releaseInLulls()
	}
}

// retune calls itself again after the next collection.
func retune(p pacing) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	live := max(samples[0].Value.Uint64(), 4<<20) // below that, Go scales its least heap by the percentage
	percent := p.next(time.Now(), live)
	debug.SetGCPercent(int(percent))
	// An array that has grown leaves its old copy behind, which Go would take minutes to give back.
	idle := samples[1].Value.Uint64()-samples[2].Value.Uint64() > live+2*live*percent/100
	p.freed = idle && !p.freed
	runtime.AddCleanup(new(*byte), func(p pacing) { go retune(p) }, p)
	if p.freed {
		debug.FreeOSMemory()
	}
}

// leastThreads is for the stream, a rebuild, the oracle's index, a checkpoint, and the monitor or the collector.
const leastThreads = 5

// allowThreads keeps long tasks from taking every thread of a small machine. Go would then make each step of
// a batch wait up to 10 ms for its turn, where the kernel runs a thread as soon as it wakes. It also gives
// those tasks a lower priority. Call it after whatever is sized by the number of cores.
func allowThreads() {
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) < leastThreads {
		runtime.GOMAXPROCS(leastThreads)
		lowpriority.Enable()
	}
}
