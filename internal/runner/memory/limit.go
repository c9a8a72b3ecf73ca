// Package memory keeps a process within the memory that it has, since Go cannot recover from running out. The runner
// asks a [Guard] between batches, which sheds optional work and then fails with [ErrLimit]. The command also runs
// [Backstop], for growth that does not wait for the end of a batch.
package memory

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// ErrLimit means that the process is too near its limit to go on.
var ErrLimit = errors.New("memory is nearly used up")

// Limit is the memory that Go's runtime may hold. The zero value is no limit.
type Limit struct {
	bytes    int64
	name     string
	mappings *mappings // set if bytes limits those
	soft     int64     // GOMEMLIMIT, or 0. A process may live above it, so it is a reason to shed work, but never to stop.
}

// mappings follows how much of a limit on them the runtime cannot use: its reserved tables, and the stacks and the
// arenas of C.
type mappings struct {
	size  func() int64 // of them all, now
	other atomic.Int64
}

// unusable ignores growth of less than an arena, since the unused end of the heap's last one comes and goes.
func (m *mappings) unusable() int64 {
	now := m.size()
	now -= read().total // second, so that the heap's growth in between is not taken for something else's
	if was := m.other.Load(); was == 0 || now > was+arenaBytes {
		m.other.Store(now)
	}
	return m.other.Load() + arenaBytes
}

// For returns the limit that a setting states: so many bytes, none for 0, and if it is negative the least of those
// that are enforced, with any soft limit beside it.
func For(setting int64) Limit {
	if setting < 0 {
		l := Enforced()
		if os.Getenv("GOMEMLIMIT") != "" && softLimit < math.MaxInt64 {
			l.soft = softLimit
		}
		return l
	}
	return Limit{bytes: setting, name: "--max-memory-mib"}
}

// softLimit is read before the command sets one of its own.
var softLimit = debug.SetMemoryLimit(-1)

// forShedding returns the limit near which optional work is shed.
func (l Limit) forShedding() Limit { return least(l, Limit{bytes: l.soft, name: "GOMEMLIMIT"}) }

// Enforced returns the least of the limits at which the system would end the process. They are read once.
func Enforced() Limit { return least(enforced()...) }

var enforced = sync.OnceValue(func() []Limit {
	limits := resourceLimits()
	if bytes, err := memlimit.FromSystem(); err == nil {
		limits = append(limits, Limit{bytes: int64(min(bytes, math.MaxInt64)), name: "the machine's memory"})
	}
	if bytes, err := memlimit.FromCgroup(); err == nil {
		limits = append(limits, Limit{bytes: int64(min(bytes, math.MaxInt64)), name: "the cgroup's memory limit"})
	}
	return limits
})

func least(limits ...Limit) (found Limit) {
	for _, l := range limits {
		if l.Bytes() < found.Bytes() {
			found = l
		}
	}
	return found
}

const (
	// arenaBytes is the step in which Go reserves addresses for its heap.
	arenaBytes = 64 << 20
	// Go never gives addresses back, and an array that grows does not fit the hole that it leaves. So the heap can count
	// on only this percentage of them.
	usableAddresses = 60
)

// Bytes returns the limit, or [math.MaxInt64] if there is none. A limit on mappings leaves less with each new thread.
func (l Limit) Bytes() int64 {
	switch {
	case l.bytes <= 0:
		return math.MaxInt64
	case l.mappings == nil:
		return l.bytes
	}
	return max(1, share(l.bytes-l.mappings.unusable(), usableAddresses))
}

// exceeded returns an [ErrLimit] that names the use and the limit.
func (l Limit) exceeded(used int64) error {
	return fmt.Errorf("%w: %d MiB is in use, and %s", ErrLimit, used>>20, l.describe())
}

func (l Limit) describe() string {
	if l.mappings != nil {
		return fmt.Sprintf("%s is %d MiB, which leaves %d MiB for the heap", l.name, l.bytes>>20, l.Bytes()>>20)
	}
	return fmt.Sprintf("%s is %d MiB", l.name, l.bytes>>20)
}

func share(bytes, percent int64) int64 { return bytes / 100 * percent }

// usage is the runtime's account of its memory, in bytes.
type usage struct {
	total    int64 // all that it has mapped
	resident int64 // what it has not given back to the system
	known    int64 // in use: what the last collection kept, and stacks and bookkeeping
	fresh    int64 // allocated since that collection, and perhaps garbage already
}

func read() usage {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"},
	}
	metrics.Read(samples)
	at := func(i int) int64 { return int64(samples[i].Value.Uint64()) }
	resident, fresh := at(0)-at(1), max(0, at(3)-at(4))
	return usage{total: at(0), resident: resident, known: resident - at(2) - fresh, fresh: fresh}
}
