package runner_test

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func (r *rig) tidyEagerly() { r.config.Tidy, r.config.QuietAfter = true, 20*time.Millisecond }

func (in *instance) awaitTidy() {
	in.rig.t.Helper()
	in.settle()
	in.await("a tidy", func() bool { return in.Status().Tidied })
}

func TestAQuietInputIsTidied(t *testing.T) {
	r := parallel(t, 1)
	in := r.start()
	for _, u := range []graph.Update{brute.Insert("a", "c", 50), brute.Insert("a", "b", 1), brute.Insert("b", "c", 1)} {
		r.sendThese(u)
		in.settle()
	}
	if in.stop(); len(r.audit().Spanner) != 3 {
		t.Fatal("it tidied though it was told not to")
	}
	r.tidyEagerly()
	in = r.start()
	in.awaitTidy()
	r.sendThese(brute.Insert("a", "d", 50))
	in.awaitTidy()
	r.sendThese(brute.Insert("c", "d", 1))
	in.awaitTidy()
	if got := r.audit().Spanner; !maps.Equal(got, brute.Graph{{"a", "b"}: 1, {"b", "c"}: 1, {"c", "d"}: 1}) {
		t.Errorf("got %v", got)
	}
	in.expectMetric(2, "tidies_total", "adopted")
	in.expectMetric(2, "tidy_changes_total")
}

func TestInputThatChangesNothingCountsAsQuiet(t *testing.T) {
	r := parallel(t, 1)
	r.config.Tidy, r.config.QuietAfter = true, 500*time.Millisecond
	in := r.start()
	r.sendThese(brute.Insert("a", "c", 50))
	in.settle()
	r.sendThese(brute.Insert("a", "b", 1), brute.Insert("b", "c", 1))
	in.await("a tidy", func() bool {
		r.sendThese(brute.Insert("a", "b", 1))
		return in.Status().SpannerWeight == 2
	})
}

func TestABusyInputIsTidied(t *testing.T) {
	r := parallel(t, 2)
	r.config.Tidy, r.config.QuietAfter = true, time.Hour
	in := r.start()
	for in.metric("tidies_total", "adopted") < 3 {
		r.send(100)
		in.settle()
	}
	in.stop()
	r.audit()
}

func TestEveryEngineStreamsCheckpointsAndRecovers(t *testing.T) {
	for _, o := range []engine.Options{{}, {Algorithm: "cluster"}, {Algorithm: "cluster", Stretch: 6}, {Redundancy: 2}, {Tolerance: 0.4}} {
		t.Run(fmt.Sprint(o), func(t *testing.T) {
			r := parallel(t, 2)
			r.config.Engine.Options = o
			if o.Algorithm == "cluster" {
				r.supply = brute.EdgeUpdates(1, 30, 20_000, brute.Unit)
			}
			r.session(900)
			before := r.audit()
			if r.session(0); r.audit().Records != before.Records && o.Tolerance == 0 || len(before.Spanner) == before.Last().GraphEdges {
				t.Error("a restart changed the spanner, or it is the whole graph")
			}
			r.tidyEagerly()
			for range 2 { // from a checkpoint that the log has left behind, and then from none
				r.session(300)
				must(t, os.Remove(r.checkpoints()[0]))
				r.session(300)
				must(t, os.RemoveAll(r.config.StateDir))
			}
			promise, _ := o.Promise()
			if log := r.audit(); log.Starts != 1 || log.Last().Stretch != promise.Stretch || log.Last().Redundancy != o.Redundancy || log.Last().Tolerance != o.Tolerance {
				t.Errorf("%d resets; the last diff is %+v", log.Starts, log.Last().Diff)
			}
		})
	}
}

func TestPinsOutliveCheckpointsAndAnAlgorithmThatIgnoresThem(t *testing.T) {
	r := parallel(t, 1)
	pinned := func() bool { _, ok := r.audit().Spanner[brute.Pair{"x", "z"}]; return ok }
	r.sendThese(brute.Insert("x", "y", 1), brute.Insert("y", "z", 1), graph.Update{Op: graph.Insert, U: "x", V: "z", W: 9, Pin: true})
	r.session(100).expectMetric(1, "pins_total", "honoured")

	r.config.Engine.Algorithm = "cluster"
	r.sendThese(graph.Update{Op: graph.Insert, U: "p", V: "q", W: 1, Pin: true})
	in := r.session(100)
	in.mustHaveSaid("cluster ignores pins")
	in.expectMetric(1, "pins_total", "ignored")

	r.config.Engine.Algorithm = "greedy"
	in = r.session(0)
	if in.expectMetric(2, "graph_pinned_edges"); !pinned() || r.audit().Starts != 1 {
		t.Error("the pin was lost, or a change of algorithm took a reset")
	}
	r.sendThese(graph.Update{Op: graph.Insert, U: "x", V: "z", W: 9, Unpin: true})
	if r.session(0); pinned() {
		t.Error("the edge outlived its pin")
	}
}

func TestASpannerWhoseStretchWasStatedUnroundedIsKept(t *testing.T) {
	r := parallel(t, 1)
	r.config.Engine.Stretch, r.config.Engine.Tolerance = 2, 0.2
	// In this order the spanner keeps a-c, which a new build would not.
	r.sendThese(brute.Insert("a", "c", 3))
	r.session(0)
	r.sendThese(brute.Insert("a", "b", 1), brute.Insert("b", "c", 1))
	r.session(0)

	unrounded := r.Topic(1)
	for _, record := range r.Records(r.config.DiffTopic) {
		value := bytes.Replace(record.Value, []byte(`"stretch":3,`), []byte(`"stretch":2.9999999999999996,`), 1)
		r.Produce(&kgo.Record{Topic: unrounded, Value: value})
	}
	r.config.DiffTopic, r.config.StateDir = unrounded, t.TempDir()
	r.sendThese(brute.Insert("c", "d", 1))
	r.session(0)
	if log := r.audit(); log.Batches[0].Stretch == 3 || log.Last().Stretch != 3 || len(log.Spanner) != 4 {
		t.Errorf("the stretch went from %v to %v, and the spanner is %v", log.Batches[0].Stretch, log.Last().Stretch, log.Spanner)
	}
}
