package oracle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func newOracle(t *testing.T, options Options, updates ...graph.Update) *Oracle {
	t.Helper()
	o, err := New(graph.New(), options)
	must(t, err)
	must(t, o.Apply(updates...))
	return o
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func chain(edges int) []graph.Update {
	var updates []graph.Update
	for i := range edges {
		updates = append(updates, graph.Update{Op: graph.Insert, U: fmt.Sprint(i), V: fmt.Sprint(i + 1), W: 1})
	}
	return updates
}

// checkAll asks about every pair, and counts the answers by their reason for falling back.
func checkAll(t *testing.T, o *Oracle, twin brute.Graph, method Method, count map[Fallback]int) {
	t.Helper()
	truth := twin.Distances()
	for i, u := range truth.Names {
		for _, v := range truth.Names[i:] {
			a, err := o.Query(u, v, method)
			must(t, err)
			must(t, twin.CheckAnswer(u, v, a.Path, a.Distance, a.Stretch, truth.Between(u, v)))
			if a.Stretch > o.options.Stretch() || len(slices.Compact(slices.Sorted(slices.Values(a.Path)))) != len(a.Path) {
				t.Fatalf("%s to %s: %+v is over the bound or has a loop", u, v, a)
			}
			if a.Fallback == BeyondThreshold && truth.Between(u, v)*brute.Tolerance <= o.options.Threshold {
				t.Fatalf("%s to %s is within the threshold, at %v", u, v, truth.Between(u, v))
			}
			count[a.Fallback]++
		}
	}
}

func TestEveryAnswerIsRightAfterEveryUpdate(t *testing.T) {
	for _, weights := range brute.AllWeights {
		t.Run(weights.Name, func(t *testing.T) {
			count := map[Fallback]int{}
			for seed, options := range []Options{{K: 1}, {}, {K: 3, Epsilon: 1}, {K: 4, Epsilon: 0.01}, {Threshold: 0.6}, {K: 3, Threshold: 2}} {
				o, twin := newOracle(t, options), brute.Graph{}
				for i, u := range brute.Updates(uint64(seed), 18, 220, weights) {
					must(t, o.Apply(u))
					twin.Apply(u)
					if i%7 != 0 {
						must(t, o.Refresh(t.Context()))
					}
					checkAll(t, o, twin, Indexed, count)
				}
				checkAll(t, o, twin, Exact, count)
				checkAll(t, o, twin, Auto, count)

				must(t, o.Rebuild(t.Context()))
				fresh := map[Fallback]int{}
				if checkAll(t, o, twin, Indexed, fresh); fresh[Trailing]+fresh[DeadPath] > 0 {
					t.Errorf("a rebuilt index fell back: %v", fresh)
				}
			}
			if len(count) != 4 || count[""] < count[DeadPath] {
				t.Errorf("some outcome was never reached, or the index seldom answered: %v", count)
			}
		})
	}
}

func TestAutoTurnsToTheIndexWhenSearchIsCostly(t *testing.T) {
	o := newOracle(t, Options{K: 3}, chain(autoBudget)...)
	o.forced = ByApproximate
	must(t, o.Refresh(t.Context()))
	for far, want := range map[int]Method{10: Exact, autoBudget: Indexed} {
		if a, err := o.Query("0", fmt.Sprint(far), Auto); err != nil || a.Method != want || a.Distance != float64(far) {
			t.Errorf("0 to %d: %v by %s, %v", far, a.Distance, a.Method, err)
		}
	}

	// Shrinking renumbers the vertices, which voids the index.
	for _, u := range chain(autoBudget - 5) {
		must(t, o.Apply(graph.Update{Op: graph.DeleteVertex, U: u.U}))
	}
	if a, err := o.Query(fmt.Sprint(autoBudget-5), fmt.Sprint(autoBudget), Indexed); err != nil || a.Distance != 5 || a.Fallback != Trailing {
		t.Errorf("got %+v, %v", a, err)
	}
}

func TestAnIndexOverItsLimitIsDropped(t *testing.T) {
	o := newOracle(t, Options{MaxBytes: 100_000}, chain(1000)...)
	if err := o.Refresh(t.Context()); !errors.Is(err, ErrTooLarge) {
		t.Fatalf("got %v", err)
	}
	must(t, o.Refresh(t.Context()))
	if a, _ := o.Query("0", "1000", Indexed); a.Distance != 1000 || a.Method != Exact {
		t.Errorf("got %v by %s", a.Distance, a.Method)
	}
	for _, u := range chain(990) {
		must(t, o.Apply(graph.Update{Op: graph.DeleteVertex, U: u.U}))
	}
	if must(t, o.Refresh(t.Context())); !o.Stats().Current {
		t.Error("the index did not come back when the graph shrank")
	}
}

func TestACancelledRefreshLosesNoInsert(t *testing.T) {
	o := newOracle(t, Options{}, chain(10)...)
	must(t, o.Refresh(t.Context()))
	must(t, o.Apply(chain(20)...))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := o.Refresh(ctx); !errors.Is(err, context.Canceled) || o.Stats().Current {
		t.Fatalf("got %v, %+v", err, o.Stats())
	}
	must(t, o.Refresh(t.Context()))
	if a, _ := o.Query("0", "20", Indexed); a.Distance != 20 || a.Method != Indexed {
		t.Errorf("got %+v", a)
	}
}

func TestAnswersAreRightWhileTheIndexIsRefreshed(t *testing.T) {
	o, twin := newOracle(t, Options{}), brute.Graph{}
	ctx, cancel := context.WithCancel(t.Context())
	var refresher sync.WaitGroup
	defer refresher.Wait()
	defer cancel()
	refresher.Go(func() {
		for o.Rebuild(ctx) == nil && o.Refresh(ctx) == nil && ctx.Err() == nil {
			o.Stats()
		}
	})
	for batch := range slices.Chunk(brute.Updates(1, 20, 600, brute.Real), 3) {
		must(t, o.Apply(batch...))
		twin.Apply(batch...)
		checkAll(t, o, twin, Indexed, map[Fallback]int{})
	}
}

// polled is a context that never ends, and calls a function whenever it is asked.
type polled struct {
	context.Context
	call func()
}

func (p polled) Err() error {
	p.call()
	return nil
}

func TestTheOldIndexGivesNoDeadPathWhileANewOneIsBuilt(t *testing.T) {
	for _, death := range []graph.Update{{Op: graph.Delete, U: "0", V: "1"}, {Op: graph.DeleteVertex, U: "1"}} {
		ring := append(chain(20), brute.Insert("20", "0", 1))
		o, twin := newOracle(t, Options{}, ring...), brute.Graph{}
		must(t, o.Refresh(t.Context()))
		must(t, o.Apply(death))
		for _, u := range append(ring, death) {
			twin.Apply(u)
		}
		count := map[Fallback]int{}
		must(t, o.Rebuild(polled{t.Context(), func() { checkAll(t, o, twin, Indexed, count) }}))
		if count[DeadPath] == 0 || o.Stats().Dead != 0 {
			t.Errorf("after %v, the answers were %v, and then %+v", death, count, o.Stats())
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, o := range []Options{{K: -1}, {K: 9}, {Epsilon: 2}, {Epsilon: math.NaN()}, {Threshold: -1}, {MaxBytes: -1}} {
		if _, err := New(graph.New(), o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
	o := newOracle(t, Options{}, chain(1)...)
	if _, err := o.Query("0", "x", Auto); !errors.Is(err, ErrUnknownVertex) {
		t.Errorf("got %v", err)
	}
	if _, err := o.Query("0", "1", OnSpanner); err == nil {
		t.Error("an oracle has no spanner, but answered from one")
	}
}

func TestEverySearchCanBeStoppedAndLetsUpdatesIn(t *testing.T) {
	stop := errors.New("stop")
	for _, method := range []Method{Auto, Exact, Indexed} { // with no index, the first and the last fall back
		o := newOracle(t, Options{}, chain(autoBudget)...)
		last := fmt.Sprint(autoBudget)
		if _, err := o.QueryWith("0", last, method, Search{Pause: func() error { return stop }}); !errors.Is(err, stop) {
			t.Errorf("%s: got %v", method, err)
		}
		a, err := o.QueryWith("0", last, method, Search{Pause: func() error {
			return errors.Join(o.Apply(graph.Update{Op: graph.DeleteVertex, U: "10000"}), o.Refresh(t.Context()))
		}})
		if err != nil || a.Distance != autoBudget || a.Path[10_000] != "10000" {
			t.Errorf("%s: got %v, %v", method, a.Distance, err)
		}
		if a, err := o.Query("0", last, method); err != nil || a.Path != nil {
			t.Errorf("%s: after the update, got %v, %v", method, a.Distance, err)
		}
	}
}

func TestACostlySearchAmongRelaysTurnsToTheIndexOnlyForAPathOfRelays(t *testing.T) {
	last := fmt.Sprint(autoBudget)
	o := newOracle(t, Options{}, append(chain(autoBudget), graph.VertexSettings{Name: "shortcut", NoRelay: true}.Update())...)
	o.forced = ByApproximate
	ask := func(method Method, fallback Fallback) {
		t.Helper()
		must(t, o.Refresh(t.Context()))
		a, err := o.QueryWith("0", last, Auto, Search{RelaysOnly: true})
		if err != nil || a.Distance != autoBudget || a.Method != method || a.Fallback != fallback {
			t.Errorf("got %v by %s, fallback %q, %v", a.Distance, a.Method, a.Fallback, err)
		}
	}
	ask(Indexed, "")
	must(t, o.Apply(brute.Insert("0", "shortcut", 1), brute.Insert("shortcut", last, 1)))
	ask(Exact, NonRelay)
	if a, err := o.Query("0", last, Auto); err != nil || a.Distance != 2 {
		t.Errorf("a plain query heeds no settings, but got %v, %v", a.Distance, err)
	}
}
