package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The collector runs when the heap has grown by this much, or by this share of itself if that is more.
const (
	leastHeadroom   = 48 << 20
	headroomPercent = 10
)

// tuneCollector replaces Go's default, which would run every few milliseconds on a small heap and double a
// large one. A large heap is nearly all arrays without pointers, so a run is cheap. With GOGC or GOMEMLIMIT
// set, those decide.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		retune(false)
		go releaseInLulls()
	}
}

// retune calls itself again after the next collection.
func retune(justFreed bool) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	live := max(samples[0].Value.Uint64(), 4<<20) // below that, Go scales its least heap by the percentage
	percent := max(headroomPercent, 100*leastHeadroom/live)
	debug.SetGCPercent(int(percent))
	// An array that has grown leaves its old copy behind, which Go would take minutes to give back.
	idle := samples[1].Value.Uint64()-samples[2].Value.Uint64() > live+2*live*percent/100
	free := idle && !justFreed
	runtime.AddCleanup(new(*byte), func(free bool) { go retune(free) }, free)
	if free {
		debug.FreeOSMemory()
	}
}

// leastThreads is for the stream, a tidy, the oracle's index, and a checkpoint or the collector.
const leastThreads = 4

// allowThreads keeps long tasks from taking every thread of a small machine. Go would then make each step of
// a batch wait up to 10 ms for its turn, where the kernel runs a thread as soon as it wakes. Call it after
// whatever is sized by the number of cores.
func allowThreads() {
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) < leastThreads {
		runtime.GOMAXPROCS(leastThreads)
	}
}
