package lists

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestListsBehaveAsSlicesAndFollowTheirLiveSize(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var pool Pool[int]
	lists, twins := make([]List, 20), make([][]int, 20)
	compactions := 0
	for step := range 3000 {
		i := r.IntN(len(lists))
		if r.IntN(2) == 0 {
			n := r.IntN(len(twins[i])/2 + 1)
			pool.Truncate(&lists[i], n)
			twins[i] = twins[i][:n]
		} else {
			for range 1 << r.IntN(4+10*(step/100%2)) {
				item := r.Int()
				pool.Append(&lists[i], item)
				twins[i] = append(twins[i], item)
			}
		}
		before := len(pool.items)
		if pool.Compact(lists); len(pool.items) < before {
			compactions++
		}
		live := 0
		for j, twin := range twins {
			if live += len(twin); !slices.Equal(pool.Items(lists[j]), twin) {
				t.Fatalf("step %d: list %d differs", step, j)
			}
		}
		if len(pool.items) > 8*live+10_000 {
			t.Fatalf("step %d: %d items take the room of %d", step, live, len(pool.items))
		}
	}
	if compactions == 0 {
		t.Error("the pool was never wasteful")
	}
}
