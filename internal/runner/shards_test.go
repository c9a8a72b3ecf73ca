package runner_test

import (
	"errors"
	"maps"
	"math"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/oracle"
)

// auditShards proves each shard's log and their union, and that the graph is that of the events sent.
func (r *rig) auditShards() ([]kafkatest.Log, brute.Graph) {
	r.t.Helper()
	logs, spanner, whole := r.AuditShards(r.config.DiffTopic, r.config.Topics...)
	if !maps.Equal(whole, brute.Of(r.sent...)) {
		r.t.Fatal("the input that the diffs name does not give the graph that was sent")
	}
	return logs, spanner
}

// expectAnswers checks the spanner that queries see, and every method against the graph that was sent.
func (in *instance) expectAnswers(spanner brute.Graph) {
	t, want := in.rig.t, brute.Of(in.rig.sent...)
	t.Helper()
	b, err := in.Spanner()
	if must(t, err); !maps.Equal(brute.Collect(b.Snapshot.Edges()), spanner) {
		t.Fatal("queries see another spanner than subscribers")
	}
	distances := want.Distances()
	from := distances.Names[0]
	for _, v := range distances.Names {
		truth := distances.Between(from, v)
		for _, method := range []oracle.Method{oracle.Exact, oracle.OnSpanner} {
			a, err := in.ask(from, v, method)
			if must(t, err); a.Distance < truth*(1-1e-9) || a.Distance > truth*a.Stretch*(1+1e-9) || math.IsNaN(a.Distance) {
				t.Fatalf("%v from %s to %s: %v at stretch %v, and the truth is %v", method, from, v, a.Distance, a.Stretch, truth)
			}
		}
	}
}

func TestOneProcessRunsEveryShard(t *testing.T) {
	r := parallel(t, 6)
	r.config.Shards, r.config.AuditInterval = 3, time.Millisecond
	r.session(1000)
	r.config.Shards = 0
	in := r.start()
	r.send(1000)
	in.settle()
	logs, spanner := r.auditShards()
	in.expectAnswers(spanner)
	s := in.Status()
	if s.Shards != 3 || s.Partial || len(s.Held) != 3 || s.GraphEdges != len(brute.Of(r.sent...)) || s.SpannerEdges != len(spanner) || s.Vertices != 30 {
		t.Errorf("the status is %+v", s)
	}
	for i, log := range logs {
		if s.Held[i].Seq != log.Last().Seq || log.Starts != 1 {
			t.Errorf("shard %d is at seq %d, and its log at %d after %d resets", i, s.Held[i].Seq, log.Last().Seq, log.Starts)
		}
	}
	in.expectMetric(2000, "input_offset")
	in.expectMetric(float64(logs[2].Last().GraphEdges), "graph_edges", "2")
	in.await("the audit", func() bool { return in.metric("audit_samples_total", "pair", "1") > 0 })
	in.expectMetric(0, "audit_violations_total")
	in.stop()
	if files, err := checkpoint.ListShards(r.config.StateDir); err != nil || len(files) != 3 {
		t.Errorf("got the checkpoints %v, %v", files, err)
	}
}

func TestAUnionOfAdditiveSpannersPromisesAProduct(t *testing.T) {
	r := parallel(t, 2)
	r.config.Shards, r.config.Engine.Algorithm, r.config.Engine.IgnoreWeights, r.config.Batch = 2, "additive-6", true, 500
	in := r.start()
	r.send(1000)
	in.settle()
	r.auditShards()
	if s := in.Status(); s.Stretch != 7 || s.Additive != 0 {
		t.Errorf("it promises %v and %v", s.Stretch, s.Additive)
	}
}

func TestTheNumberOfShardsMustFitAndStay(t *testing.T) {
	r := parallel(t, 4)
	r.config.Shards = 3
	r.start().fails("has 4, and there are 3 shards", "docs/guides/scaling.md")
	r.config.Shards = 2 // so the refusal has left no diff topic behind
	in := r.start()
	r.send(100)
	in.settle()
	_, err := r.Admin().UpdatePartitions(t.Context(), 4, r.config.DiffTopic)
	must(t, err)
	in.fails("now has 4 partitions", "a new --diff-topic")
	r.start().fails("--shards is 2", "a new --diff-topic")
	r.config.Shards, r.config.StateDir = 0, t.TempDir()
	r.start().fails("shard 0 of 2", "a new --diff-topic")
	if ends := r.Ends(r.config.DiffTopic); ends[2]+ends[3] > 0 {
		t.Error("it began a log in a new partition")
	}
}

func TestADiffTopicThatWasJustMadeSetsTheShards(t *testing.T) {
	r := embedded(t, 4)
	r.config.DiffTopic = r.Topic(4)
	unknown := r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Metadata}, Topic: r.config.DiffTopic, Err: kerr.UnknownTopicOrPartition, Count: -1})
	created := r.Observe(kmsg.CreateTopics, r.config.DiffTopic)
	in := r.start()
	must(t, created.Wait(kafkatest.Context(t), 1))
	unknown.Remove()
	r.send(100)
	if in.settle(); in.Status().Shards != 4 {
		t.Errorf("it runs %d shards", in.Status().Shards)
	}
}

func TestACheckpointOfAnotherNumberOfShardsIsRefused(t *testing.T) {
	r := parallel(t, 2)
	r.session(100)
	r.config.DiffTopic, r.config.Shards, r.config.AcceptLogMismatch = r.Name(), 2, true
	r.start().fails("checkpoint is of shard 0 of 1", "--state-dir")
}

func TestAVertexDeleteForOneShardBringsAWarning(t *testing.T) {
	r := parallel(t, 2)
	r.config.Shards = 2
	r.sendThese(graph.Update{Op: graph.DeleteVertex, U: "hub"})
	r.session(0).mustHaveSaid("may have reached this shard alone")
}

func (in *instance) expectPartial() {
	in.rig.t.Helper()
	_, err := in.ask("1", "2", oracle.Exact)
	if _, other := in.Spanner(); !errors.Is(err, spanstream.ErrPartial) || !errors.Is(other, spanstream.ErrPartial) || !in.Status().Partial {
		in.rig.t.Errorf("a part of the graph gave %v and %v", err, other)
	}
}
