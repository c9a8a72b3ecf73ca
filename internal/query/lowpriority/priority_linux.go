package lowpriority

import "syscall"

const (
	canLower = true
	// niceness leaves a thread a quarter of a core that another wants too. With less, it would hold up the whole process for
	// too long whenever it has a lock, or the collector waits for it.
	niceness = 5
)

func onMainThread() bool { return syscall.Gettid() == syscall.Getpid() }

// lower lowers the priority of the calling thread alone. Where that is refused, the work runs at the usual priority.
func lower() {
	thread := syscall.Gettid()
	priority, err := syscall.Getpriority(syscall.PRIO_PROCESS, thread)
	if err == nil {
		_ = syscall.Setpriority(syscall.PRIO_PROCESS, thread, 20-priority+niceness) // the kernel returns 20 less the nice value
	}
}
