package lowpriority

import (
	"runtime"
	"sync"
	"syscall"
	"testing"
)

func nice(t *testing.T) int {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	priority, err := syscall.Getpriority(syscall.PRIO_PROCESS, syscall.Gettid())
	if err != nil {
		t.Error(err)
	}
	return 20 - priority
}

func TestOnlyTheWorkItselfHasALowerPriority(t *testing.T) {
	usual := nice(t)
	expect := func(where string, want int) {
		if got := nice(t); got != want {
			t.Errorf("%s, the nice value is %d and not %d", where, got, want)
		}
	}
	Run(func() { expect("before Enable", usual) })
	Enable()
	defer enabled.Store(false)
	for range 50 {
		Run(func() {
			expect("in the work", min(usual+niceness, 19))
			var others sync.WaitGroup
			for range 8 {
				others.Go(func() { expect("in a goroutine that it started", usual) })
			}
			others.Wait()
		})
		expect("afterwards", usual)
	}
}
