package main

import (
	"testing"
	"time"
)

func TestOnlyASteadyStreamGetsTheLargerHeadroom(t *testing.T) {
	now := time.Now()
	p := pacing{last: now}
	for i, c := range []struct {
		after   time.Duration
		forced  bool
		liveMiB uint64
		want    uint64
	}{
		{100 * time.Millisecond, false, 24, 200}, // the least headroom
		{100 * time.Millisecond, false, 1000, headroomPercent},
		{time.Second, false, 1000, headroomPercent},
		{time.Second, false, 1000, steadyPercent},
		{time.Millisecond, true, 1000, steadyPercent},
		{100 * time.Millisecond, false, 1000, headroomPercent}, // a backlog
	} {
		now, p.freed = now.Add(c.after), c.forced
		if got := p.next(now, c.liveMiB<<20); got != c.want {
			t.Errorf("collection %d: %d%%, not %d%%", i, got, c.want)
		}
	}
}
