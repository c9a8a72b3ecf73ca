package links

import (
	"time"

	"github.com/spanstream/spanstream/graph"
)

// Expiry says when links expire.
type Expiry struct {
	TTL time.Duration // 0 for never
	// MaxJump is how far a record's time may lie beyond the watermark plus TTL and still be accepted; 0 is no limit.
	// Without a limit, one wrong clock would expire every edge, and make all later records late.
	MaxJump time.Duration
}

// clock is event time, taken from the records, in milliseconds.
type clock struct {
	ttl, maxJump int64
	watermark    int64 // the greatest time accepted
	started      bool  // some time has been accepted
}

func (c *clock) expired(refreshed int64) bool { return c.started && refreshed+c.ttl <= c.watermark }

// Watermark returns the greatest time seen, or the zero time if edges do not expire or there has been none.
func (t *Table) Watermark() time.Time {
	if !t.started {
		return time.Time{}
	}
	return time.UnixMilli(t.watermark).UTC()
}

// SetExpiry changes the expiry rule. A new TTL restarts the clock: every edge counts as refreshed by the next record.
// The graph must have taken all updates so far.
func (t *Table) SetExpiry(g *graph.Graph, x Expiry) {
	t.maxJump = x.MaxJump.Milliseconds()
	if x.TTL.Milliseconds() == t.ttl {
		return
	}
	t.ttl, t.watermark, t.started = x.TTL.Milliseconds(), 0, false
	t.cover(g)
	t.stampAll(0)
}

func (t *Table) stampAll(now int64) {
	for _, slot := range t.queue { // equal keys are in heap order
		t.store.edit(slot).key[byTime] = float64(now)
	}
}

// tick moves the watermark, expires what is then due, and returns the time that the event counts as having.
func (t *Table) tick(e *Event) int64 {
	switch {
	case t.ttl == 0 || !e.Timed:
		return t.watermark
	case !t.started:
		t.watermark, t.started = e.Time, true
		t.stampAll(e.Time)
	case t.maxJump > 0 && e.Time-t.watermark > t.ttl+t.maxJump:
		t.counts.Future++
		return t.watermark
	case e.Time > t.watermark:
		t.watermark = e.Time
		for len(t.queue) > 0 && t.expired(t.store.at(t.queue[0]).time()) {
			t.counts.Expired++
			t.drop(t.queue[0])
		}
	}
	return e.Time
}
