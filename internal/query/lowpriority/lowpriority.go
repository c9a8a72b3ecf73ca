// Package lowpriority runs long work that can wait on threads of a lower priority, so that on a machine with few cores
// the kernel gives the stream a core whenever it wants one. The runner and the read model call it, and the command
// enables it.
package lowpriority

import (
	"runtime"
	"sync/atomic"
)

var enabled atomic.Bool

// Enable holds for the whole process. Go must be allowed a few more threads than there are cores, since a thread that
// waits for a core still counts against GOMAXPROCS.
func Enable() { enabled.Store(true) }

// Run calls work, and returns when it has. Goroutines that work starts have the usual priority.
func Run(work func()) {
	if !enabled.Load() || !canLower {
		work()
		return
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		if onMainThread() { // its priority is what tools show as the process's, and it never exits
			defer runtime.UnlockOSThread()
			Run(work)
			return
		}
		// Raising the priority again takes a privilege, so the thread stays locked, and ends with this goroutine.
		lower()
		work()
	}()
	<-done
}
