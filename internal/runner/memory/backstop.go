package memory

import (
	"context"
	"runtime"
	"runtime/debug"
)

// Percentages of a limit.
const (
	collectAt              = 85 // the collector works to keep all that the runtime holds below this
	lastAt                 = 80 // a process that needs no room for a checkpoint stops here
	abortAt, abortMappedAt = 90, 110
)

// Backstop returns an [ErrLimit] once the process is about to reach a limit that the system enforces, or nil when ctx
// ends. The caller should then exit at once. Meanwhile it sets Go's memory limit, so that garbage alone never gets there.
func Backstop(ctx context.Context, limit Limit) error {
	if limit.bytes <= 0 {
		return nil
	}
	defer debug.SetMemoryLimit(softLimit)
	for set := int64(0); ; {
		bytes := limit.Bytes()
		if bytes != set { // setting it stops the world
			debug.SetMemoryLimit(min(softLimit, share(bytes, collectAt)))
			set = bytes
		}
		u, most := read(), share(bytes, abortAt)
		if limit.mappings != nil { // such a limit has a margin of its own
			most = share(bytes, abortMappedAt)
		}
		if u.known+u.fresh > most && u.known <= most {
			debug.FreeOSMemory()
			u = read()
		}
		if u.known > most {
			return limit.exceeded(u.known)
		}
		if !sleep(ctx, timeToFill(most-u.resident)) {
			return nil
		}
	}
}

// Check fails with [ErrLimit] if a process that sheds nothing and takes no checkpoint should stop.
func (l Limit) Check() error {
	if l.bytes <= 0 {
		return nil
	}
	bytes := l.Bytes()
	u, most := read(), share(bytes, lastAt)
	if u.known > most || u.known+u.fresh > most && u.fresh > bytes/16 {
		runtime.GC()
		u = read()
	}
	if u.known > most {
		return l.exceeded(u.known)
	}
	return nil
}
