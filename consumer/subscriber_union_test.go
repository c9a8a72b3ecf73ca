package consumer_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

// shardWriter publishes a graph as if it were a shard's spanner.
type shardWriter struct {
	t       *subscriberTest
	encoder diffenc.Encoder
	graph   *graph.Graph
	promise engine.Promise
	slack   float64
	at      map[int64]brute.Graph // by seq
}

func (t *subscriberTest) shardWriters(shards int) (writers []*shardWriter) {
	for shard := range shards {
		writers = append(writers, &shardWriter{
			t: t, encoder: diffenc.Encoder{MaxBytes: 700, Shard: shard, Shards: shards}, graph: graph.New(),
			promise: engine.Promise{Algorithm: "greedy", Stretch: 3}, at: map[int64]brute.Graph{},
		})
	}
	return writers
}

func (w *shardWriter) publish(updates ...graph.Update) {
	before, err := w.graph.Snapshot().Graph()
	must(w.t.T, err)
	must(w.t.T, before.SetVertices(w.graph.AllSettings()))
	_, err = w.graph.Apply(updates...)
	must(w.t.T, err)
	b := diffenc.Batch{Change: graph.Difference(before, w.graph), Promise: engine.Guarantee{Promise: w.promise, Slack: w.slack}, GraphEdges: w.graph.NumEdges()}
	b.Promise, b.Vertices = b.Promise.For(w.graph.NumVertices()), graph.SettingsDifference(before, w.graph)
	if w.encoder.Seq == 0 {
		b.Reset = new(w.graph.Snapshot())
	}
	must(w.t.T, w.encoder.Encode(b, &diffenc.Stamp{}, func(record []byte) error {
		w.t.Produce(&kgo.Record{Topic: w.t.topic, Partition: int32(w.encoder.Shard), Value: bytes.Clone(record)})
		return nil
	}))
	w.at[w.encoder.Seq] = brute.Collect(w.graph.Edges())
}

// expectUnion holds the next batch to the shards' spanners at the seqs that it states.
func (t *subscriberTest) expectUnion(writers []*shardWriter) consumer.Batch {
	t.Helper()
	b, err := t.s.Next(kafkatest.Context(t.T))
	must(t.T, err)
	var parts []brute.Graph
	var graphEdges int
	for shard, seq := range t.s.Seqs() {
		parts, graphEdges = append(parts, writers[shard].at[seq]), graphEdges+len(writers[shard].at[seq])
	}
	want := brute.Union(parts...)
	var checksum uint32
	for p, w := range want {
		checksum += wire.EdgeChecksum(graph.Edge{U: p[0], V: p[1], W: w})
	}
	t.shown.Apply(b.Change.Updates()...)
	if len(parts) != len(writers) || !maps.Equal(t.shown, want) || !maps.Equal(want, brute.Collect(t.s.Spanner().Edges())) ||
		b.Last.Edges != len(want) || b.Last.Checksum != checksum || b.Last.GraphEdges != graphEdges {
		t.Fatalf("at %v it shows %v and %+v; want %v", t.s.Seqs(), t.shown, b.Last, want)
	}
	return b
}

func shardedTest(outer *testing.T, shards int) (*subscriberTest, []*shardWriter) {
	t := newSubscriberTest(outer)
	t.topic = t.Topic(shards)
	return t, t.shardWriters(shards)
}

func TestSubscriberGivesTheUnionOfShardsThatShareEdges(outer *testing.T) {
	t, writers := shardedTest(outer, 3)
	random := rand.New(rand.NewPCG(1, 2))
	for batch := range slices.Chunk(brute.EdgeUpdates(1, 9, 1500, brute.Tenths), 25) {
		writers[random.IntN(3)].publish(batch...)
	}
	t.subscribe(true)
	for caughtUp := false; !caughtUp; {
		caughtUp = t.expectUnion(writers).CaughtUp
	}
	if want := []int64{writers[0].encoder.Seq, writers[1].encoder.Seq, writers[2].encoder.Seq}; !slices.Equal(t.s.Seqs(), want) {
		t.Errorf("it caught up at %v, not %v", t.s.Seqs(), want)
	}
	if _, err := t.s.Next(t.Context()); !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}

func TestSubscriberNeverShowsSomeShardsAsAll(outer *testing.T) {
	t, writers := shardedTest(outer, 2)
	writers[0].publish(brute.Insert("a", "b", 1))
	t.subscribe(true)
	if _, err := t.s.Next(kafkatest.Context(outer)); err == nil || !strings.Contains(err.Error(), "no whole spanner of shard 1") || t.s.Spanner().NumEdges() > 0 {
		t.Errorf("got %v", err)
	}
}

func TestSubscriberStatesTheUnionsPromise(outer *testing.T) {
	t, writers := shardedTest(outer, 2)
	writers[0].promise = engine.Promise{Algorithm: "additive", Stretch: 1, Additive: 4, IgnoreWeights: true}
	writers[0].publish(brute.Insert("a", "b", 1))
	writers[1].publish(brute.Insert("b", "c", 1))
	t.subscribe(true)
	if _, err := t.s.Next(kafkatest.Context(outer)); !errors.Is(err, union.ErrMixed) || len(t.problems) != 1 {
		t.Fatalf("hops and weights gave %v, after %q", err, t.problems)
	}
	writers[1].promise = writers[0].promise
	writers[1].publish()
	t.subscribe(false)
	if d := t.expectUnion(writers).Last; d.Stretch != 5 || d.Additive != 0 {
		t.Errorf("it promises %v and %v", d.Stretch, d.Additive)
	}
}

func TestSubscriberFollowsATopicThatIsMadeAgainWithOtherShards(outer *testing.T) {
	t, _ := shardedTest(outer, 1)
	t.subscribe(false)
	for round, shards := range []int{1, 3, 2, 1} {
		if round > 0 {
			t.Recreate(t.topic, shards)
		}
		writers := t.shardWriters(shards)
		for shard, w := range writers {
			w.publish(brute.EdgeUpdates(uint64(10*round+shard), 6, 20, brute.Tenths)...)
		}
		t.expectUnion(writers)
	}
}

func TestSubscriberRefusesALogOfAnotherShardCount(outer *testing.T) {
	t, _ := shardedTest(outer, 2)
	t.shardWriters(1)[0].publish(brute.Insert("a", "b", 1))
	t.subscribe(false)
	if _, err := t.s.Next(kafkatest.Context(outer)); !errors.Is(err, consumer.ErrShardsChanged) {
		t.Errorf("got %v", err)
	}
}

func TestSubscriberReportsEdgesInTwoShardsAsTheirNumberDoubles(outer *testing.T) {
	t, writers := shardedTest(outer, 2)
	writers[0].publish(numbered(0, 5)...)
	writers[1].publish(brute.Insert("a", "b", 1))
	t.subscribe(false)
	t.expectUnion(writers)
	for i, want := range []int{1, 2, 2, 3, 3} {
		writers[1].publish(numbered(i, i+1)...)
		if t.expectUnion(writers); len(t.problems) != want || !strings.Contains(t.problems[0], `"0" and "hub"`) {
			t.Fatalf("with %d edges in both, it said %q", i+1, t.problems)
		}
	}
}

func TestSubscriberKeepsTheUnionsSettingsAndSlack(outer *testing.T) {
	t, _ := shardedTest(outer, 1)
	t.subscribe(false)
	shown := brute.Settings{}
	for round, shards := range []int{1, 2, 1, 3} {
		if round > 0 {
			t.Recreate(t.topic, shards)
		}
		writers, step := t.shardWriters(shards), 0
		for updates := range slices.Chunk(brute.MeshUpdates(uint64(round), 4, 1000, brute.Tenths), 40) {
			w := writers[step%shards]
			w.promise.Algorithm, w.slack = engine.Mesh, 0.5
			w.publish(updates...)
			if step++; step < shards {
				continue
			}
			last := t.expectUnion(writers).Last
			for _, s := range t.s.ChangedVertices() {
				if old, set := shown[s.Name]; old == s || !set && s.IsDefault() {
					t.Fatalf("%+v is no change", s)
				}
				shown.Apply(s.Update())
			}
			want := brute.Settings{}
			for _, s := range writers[0].graph.AllSettings() {
				s.NoRelay = !slices.ContainsFunc(writers, func(w *shardWriter) bool { return !w.graph.Settings(s.Name).NoRelay })
				want.Apply(s.Update())
			}
			if !maps.Equal(shown, want) || !slices.Equal(t.s.Spanner().AllSettings(), want.Sorted()) {
				t.Fatalf("with %d shards it shows %v; want %v", shards, shown, want)
			}
			additive := 0.5 * float64(max(0, t.s.Spanner().NumVertices()-1))
			if p := t.s.Guarantee(); p.Stretch != 3 || p.Slack != 0.5 || p.Additive != additive || last.Additive != additive {
				t.Fatalf("with %d shards it states %+v", shards, p)
			}
		}
	}
}
