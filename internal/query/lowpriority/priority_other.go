//go:build !linux

package lowpriority

// Only Linux gives each thread a nice value of its own.
const canLower = false

func onMainThread() bool { return false }

func lower() {}
