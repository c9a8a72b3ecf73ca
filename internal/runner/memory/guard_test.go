package memory

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/internal/container/gate"
	"github.com/spanstream/spanstream/metrics"
)

// heap stands in for the runtime, in MiB. A guard of it has a limit of 100 MiB, so these are percentages too.
type heap struct{ live, garbage, collected int64 }

func guardOf(h *heap) (*Guard, Optional) { return guardWithin(For(100<<20), h) }

func guardWithin(limit Limit, h *heap) (*Guard, Optional) {
	o := Optional{new(gate.Gate), new(gate.Gate), new(gate.Gate), new(gate.Gate), new(gate.Gate)}
	g := NewGuard(limit, o, metrics.New(prometheus.NewRegistry()), slog.New(slog.DiscardHandler))
	g.read = func() usage {
		return usage{known: h.collected << 20, fresh: max(0, h.live+h.garbage-h.collected) << 20}
	}
	g.collect = func() { h.garbage, h.collected = 0, h.live }
	return g, o
}

func TestWorkIsShedInOrderAndTakenBackInReverse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var h heap
		g, o := guardOf(&h)
		all := []string{"rebuilds", "oracle_indexes", "audit", "shape_metrics", "fetch_ahead"}
		for i, c := range []struct {
			wait          time.Duration
			live, garbage int64
			shed          int
			full          bool
		}{
			{0, 30, 60, 0, false}, // garbage is no use
			{0, 51, 0, 1, false},
			{0, 58, 0, 2, false},
			{0, 65, 0, 5, false},
			{0, 73, 0, 5, true},
			{minHold, 50, 0, 5, false}, // too little room
			{minHold, 42, 0, 2, false},
			{minHold, 10, 0, 0, false},
			{0, 51, 0, 1, false},
			{minHold, 10, 0, 1, false}, // the second time, it is held twice as long
			{minHold, 10, 0, 0, false},
		} {
			time.Sleep(c.wait)
			h.live, h.garbage = c.live, c.garbage
			if full := g.Full(); full != c.full || !slices.Equal(g.Status().Shed, all[:c.shed]) {
				t.Fatalf("step %d: full is %v, with %+v", i, full, g.Status())
			}
			for j, work := range []*gate.Gate{o.Rebuilds, o.Indexes, o.Audit, o.Monitor, o.FetchAhead} {
				if work.Open() != (j >= c.shed) {
					t.Fatalf("step %d: the gate of %s disagrees with the status", i, all[j])
				}
			}
		}
	})
}

func TestItStopsOnlyIfSheddingDoesNotHelp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := heap{live: 80}
		g, o := guardOf(&h)
		collect := g.collect
		g.collect = func() {
			if !o.Indexes.Open() {
				h.live = 60
			}
			collect()
		}
		if err := g.Check(t.Context()); err != nil {
			t.Errorf("with the indexes freed: %v", err)
		}
		h.live, g.collect = 80, collect
		if err := g.Check(t.Context()); !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), "80 MiB is in use, and --max-memory-mib is 100 MiB") {
			t.Errorf("got %v", err)
		}
	})
}

func TestASoftLimitShedsWorkAndStopsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, enforced := range []int64{0, 400 << 20} {
			h, limit := heap{live: 150}, For(enforced)
			limit.soft = 100 << 20
			g, _ := guardWithin(limit, &h)
			if err := errors.Join(g.Check(t.Context()), g.CheckFile("a", 50<<20)); err != nil || g.Events(1) < 100_000 {
				t.Errorf("got %v, and batches of %d events", err, g.Events(1))
			}
			if s := g.Status(); len(s.Shed) != len(g.steps) || s.Limit != "GOMEMLIMIT" || s.LimitBytes != limit.soft {
				t.Errorf("the status is %+v", s)
			}
			h.live = 300
			if err := g.Check(t.Context()); (err != nil) != (enforced > 0) || err != nil && !strings.Contains(err.Error(), "is 400 MiB") {
				t.Errorf("with an enforced limit of %d: %v", enforced, err)
			}
		}
	})
}

func TestBatchesAndCheckpointsMustFitTheRoom(t *testing.T) {
	for live, want := range map[int64]int{2: 64 << 10, 34: 32 << 10, 70: minEvents} {
		g, _ := guardOf(&heap{live: live})
		g.Full()
		if got := g.Events(1); got > want || got < want-1 {
			t.Errorf("at %d MiB a batch may have %d events, not %d", live, got, want)
		}
		if got := g.Events(8); got > max(minEvents, want/8) {
			t.Errorf("at %d MiB each of eight shards may take %d events", live, got)
		}
	}
	g, _ := guardOf(new(heap))
	if small, large := g.CheckFile("a", 30<<20), g.CheckFile("b", 40<<20); small != nil || !errors.Is(large, ErrLimit) {
		t.Errorf("got %v and %v", small, large)
	}
}

func TestTheLeastLimitCounts(t *testing.T) {
	addresses := Limit{bytes: 1000 << 20, name: "addresses", mappings: &mappings{size: func() int64 { return read().total + 836<<20 }}}
	if l := least(Limit{}, For(80<<20), addresses); l.name != "addresses" || math.Abs(float64(l.Bytes()>>20-60)) > 5 {
		t.Errorf("got %d bytes of %s", l.Bytes(), l.name)
	}
	if l := least(For(0)); l.Bytes() != math.MaxInt64 || l.Check() != nil {
		t.Errorf("no limit came to %+v", l)
	}
}

func TestTheBackstopNeedsNoBatchToEnd(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	stopped := make(chan error)
	go func() { stopped <- Backstop(ctx, For(48<<20)) }()
	var held [][]byte
	for {
		select {
		case err := <-stopped:
			if !errors.Is(err, ErrLimit) || len(held) < 24 {
				t.Errorf("with %d MiB held: %v", len(held), err)
			}
			return
		case <-time.After(time.Millisecond):
			if len(held) < 64 {
				held = append(held, make([]byte, 1<<20))
			}
		}
	}
}
