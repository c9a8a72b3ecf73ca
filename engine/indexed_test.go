package engine_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

// mixedNetwork is a chain with long links, whose first part also hangs from three hubs.
func mixedNetwork(r *rand.Rand, unweighted bool) (links []graph.Update) {
	const n = 900
	add := func(u string, v, w int) {
		if unweighted {
			w = 1
		}
		links = append(links, graph.Update{Op: graph.Insert, U: u, V: fmt.Sprint(v), W: float64(w)})
	}
	for i := range n {
		add(fmt.Sprint(i), i+1, 1+r.IntN(3))
		if j := r.IntN(n); i%2 == 0 {
			add(fmt.Sprint(i), j, 2*max(i-j, j-i))
		}
		for hub := range 3 {
			if i < n/2 {
				add(fmt.Sprint("hub", hub), n+2+i, 20+r.IntN(20))
			}
		}
	}
	return links
}

// disturb returns a batch of every kind of update to the links.
func disturb(r *rand.Rand, links []graph.Update, unweighted bool) (batch []graph.Update) {
	for range 1 + r.IntN(1<<r.IntN(8)) {
		u := links[r.IntN(len(links))]
		remove := graph.Update{Op: graph.Delete, U: u.U, V: u.V}
		switch k := r.IntN(40); {
		case k == 0:
			u = graph.Update{Op: graph.DeleteVertex, U: u.V}
		case k < 6:
			u = remove
		case k < 9:
			u.Pin = true
		case k < 12:
			u.Unpin = true
		case k < 15:
			u.V = links[r.IntN(len(links))].V
		case unweighted:
		case k < 17:
			u.W = []float64{0, 0, 5e-324, 1e100}[r.IntN(4)]
		case k < 24:
			batch = append(batch, remove)
			u.W *= 1.04
		case k < 32:
			u.W *= 0.25 + 2*r.Float64()
		}
		batch = append(batch, u)
	}
	return batch
}

// runTrial checks the promise, and that the changes add up to the spanner, after each step. It returns the changes.
func runTrial(t *testing.T, o engine.Options, seed uint64, staged, check bool) (changes []graph.Change) {
	r := rand.New(rand.NewPCG(seed, 18))
	e, err := engine.New(o)
	if err != nil {
		t.Fatal(err)
	}
	published := map[[2]string]float64{}
	publish := func(step string, c graph.Change) {
		changes = append(changes, c)
		if !check {
			return
		}
		for _, x := range c.Removed {
			delete(published, [2]string{x.U, x.V})
		}
		for _, x := range c.Added {
			published[[2]string{x.U, x.V}] = x.W
		}
		for _, x := range c.Reweighted {
			published[[2]string{x.U, x.V}] = x.W
		}
		held := map[[2]string]float64{}
		for x := range e.Spanner().Edges() {
			held[[2]string{x.U, x.V}] = x.W
		}
		if !maps.Equal(held, published) {
			t.Fatalf("%s, change %d: the changes do not add up to the spanner", step, len(changes))
		}
		spanner, _ := e.Spanner().Graph()
		promise := verify.Promise{Stretch: e.Promise().Stretch, Tolerance: o.Tolerance, Pins: true, Redundancy: o.Redundancy}
		if v := verify.Check(e.Graph(), spanner, promise).Violation; v != nil {
			t.Fatalf("%s, change %d: %+v", step, len(changes), *v)
		}
	}
	apply := func(step string, batch []graph.Update) {
		for ; staged && len(batch) > 1; batch = batch[1:] {
			if _, err := e.Stage(batch[0]); err != nil {
				t.Fatal(err)
			}
		}
		result, err := e.Apply(batch...)
		if err != nil {
			t.Fatal(err)
		}
		publish(step, result.Change)
	}
	restore := func(former engine.Promise) {
		spanner, _ := e.Spanner().Graph()
		var change graph.Change
		e, change, err = engine.Restore(o, e.Graph().Clone(), engine.Published{Spanner: spanner, Promise: former})
		if err != nil {
			t.Fatal(err)
		}
		publish("restore", change)
	}
	for phase := range 3 {
		unweighted := (uint64(phase)+seed)%3 == 0
		links := mixedNetwork(r, unweighted)
		var load []graph.Update
		for x := range e.Graph().Edges() {
			load = append(load, graph.Update{Op: graph.Insert, U: x.U, V: x.V, W: 1})
			if r.IntN(8) > 0 {
				load[len(load)-1].Op = graph.Delete
			}
		}
		r.Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
		for batch := range slices.Chunk(append(load, links...), 1000) {
			apply("load", batch)
		}
		var rebuild *engine.Rebuild
		for i := range 14 {
			apply("disturb", disturb(r, links, unweighted))
			switch {
			case i == 1 && unweighted: // under another promise, a restore builds from scratch
				restore(engine.Promise{})
			case i == 4:
				rebuild = e.StartRebuild(true)
			case i == 5 && r.IntN(4) > 0:
				ctx, cancel := context.WithCancel(t.Context())
				if r.IntN(5) == 0 {
					cancel()
				}
				rebuild.Build(ctx)
				cancel()
			case i == 6:
				rebuild.CatchUp(1)
			case i == 8:
				publish("adopt", rebuild.Finish())
			}
		}
		switch r.IntN(3) {
		case 0:
			restore(e.Promise())
		case 1: // frees enough ids for the graph to renumber
			var flood []graph.Update
			for i := range 30_000 {
				flood = append(flood, graph.Update{Op: graph.Insert, U: "flood", V: fmt.Sprint("f", i), W: 1})
			}
			apply("renumber", append(flood, graph.Update{Op: graph.DeleteVertex, U: "flood"}))
		}
	}
	return changes
}

func TestPromiseHoldsOnIndexedNetworks(t *testing.T) {
	for seed, o := range []engine.Options{
		{}, {Tolerance: 0.1}, {Stretch: 1.3}, {Stretch: 40}, {Redundancy: 1}, {Redundancy: 1, Tolerance: 0.1, Stretch: 5},
	} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			changes := runTrial(t, o, uint64(seed), false, true)
			o.Workers = 3
			if !reflect.DeepEqual(changes, runTrial(t, o, uint64(seed), false, false)) {
				t.Error("a second run gave other changes")
			}
		})
	}
}

func TestStagedBatchesDuringRebuild(t *testing.T) {
	runTrial(t, engine.Options{Tolerance: 0.1}, 1, true, true)
}

// A delete and an insert in two stages of one batch must leave a rebuild with the held weight that the engine has.
func TestRebuildKeepsHeldWeightsAcrossStages(t *testing.T) {
	e, _ := engine.New(engine.Options{Tolerance: 0.1})
	insert := func(u, v string, w float64) graph.Update { return graph.Update{Op: graph.Insert, U: u, V: v, W: w} }
	must := func(_ any, err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for i := range 5 { // heavy edges, which the light star then makes needless
		must(e.Apply(insert(fmt.Sprint(i), fmt.Sprint(i+1), 1000)))
	}
	for i := range 6 {
		must(e.Apply(insert("hub", fmt.Sprint(i), 1)))
	}
	must(e.Apply(insert("a", "b", 100)))
	rebuild := e.StartRebuild(true)
	must(e.Stage(graph.Update{Op: graph.Delete, U: "a", V: "b"}))
	must(e.Apply(insert("a", "b", 109)))
	change := rebuild.Finish()
	for edge := range e.Spanner().Edges() {
		if edge.U == "a" && edge.W != 100 {
			t.Errorf("a-b was published at 100 and is held at %v; the rebuild's reweights: %v", edge.W, change.Reweighted)
		}
	}
}
