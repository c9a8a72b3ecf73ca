package runner

import (
	"log/slog"
	"sync"
	"time"
)

const warnInterval = 5 * time.Second

// throttle logs each message at most once in warnInterval, and says how many it held back.
type throttle struct {
	log  *slog.Logger
	mu   sync.Mutex
	seen map[string]repeats
}

type repeats struct {
	last       time.Time
	suppressed int
}

func (t *throttle) warn(message string, args ...any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	r := t.seen[message]
	if time.Since(r.last) < warnInterval {
		t.seen[message] = repeats{last: r.last, suppressed: r.suppressed + 1}
		return
	}
	if r.suppressed > 0 {
		args = append(args, "suppressed", r.suppressed)
	}
	if t.seen == nil {
		t.seen = map[string]repeats{}
	}
	t.seen[message] = repeats{last: time.Now()}
	t.log.Warn(message, args...)
}
