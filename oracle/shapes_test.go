package oracle

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// These graphs have fewer centres than the paper's rule asks for, or none. They are too large for brute force, but
// each is a set of rings, in which a distance is a matter of counting.
func TestTheStretchHoldsWhereCentresAreLimited(t *testing.T) {
	const vertices, w = 60_000, 2
	for _, size := range []int{3, 1500, vertices} {
		var updates []graph.Update
		for v := range vertices {
			updates = append(updates, brute.Insert(fmt.Sprint(v), fmt.Sprint(v-v%size+(v+1)%size), w))
		}
		o, r := newOracle(t, Options{}, updates...), rand.New(rand.NewPCG(1, 1))
		must(t, o.refreshApproximate(t.Context(), false))
		twin, built, indexed := brute.Collect(o.live.Edges()), o.index, 0
		const pairs = 200
		for range pairs {
			u := r.IntN(vertices)
			v := (u + 1 + r.IntN(1<<r.IntN(14))) % vertices // near pairs are the hard ones
			hops := max(u-v, v-u)
			truth := float64(w * min(hops, size-hops))
			if u/size != v/size {
				truth = math.Inf(1)
			}
			a, err := o.Query(fmt.Sprint(u), fmt.Sprint(v), Indexed)
			must(t, errors.Join(err, twin.CheckAnswer(fmt.Sprint(u), fmt.Sprint(v), a.Path, a.Distance, a.Stretch, truth)))
			if a.Stretch > o.stretch {
				t.Fatalf("rings of %d: a stretch of %v", size, a.Stretch)
			}
			if a.Method == Indexed {
				indexed++
			}
		}
		must(t, o.refreshApproximate(t.Context(), true))
		if indexed < pairs*9/10 || o.index != built {
			t.Errorf("rings of %d: the index gave %d of %d answers; it was built again: %v", size, indexed, pairs, o.index != built)
		}
	}
}

// Each shortcut brings the far half of the chain nearer to most centres.
func TestInsertsCostNoMoreThanAFewBuilds(t *testing.T) {
	const edges = 4000
	var updates, shortcuts []graph.Update
	for v := range edges {
		updates = append(updates, brute.Insert(fmt.Sprint(v), fmt.Sprint(v+1), 2))
	}
	for i := 1; i < edges/10; i++ {
		shortcuts = append(shortcuts, brute.Insert(fmt.Sprint(edges/2-i), fmt.Sprint(edges/2+i), 2))
	}
	o := newOracle(t, Options{}, updates...)
	must(t, o.refreshApproximate(t.Context(), false))
	first := o.index
	must(t, o.Apply(shortcuts...))
	must(t, o.refreshApproximate(t.Context(), false))
	if builds := effort(first); builds == 0 || builds > 2 || !o.Stats().Current {
		t.Errorf("the inserts cost %.1f builds, and the index is %+v", builds, o.Stats())
	}
}
