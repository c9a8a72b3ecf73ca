package memory

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"runtime"
	"sync"
	"time"

	"github.com/spanstream/spanstream/internal/container/gate"
	"github.com/spanstream/spanstream/metrics"
)

const (
	// stopAt is the percentage of the limit at which the stream stops. The rest is for the arrays that one batch may
	// make anew at twice their size, and for the copy that the last checkpoint takes.
	stopAt = 66
	// Work is taken back once the use is so many points below the percentage at which it was shed.
	takeBackBelow = 15
	// Shed work stays shed for a time that doubles whenever it is shed again, since it may be what filled the memory.
	minHold, maxHold = 5 * time.Second, 10 * time.Minute

	// Before it stops, the stream waits so often and so long for shed work to end, and for queues to drain.
	settleRounds, settlePause = 10, 100 * time.Millisecond

	// eventBytes is more than one new edge takes in the engine, its diff and the read model, with new names at both ends.
	eventBytes = 1 << 10
	minEvents  = 1000
)

// Optional holds the gates of the work that a guard may shed.
type Optional struct {
	Rebuilds, Indexes, Audit, Monitor, FetchAhead *gate.Gate
}

// step is one kind of optional work.
type step struct {
	name   string
	at     int64 // the percentage of the limit above which it is shed
	gate   *gate.Gate
	hold   time.Duration
	shedAt time.Time
}

// Guard sheds optional work as a process nears its limit, and takes it back when there is room. It is safe for
// concurrent use. Without a limit it does nothing.
type Guard struct {
	limit   Limit // near which it stops
	lower   Limit // near which it sheds: the same, or a soft one
	log     *slog.Logger
	metrics *metrics.Metrics
	read    func() usage // tests replace these two
	collect func()

	mu    sync.Mutex
	steps []step    // in the order in which they are shed
	shed  int       // so many of them are
	tried time.Time // when a collection last looked for room to take one back
	bytes int64     // the lower limit, at the last look
	stop  int64     // the use at which the stream stops, likewise
	used  int64     // likewise
	fresh int64     // allocated by then since the last collection
}

// NewGuard returns a guard that has shed nothing.
func NewGuard(limit Limit, o Optional, m *metrics.Metrics, log *slog.Logger) *Guard {
	g := &Guard{limit: limit, lower: limit.forShedding(), log: log, metrics: m, read: read, collect: runtime.GC, steps: []step{
		{name: "rebuilds", at: 50, gate: o.Rebuilds},
		{name: "oracle_indexes", at: 55, gate: o.Indexes},
		{name: "audit", at: 60, gate: o.Audit},
		{name: "shape_metrics", at: 60, gate: o.Monitor},
		{name: "fetch_ahead", at: 60, gate: o.FetchAhead},
	}}
	g.readLimits()
	return g
}

func (g *Guard) readLimits() { g.bytes, g.stop = g.lower.Bytes(), share(g.limit.Bytes(), stopAt) }

func (g *Guard) unlimited() bool { return g.lower.bytes <= 0 }

// Run looks at the memory until ctx ends, since rebuilds, indexes and queries grow whether or not there is input.
func (g *Guard) Run(ctx context.Context) {
	for !g.unlimited() {
		g.Full()
		g.metrics.MemorySeen(*g.Status(), g.names())
		if !sleep(ctx, timeToFill(g.roomBeforeNextStep())) {
			return
		}
	}
}

// Full sheds or takes back what the present use calls for. It reports whether the use is at the point of stopping, in
// which case the caller should let go of all that it can, and call [Guard.Check].
func (g *Guard) Full() bool {
	if g.unlimited() {
		return false
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.measure()
	for g.shed < len(g.steps) && g.used > share(g.bytes, g.steps[g.shed].at) {
		s := &g.steps[g.shed]
		if time.Since(s.shedAt) > 2*maxHold {
			s.hold = 0
		}
		s.hold, s.shedAt = min(max(minHold, 2*s.hold), maxHold), time.Now()
		g.shed++
		g.turn(s, slog.LevelWarn, "memory is short; shedding optional work", false)
	}
	for g.mayTakeBack() && g.used < share(g.bytes, g.steps[g.shed-1].at-takeBackBelow) {
		g.shed--
		g.turn(&g.steps[g.shed], slog.LevelInfo, "memory has room again; taking optional work back", true)
	}
	return g.used > g.stop
}

func (g *Guard) mayTakeBack() bool {
	return g.shed > 0 && time.Since(g.steps[g.shed-1].shedAt) >= g.steps[g.shed-1].hold
}

func (g *Guard) turn(s *step, level slog.Level, message string, open bool) {
	s.gate.Set(open)
	g.log.Log(context.Background(), level, message, "work", s.name, "used_mib", g.used>>20, "limit_mib", g.bytes>>20, "limit", g.lower.name)
}

// nextStep returns the use above which more work is shed, or the stream stops.
func (g *Guard) nextStep() int64 {
	if g.shed < len(g.steps) {
		return share(g.bytes, g.steps[g.shed].at)
	}
	return g.stop
}

// measure collects garbage first if the next step may be due, so that garbage never counts as use.
func (g *Guard) measure() {
	g.readLimits()
	u, next := g.read(), g.nextStep()
	due := u.known > next && g.used <= next || u.known+u.fresh > next && u.fresh > g.bytes/16
	if g.mayTakeBack() && time.Since(g.tried) >= minHold { // an idle process would not collect for minutes
		due, g.tried = true, time.Now()
	}
	if due {
		g.collect()
		u = g.read()
	}
	g.used, g.fresh = u.known, u.fresh
}

// Check fails with [ErrLimit] if the use is at the point of stopping, and stays there although all is shed.
func (g *Guard) Check(ctx context.Context) error {
	for round := 0; g.Full(); round++ {
		if round == settleRounds {
			return fmt.Errorf("%w; all that is optional has been shed, and a third of the limit is kept for the checkpoint", g.limit.exceeded(g.Status().UsedBytes))
		}
		if !sleep(ctx, settlePause) {
			return ctx.Err()
		}
		g.collect()
	}
	return nil
}

// CheckFile fails with [ErrLimit] if a checkpoint of this size could never be loaded. The file, its edges and their graph
// are in memory at once, and each is at least as large as the file.
func (g *Guard) CheckFile(path string, size int64) error {
	if size <= g.limit.Bytes()/3 {
		return nil
	}
	return fmt.Errorf("%w: loading the checkpoint %s takes over %d MiB, and %s", ErrLimit, path, 3*size>>20, g.limit.describe())
}

// Events returns how many events a batch may have, going by the last look, if so many shards take one each at once. Most
// of what a batch allocates comes at its end, where no look could stop it.
func (g *Guard) Events(shards int) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	room := (g.stop - g.used - g.fresh) / int64(max(1, shards))
	return int(min(max(minEvents, room/eventBytes), math.MaxInt32))
}

func (g *Guard) roomBeforeNextStep() int64 {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.nextStep() - g.used - g.fresh
}

// Status describes the last look, or is nil if there is no limit.
func (g *Guard) Status() *metrics.MemoryStatus {
	if g.unlimited() {
		return nil
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	return &metrics.MemoryStatus{LimitBytes: g.bytes, Limit: g.lower.name, UsedBytes: g.used, Shed: g.names()[:g.shed]}
}

func (g *Guard) names() (names []string) {
	for i := range g.steps {
		names = append(names, g.steps[i].name)
	}
	return names
}

// timeToFill returns how long it would take to fill so many bytes at the speed of memory, within bounds that suit a poll.
func timeToFill(bytes int64) time.Duration {
	const bytesPerMillisecond = 4 << 20
	return time.Duration(min(max(5, bytes/bytesPerMillisecond), 1000)) * time.Millisecond
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
