package runner_test

import (
	"maps"
	"math"
	"testing"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/oracle"
)

func TestAlgorithmsThatAreRunAnewStreamRecoverAndAnswer(t *testing.T) {
	r := parallel(t, 2)
	for _, a := range engine.Algorithms() {
		if a.Dynamic {
			continue
		}
		r.config.Engine.Options = engine.Options{Algorithm: a.Name, IgnoreWeights: !a.Weighted}
		in := r.start()
		r.send(60)
		in.settle()
		log, g := r.Audit(r.config.DiffTopic, r.config.Topics...)
		if !a.Weighted {
			g = g.Hops()
		}
		checkAnswers(t, in, g, a.Emulator)
		in.expectMetric(log.Last().Additive, "spanner_additive")
		in.stop()
		if r.session(0); r.audit().Records != log.Records || log.Last().Algorithm != a.Name || log.Starts != 1 {
			t.Errorf("%s: a restart wrote a diff, or the change of algorithm took a reset", a.Name)
		}
	}
	r.config.Engine.Options = engine.Options{}
	if r.session(0); r.audit().Last().IgnoreWeights {
		t.Error("the weights did not come back")
	}
}

func checkAnswers(t *testing.T, in *instance, g brute.Graph, emulator bool) {
	t.Helper()
	truth := g.Distances()
	for i, u := range truth.Names {
		for _, v := range truth.Names[:i] {
			for _, method := range []oracle.Method{oracle.Auto, oracle.OnSpanner} {
				a, err := in.ask(u, v, method)
				must(t, err)
				if d := truth.Between(u, v); !emulator || method == oracle.Auto || math.IsInf(d, 1) {
					must(t, g.CheckAnswer(u, v, a.Path, a.Distance, a.Stretch, d))
				} else if a.Path != nil || a.Distance < d || a.Distance > a.Stretch*d*brute.Tolerance {
					t.Fatalf("%s to %s is %v; the emulator says %+v", u, v, d, a)
				}
			}
		}
	}
}

func TestARestBetweenBatchesHoldsEventsBackButNotResets(t *testing.T) {
	r := parallel(t, 1)
	r.config.Engine.Algorithm, r.config.MinBatchInterval, r.config.ResetInterval = "sparse-linear", time.Hour, 20*time.Millisecond
	in := r.start()
	r.sendThese(brute.Insert("a", "b", 1))
	in.settle()
	r.sendThese(brute.Insert("b", "c", 1))
	in.await("the lag to show", func() bool { return in.Status().Lag == 1 })
	seq := in.Status().Seq
	in.await("more resets", func() bool { return in.Status().Seq > seq+3 })
	if in.stop(); in.Status().GraphEdges != 1 {
		t.Error("it took a second batch")
	}

	// All that comes during a rest is in the next batch, though the fetcher has long stopped to wait.
	r.config.MinBatchInterval, r.config.ResetInterval, r.config.Batch = 2*time.Second, time.Hour, 1000
	in = r.start()
	in.settle()
	began, seq := time.Now(), in.Status().Seq
	for range 10 {
		r.send(10)
		time.Sleep(5 * time.Millisecond)
	}
	inTime := time.Since(began) < time.Second
	if in.settle(); in.Status().Seq != seq+1 && inTime {
		t.Errorf("it took %d batches", in.Status().Seq-seq)
	}
	in.stop()
	r.audit()
}

func TestABuildThatOutgrowsMemoryStopsAndLosesNothing(t *testing.T) {
	r := parallel(t, 1)
	r.config.Engine.Options = engine.Options{Algorithm: "light-quadratic", MaxBytes: 100}
	updates := append([]graph.Update{brute.Insert("a", "b", 1)}, star(20)...)
	in := r.start()
	r.sendThese(updates[0])
	in.settle()
	r.sendThese(updates[1:]...)
	in.fails("not enough memory", "--max-build-mib")

	r.config.Engine.MaxBytes = 0
	if r.session(0); !maps.Equal(r.audit().Spanner, brute.Of(updates...)) {
		t.Error("events were lost")
	}
}
