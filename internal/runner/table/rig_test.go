package table

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

const testTick = 20 * time.Millisecond

var (
	must   = kafkatest.Must
	insert = brute.Insert
)

func remove(u, v string) graph.Update { return graph.Update{Op: graph.Delete, U: u, V: v} }

// rig writes a diff log, and reads its table with another client than the product's.
type rig struct {
	*kafkatest.Cluster
	t            testing.TB
	diffs, table string
	peers        bool         // the table is a peers topic
	spanner      *graph.Graph // of this rig's shard
	promise      engine.Promise
	encoder      diffenc.Encoder
	shards       []*rig
}

func newRig(t testing.TB, c *kafkatest.Cluster) *rig { return newShards(t, c, 1)[0] }

// newShards returns a rig for each shard of one diff topic.
func newShards(t testing.TB, c *kafkatest.Cluster, n int) []*rig {
	diffs, table, shards := c.Topic(n), c.Name(), make([]*rig, n)
	for i := range shards {
		shards[i] = &rig{
			Cluster: c, t: t, diffs: diffs, table: table, spanner: graph.New(), promise: engine.Promise{Stretch: 3},
			encoder: diffenc.Encoder{MaxBytes: diffenc.DefaultMaxBytes, Shard: i, Shards: n}, shards: shards,
		}
	}
	return shards
}

// batch changes the spanner, and returns the diffs that say so.
func (r *rig) batch(reset bool, updates ...graph.Update) (records []*kgo.Record) {
	before := r.spanner.Clone()
	_, err := r.spanner.Apply(updates...)
	must(r.t, err)
	b, stamp := diffenc.Batch{Change: graph.Difference(before, r.spanner), Promise: engine.Guarantee{Promise: r.promise}}, diffenc.Stamp{Time: time.Now()}
	if reset {
		b.Reset, stamp.At = new(r.spanner.Snapshot()), r.Ends(r.diffs)[int32(r.encoder.Shard)]
	}
	must(r.t, r.encoder.Encode(b, &stamp, func(record []byte) error {
		records = append(records, &kgo.Record{Topic: r.diffs, Partition: int32(r.encoder.Shard), Value: slices.Clone(record)})
		return nil
	}))
	return records
}

func (r *rig) publish(updates ...graph.Update) { r.Produce(r.batch(r.encoder.Seq == 0, updates...)...) }

// record is what a writer of this table would send.
func (r *rig) record(key, value string) *kgo.Record {
	record := &kgo.Record{Topic: r.table, Key: []byte(key), Headers: []kgo.RecordHeader{{Key: "spanstream-diff-topic", Value: []byte(r.diffs)}}}
	if value != "" {
		record.Value = []byte(value)
	}
	return record
}

func (r *rig) size() (records int64) {
	for _, end := range r.Ends(r.table) {
		records += end
	}
	return records
}

func (r *rig) held() brute.Graph { return r.Table(r.table) }

func (r *rig) holdsTruth() bool {
	if r.peers {
		return r.HoldsPeers(r.table, r.truth())
	}
	return maps.Equal(r.held(), r.truth())
}

func (r *rig) truth() brute.Graph {
	var parts []brute.Graph
	for _, shard := range r.shards {
		parts = append(parts, brute.Collect(shard.spanner.Edges()))
	}
	return brute.Union(parts...)
}

// converge waits until the table is the spanner, and the writers say so.
func (r *rig) converge(writers ...*process) {
	r.t.Helper()
	kafkatest.Eventually(r.t, "the table to equal the spanner", func() bool {
		for _, p := range writers {
			if len(p.done) > 0 {
				r.t.Fatalf("a writer has ended: %v", <-p.done)
			}
			if !p.current.Load() {
				return false
			}
		}
		return r.holdsTruth()
	})
}

// rest fails if the table grows while the writers have many chances to add to it.
func (r *rig) rest() {
	r.t.Helper()
	before := r.size()
	time.Sleep(15 * testTick)
	if after := r.size(); after != before {
		r.t.Fatalf("the table went from %d records to %d", before, after)
	}
}

// process is one call of Run.
type process struct {
	t       testing.TB
	cancel  func()
	done    chan error
	current atomic.Bool
	written atomic.Int64
}

func (r *rig) start() *process { return r.startAt(testTick) }

func (r *rig) startAt(tick time.Duration) *process {
	ctx, cancel := context.WithCancel(kafkatest.Context(r.t))
	p := &process{t: r.t, cancel: cancel, done: make(chan error, 1)}
	c := Config{
		Kafka: kafkaio.Config{Brokers: r.Brokers}, DiffTopic: r.diffs, Topic: r.table, Peers: r.peers,
		OnCurrent: p.current.Store, OnWritten: func(n int) { p.written.Add(int64(n)) },
	}
	go func() {
		p.done <- run(ctx, c, tick)
		close(p.done)
	}()
	r.t.Cleanup(p.stop)
	return p
}

func (p *process) stop() {
	p.t.Helper()
	p.cancel()
	if err := <-p.done; err != nil || p.current.Load() {
		p.t.Errorf("the writer ended with %v, and current %v", err, p.current.Load())
	}
}

func (p *process) fails(words string) {
	p.t.Helper()
	if err := <-p.done; err == nil || !strings.Contains(err.Error(), words) {
		p.t.Fatalf("got %v; want %q", err, words)
	}
}
