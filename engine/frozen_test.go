package engine

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// Several are open at once. Some are copied while batches go on, and some only after the graph has shrunk.
func TestAFrozenStateIsCopiedBesideTheStream(t *testing.T) {
	for _, o := range []Options{{}, {Tolerance: 0.3}, {Redundancy: 1}, {Algorithm: "cluster", IgnoreWeights: true}, {Algorithm: "sparse-linear"}} {
		e, _ := New(o)
		var hub []graph.Update
		for i := range 40_000 {
			hub = append(hub, insert("hub", fmt.Sprint(i), 1))
		}
		var copies sync.WaitGroup
		var late []func()
		updates := withPins(brute.Updates(1, 30, 1200, brute.Tenths))
		for i, batch := range slices.Concat([][]graph.Update{hub}, slices.Collect(slices.Chunk(updates, 150)), [][]graph.Update{{{Op: graph.DeleteVertex, U: "hub"}}, updates}) {
			if _, err := e.Apply(batch...); err != nil {
				t.Fatal(err)
			}
			want, frozen := State{e.Graph().Snapshot(), e.Spanner(), e.Roles()}, e.Freeze()
			check := func() {
				got := frozen()
				if got.Graph.Pins == nil { // its links may be in another order
					byEnds := func(a, b graph.Link) int { return cmp.Or(int(a.U-b.U), int(a.V-b.V)) }
					got.Graph.Links = slices.SortedFunc(slices.Values(got.Graph.Links), byEnds)
					slices.SortFunc(want.Graph.Links, byEnds)
				}
				if !reflect.DeepEqual(got, want) {
					t.Errorf("%+v: the state after batch %d differs", o, i)
				}
			}
			if i%2 == 0 {
				copies.Go(check)
			} else {
				late = append(late, check)
			}
		}
		for _, check := range late {
			check()
		}
		copies.Wait()
	}
}

func TestWorkersBesideEachOtherChangeNoResult(t *testing.T) {
	for _, o := range []Options{{}, {Stretch: 2}, {Stretch: 5}, {Redundancy: 1}} {
		alone := newSubject(t, o)
		o.Workers = 3
		together := newSubject(t, o)
		for batch := range slices.Chunk(brute.EdgeUpdates(2, 400, 90_000, brute.Unit), 3000) {
			if !reflect.DeepEqual(alone.step(t, batch...), together.step(t, batch...)) {
				t.Fatalf("%+v: the changes differ", o)
			}
		}
		if a, b := alone.live.algorithm.Work(), together.live.algorithm.Work(); a != b {
			t.Errorf("%+v: the work that schedules rebuilds is %d and %d", o, a, b)
		}
		if together.verify(t); together.Graph().NumEdges() < 1<<15 {
			t.Errorf("%d edges are too few to be shared", together.Graph().NumEdges())
		}
	}
}
