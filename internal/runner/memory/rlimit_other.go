//go:build !linux

package memory

// resourceLimits returns none, since only Linux says how much of them is in use.
func resourceLimits() []Limit { return nil }
