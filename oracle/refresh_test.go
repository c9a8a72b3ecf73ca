package oracle

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func allocatedBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// A copy of the edges takes 16 bytes for each. The test watches how much has been allocated whenever it finds
// the lock taken, until the build begins.
func TestARebuildCopiesNoEdgesUnderTheLock(t *testing.T) {
	g := brute.Random(1, 400, brute.Evenly(1)).Real(1)
	for range 10 {
		o, err := New(g, Options{})
		must(t, err)
		var building atomic.Bool
		watched, done := make(chan struct{}), make(chan error)
		runtime.GC() // small objects are counted late, and those of earlier work must not count here
		before, underLock := allocatedBytes(), uint64(0)
		go func() {
			done <- o.Refresh(polled{t.Context(), func() { building.Store(true); <-watched }})
		}()
		for !building.Load() {
			if allocated := allocatedBytes() - before; o.mu.TryRLock() {
				o.mu.RUnlock()
			} else {
				underLock = allocated
			}
			runtime.Gosched()
		}
		close(watched)
		must(t, <-done)
		if underLock > 8*uint64(g.NumEdges()) {
			t.Fatalf("%d bytes were allocated under the lock, for %d edges", underLock, g.NumEdges())
		}
	}
}

// grid names its vertices prefix+"0" to prefix+(side²-1), row by row.
func grid(prefix string, side int, w float64) (updates []graph.Update) {
	for v := range side * side {
		if v%side > 0 {
			updates = append(updates, brute.Insert(fmt.Sprint(prefix, v-1), fmt.Sprint(prefix, v), w))
		}
		if v >= side {
			updates = append(updates, brute.Insert(fmt.Sprint(prefix, v-side), fmt.Sprint(prefix, v), w))
		}
	}
	return updates
}

func TestARegionWithoutCentresIsSearchedOpenlyAndThenIndexed(t *testing.T) {
	const side = 50
	for name, c := range map[string]struct {
		w, bridge float64
		quiet     bool
	}{"separate": {1, 0, true}, "separate and never quiet": {2, 0, false}, "far": {2, 1e6, true}, "far and never quiet": {2, 1e6, false}} {
		t.Run(name, func(t *testing.T) {
			o, region := newOracle(t, Options{}, grid("old", side+10, c.w)...), grid("new", side, c.w)
			must(t, o.Refresh(t.Context()))
			if c.bridge > 0 {
				// Every tree enters the region by a long way round to each of the two corners.
				region = append(region, brute.Insert("old0", "new0", c.bridge), brute.Insert("old0", fmt.Sprint("new", side*side-1), c.bridge))
			}
			for _, u := range region {
				must(t, o.Apply(u))
				must(t, o.Refresh(t.Context()))
			}
			truth := 2 * (side - 1) * c.w
			ask := func() Answer {
				a, err := o.Query("new0", fmt.Sprint("new", side*side-1), Indexed)
				if err != nil || a.Distance < truth || a.Distance > a.Stretch*truth {
					t.Fatalf("got %v at a stretch of %v, %v; the truth is %v", a.Distance, a.Stretch, err, truth)
				}
				return a
			}
			if a := ask(); a.Method != Exact || a.Fallback != Uncovered {
				t.Errorf("a search of the region says method %q and fallback %q", a.Method, a.Fallback)
			}
			if c.quiet {
				must(t, o.Rebuild(t.Context()))
			}
			for i := 0; !c.quiet && i < 20; i++ {
				ask()
				must(t, o.Refresh(t.Context()))
			}
			if a := ask(); a.Method != Indexed || a.Fallback != "" {
				t.Errorf("no rebuild came: method %q and fallback %q", a.Method, a.Fallback)
			}
		})
	}
}
