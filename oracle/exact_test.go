package oracle

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

var withExactIndex = []Strategy{ByTable, ByHierarchy, ByLandmarks}

// twinned is an oracle that is held to one strategy, beside the brute-force twin of its graph.
type twinned struct {
	*Oracle
	t        *testing.T
	twin     brute.Graph
	settings brute.Settings
}

func newTwinned(t *testing.T, strategy Strategy, relaysOnly bool) *twinned {
	o := &twinned{newOracle(t, Options{}), t, brute.Graph{}, brute.Settings{}}
	o.forced = strategy
	o.IndexRelaysOnly(relaysOnly)
	return o
}

func (o *twinned) apply(updates ...graph.Update) {
	must(o.t, o.Apply(updates...))
	o.twin.Apply(updates...)
	o.settings.Apply(updates...)
}

// truth returns the distances, between all pairs, of paths that keep to relays if asked to.
func (o *twinned) truth(relaysOnly bool) (names []string, between func(u, v string) float64) {
	if !relaysOnly {
		free := o.twin.Distances()
		return free.Names, free.Between
	}
	for pair := range o.twin {
		names = append(names, pair[:]...)
	}
	return slices.Compact(slices.Sorted(slices.Values(names))), func(u, v string) float64 { return o.twin.RouteLength(brute.PairOf(u, v), o.settings, 0) }
}

func (o *twinned) verify(u, v string, a Answer, truth float64, relaysOnly bool) error {
	if a.Method != Exact || a.Stretch != 1 || len(slices.Compact(slices.Sorted(slices.Values(a.Path)))) != len(a.Path) {
		return fmt.Errorf("%s to %s: %+v is not exact, or has a loop", u, v, a)
	}
	for i := 1; relaysOnly && i < len(a.Path)-1; i++ {
		if o.settings[a.Path[i]].NoRelay {
			return fmt.Errorf("%v passes through %s", a.Path, a.Path[i])
		}
	}
	return o.twin.CheckAnswer(u, v, a.Path, a.Distance, 1, truth)
}

// check asks about one in every few pairs, and counts the answers that the exact index gave and those that it did not.
func (o *twinned) check(relaysOnly bool, oneIn int) (byIndex, bySearch int) {
	names, between := o.truth(relaysOnly)
	slices.Sort(names)
	for i := len(o.twin) % oneIn; i < len(names)*len(names); i += oneIn {
		u, v := names[i/len(names)], names[i%len(names)]
		if u == v {
			continue
		}
		a, err := o.QueryWith(u, v, Auto, Search{RelaysOnly: relaysOnly})
		must(o.t, errors.Join(err, o.verify(u, v, a, between(u, v), relaysOnly)))
		o.mu.RLock()
		if direct, _ := o.askExact(u, v, relaysOnly && o.live.NumNonRelays() > 0); direct.Method != "" && a.Fallback == "" {
			byIndex++
		} else {
			bySearch++
		}
		o.mu.RUnlock()
	}
	return byIndex, bySearch
}

func TestEachExactIndexIsRightAfterEveryBatch(t *testing.T) {
	for _, strategy := range withExactIndex {
		for seed, weights := range brute.AllWeights {
			t.Run(fmt.Sprint(strategy, "/", weights.Name), func(t *testing.T) {
				for _, relaysOnly := range []bool{false, true} {
					o, byIndex, bySearch := newTwinned(t, strategy, relaysOnly), 0, 0
					for i, batch := range slices.Collect(slices.Chunk(brute.MeshUpdates(uint64(seed), 14, 210, weights), 3)) {
						o.apply(batch...)
						if i%3 != 0 {
							must(t, o.Refresh(t.Context()))
						}
						indexed, searched := o.check(relaysOnly, 11)
						byIndex, bySearch = byIndex+indexed, bySearch+searched
						if i%10 == 0 {
							o.check(!relaysOnly, 11)
						}
					}
					if byIndex < 2*bySearch || byIndex == 0 {
						t.Errorf("the index gave %d answers, and searches %d", byIndex, bySearch)
					}
				}
			})
		}
	}
}

// The index is built once. Queries alone must then repair it, through changes that mostly keep to its edges.
func TestEachExactIndexFollowsAStreamWithoutBeingBuiltAgain(t *testing.T) {
	for _, strategy := range withExactIndex {
		for seed, weights := range brute.AllWeights {
			t.Run(fmt.Sprint(strategy, "/", weights.Name), func(t *testing.T) {
				o, r, streets := newTwinned(t, strategy, true), rand.New(rand.NewPCG(uint64(seed), 1)), grid("", 6, 1)
				for i := range streets {
					streets[i].W = weights.Draw(r)
				}
				o.apply(streets...)
				must(t, o.Refresh(t.Context()))
				o.plan.searchWork = repairStep // so that one query may do a whole repair
				for round := range 40 {
					for range 1 + r.IntN(8) {
						u := streets[r.IntN(len(streets))]
						u.W = weights.Draw(r)
						switch p := r.IntN(40); {
						case p < 8:
							u.Op = graph.Delete
						case p < 9:
							u.Op = graph.DeleteVertex
						case p < 13 && round >= 20:
							u = graph.VertexSettings{Name: u.U, NoRelay: r.IntN(2) == 0}.Update()
						case p < 16 && round >= 30:
							u.V = fmt.Sprint(r.IntN(40))
						}
						o.apply(u)
					}
					relaysOnly := round >= 20
					if byIndex, bySearch := o.check(relaysOnly, 41); bySearch > 0 || byIndex == 0 {
						t.Fatalf("round %d: the index gave %d answers, and searches %d", round, byIndex, bySearch)
					}
				}
			})
		}
	}
}

func TestAVertexThatWasSetNotToRelayBeforeItHadAnEdgeIsAvoided(t *testing.T) {
	for _, strategy := range withExactIndex {
		o := newTwinned(t, strategy, true)
		o.apply(append(chain(20), graph.VertexSettings{Name: "late", NoRelay: true}.Update())...)
		must(t, o.Refresh(t.Context()))
		o.plan.searchWork = repairStep
		o.apply(brute.Insert("0", "late", 1), brute.Insert("late", "20", 1))
		if _, bySearch := o.check(true, 1); bySearch > 0 {
			t.Errorf("%s left %d answers to searches", strategy, bySearch)
		}
	}
}

func TestAnIndexThatIsBuiltWhileTheGraphChangesMissesNothing(t *testing.T) {
	for _, strategy := range withExactIndex {
		o, stream := newTwinned(t, strategy, true), brute.MeshUpdates(3, 14, 300, brute.Zeros)
		byIndex, during := 0, 0
		for len(stream) > 0 {
			next := func() {
				if len(stream) > 0 {
					o.apply(stream[0])
					stream = stream[1:]
				}
			}
			next()
			o.plan.made = false
			must(t, o.refreshExact(polled{t.Context(), func() { during++; next(); o.check(true, 23) }}, true))
			indexed, _ := o.check(true, 11)
			byIndex += indexed
		}
		if byIndex == 0 || during == 0 {
			t.Errorf("%s gave %d answers, and %d updates came during builds", strategy, byIndex, during)
		}
	}
}

func TestQueriesShareAnExactIndexWhileItIsRepairedAndRebuilt(t *testing.T) {
	for _, strategy := range withExactIndex {
		o := newTwinned(t, strategy, false)
		ctx, cancel := context.WithCancel(t.Context())
		refresh := make(chan struct{}, 1)
		var refresher sync.WaitGroup
		refresher.Go(func() {
			for range refresh {
				if err := errors.Join(o.Refresh(ctx), o.Rebuild(ctx)); err != nil && ctx.Err() == nil {
					t.Error(err)
				}
				o.AutoStats()
			}
		})
		for batch := range slices.Chunk(brute.Updates(2, 20, 400, brute.Tenths), 4) {
			o.apply(batch...)
			select {
			case refresh <- struct{}{}:
			default:
			}
			names, between := o.truth(false)
			var askers sync.WaitGroup
			for _, u := range names[:min(4, len(names))] {
				askers.Go(func() {
					for _, v := range names {
						a, err := o.Query(u, v, Auto)
						if err := errors.Join(err, o.verify(u, v, a, between(u, v), false)); err != nil {
							t.Error(strategy, err)
						}
					}
				})
			}
			askers.Wait()
		}
		cancel()
		close(refresh)
		refresher.Wait()
	}
}
