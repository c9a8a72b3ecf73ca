package memory

import (
	"math"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// resourceLimits returns those that setrlimit has put on the process's mappings.
func resourceLimits() (limits []Limit) {
	for _, r := range []struct {
		resource, field int // the field of /proc/self/statm that counts against it
		name            string
	}{
		{syscall.RLIMIT_AS, 0, "the address-space limit (ulimit -v)"},
		{syscall.RLIMIT_DATA, 5, "the data limit (ulimit -d)"},
	} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(r.resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			size := func() int64 { return mappedBytes(r.field) }
			limits = append(limits, Limit{bytes: int64(limit.Cur), name: r.name, mappings: &mappings{size: size}})
		}
	}
	return limits
}

// mappedBytes falls back on the runtime's own mappings where there is no /proc.
func mappedBytes(field int) int64 {
	text, _ := os.ReadFile("/proc/self/statm")
	fields := strings.Fields(string(text))
	if field >= len(fields) {
		return read().total
	}
	pages, _ := strconv.ParseInt(fields[field], 10, 64)
	return pages * int64(os.Getpagesize())
}
