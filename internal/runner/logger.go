package runner

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/spanstream/spanstream/internal/shard"
)

const warnInterval = 5 * time.Second

// logger can limit the rate of a warning that may come with every batch.
type logger struct {
	*slog.Logger
	mu   sync.Mutex
	seen map[string]repeats // by message
}

type repeats struct {
	last       time.Time
	suppressed int
}

func newLogger(log *slog.Logger) *logger { return &logger{Logger: log, seen: map[string]repeats{}} }

// warnRarely logs each message at most once in warnInterval, and says how many it held back.
func (l *logger) warnRarely(message string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	r := l.seen[message]
	if time.Since(r.last) < warnInterval {
		l.seen[message] = repeats{last: r.last, suppressed: r.suppressed + 1}
		return
	}
	if r.suppressed > 0 {
		args = append(args, "suppressed", r.suppressed)
	}
	l.seen[message] = repeats{last: time.Now()}
	l.Warn(message, args...)
}

func (l *logger) notices(notices []shard.Notice) {
	for _, n := range notices {
		if n.Recurs {
			l.warnRarely(n.Message, n.Args...)
		} else {
			l.Log(context.Background(), n.Level, n.Message, n.Args...)
		}
	}
}
