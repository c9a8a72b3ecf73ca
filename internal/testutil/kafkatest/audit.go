package kafkatest

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

// Log is a diff log as a subscriber sees it. The subscriber is written from docs/reference/diffs.md, and
// shares no logic with the product's.
type Log struct {
	Spanner brute.Graph
	Batches []Batch
	Records int // that were applied
	Skipped int
	Starts  int // resets that sit at their "at"
}

// Batch is the last record of a whole batch, and the spanner after it.
type Batch struct {
	wire.Record
	WasReset bool
	Spanner  brute.Graph
	Settings brute.Settings
}

// Last returns the last whole batch.
func (l Log) Last() Batch { return l.Batches[len(l.Batches)-1] }

// Follow reads the diff log of one shard from its first reset. A gap or a wrong checksum fails the test.
func (c *Cluster) Follow(topic string) Log {
	c.t.Helper()
	return c.follow(c.Records(topic), 0, 1)
}

func (c *Cluster) follow(records []*kgo.Record, shard, shards int) Log {
	c.t.Helper()
	var log Log
	var seq int64
	var reset bool
	var settings brute.Settings
	for _, r := range records {
		var d wire.Record
		if int(r.Partition) != shard || json.Unmarshal(r.Value, &d) != nil || d.Version != 1 {
			continue
		}
		switch {
		case d.Shard != shard || d.Shards != shards:
			c.t.Fatalf("offset %d of partition %d is of shard %d of %d", r.Offset, shard, d.Shard, d.Shards)
		case d.Reset && d.At != nil && *d.At == r.Offset:
			log.Starts++
		case log.Starts == 0 || d.Seq <= seq:
			log.Skipped++
			continue
		case d.Seq != seq+1:
			c.t.Fatalf("seq jumps from %d to %d at offset %d", seq, d.Seq, r.Offset)
		}
		if seq, log.Records = d.Seq, log.Records+1; d.Reset {
			log.Spanner, settings, reset = brute.Graph{}, brute.Settings{}, true
		}
		Must(c.t, applyDiff(log.Spanner, d.Diff))
		for _, v := range d.Vertices {
			settings.Apply(v.Settings().Update())
		}
		if !d.More {
			b := Batch{Record: d, WasReset: reset, Spanner: maps.Clone(log.Spanner), Settings: maps.Clone(settings)}
			log.Batches, reset = append(log.Batches, b), false
		}
	}
	if len(log.Batches) == 0 {
		c.t.Fatal("the diff log holds no whole batch")
	}
	return log
}

func applyDiff(spanner brute.Graph, d wire.Diff) error {
	for _, e := range d.Add {
		spanner[brute.Pair{e.U, e.V}] = e.W
	}
	for _, e := range d.Remove {
		delete(spanner, brute.Pair{e.U, e.V})
	}
	var sum uint32
	for p, w := range spanner {
		sum += crc32.ChecksumIEEE(binary.BigEndian.AppendUint64([]byte(p[0]+"\x00"+p[1]+"\x00"), math.Float64bits(w)))
	}
	if len(spanner) != d.Edges || sum != d.Checksum {
		return fmt.Errorf("seq %d states %d edges and checksum %d; it gives %d and %d", d.Seq, d.Edges, d.Checksum, len(spanner), sum)
	}
	return nil
}

// Audit proves a whole diff log against its input. The batches' ranges must cover each partition
// exactly once, and after each batch the spanner must keep its promise for the graph that those
// ranges give. It returns the log and the last graph.
func (c *Cluster) Audit(diffTopic string, inputTopics ...string) (Log, brute.Graph) {
	c.t.Helper()
	return c.AuditFeed(plainEvents(), diffTopic, inputTopics...)
}

// AuditShards is Audit for each shard. It also proves the union, which it returns with the whole graph.
func (c *Cluster) AuditShards(diffTopic string, inputTopics ...string) (logs []Log, spanner, whole brute.Graph) {
	c.t.Helper()
	shards, records := len(c.Ends(diffTopic)), c.Records(diffTopic)
	var spanners, graphs []brute.Graph
	var stretch float64
	for shard := range shards {
		log := c.follow(records, shard, shards)
		graphs = append(graphs, c.audit(plainEvents(), log, inputTopics))
		logs, spanners, stretch = append(logs, log), append(spanners, log.Last().Spanner), max(stretch, log.Last().Stretch+log.Last().Additive)
	}
	spanner, whole = brute.Union(spanners...), brute.Union(graphs...)
	last := logs[0].Last()
	Must(c.t, whole.CheckPromise(spanner, brute.Promise{Stretch: stretch, Tolerance: last.Tolerance, Emulator: last.Emulator, IgnoreWeights: last.IgnoreWeights}))
	return logs, spanner, whole
}

func plainEvents() func([]*kgo.Record) brute.Graph {
	g := brute.Graph{}
	return func(records []*kgo.Record) brute.Graph {
		for _, r := range records {
			if u, err := wire.DecodeEvent(r.Value); err == nil {
				g.Apply(u)
			}
		}
		return g
	}
}

// AuditFeed is Audit for any format. It gives take the records of each batch in order, for the graph after them.
func (c *Cluster) AuditFeed(take func([]*kgo.Record) brute.Graph, diffTopic string, inputTopics ...string) (Log, brute.Graph) {
	c.t.Helper()
	log := c.Follow(diffTopic)
	return log, c.audit(take, log, inputTopics)
}

func (c *Cluster) audit(take func([]*kgo.Record) brute.Graph, log Log, inputTopics []string) brute.Graph {
	c.t.Helper()
	type partition struct {
		topic string
		index int32
	}
	unread, next := map[partition][]*kgo.Record{}, map[partition]int64{}
	for _, topic := range inputTopics {
		for _, r := range c.Records(topic) {
			if int(r.Partition)%log.Last().Shards == log.Last().Shard {
				unread[partition{topic, r.Partition}] = append(unread[partition{topic, r.Partition}], r)
			}
		}
	}
	g := brute.Graph{}
	for i, b := range log.Batches {
		var runs [][]*kgo.Record
		for _, r := range b.Input {
			p := partition{r.Topic, int32(r.Partition)}
			if r.From != next[p] || r.Partition%b.Shards != b.Shard {
				c.t.Fatalf("seq %d reads %v from %d, after %d", b.Seq, p, r.From, next[p])
			}
			n, _ := slices.BinarySearchFunc(unread[p], r.To, func(r *kgo.Record, to int64) int { return cmp.Compare(r.Offset, to) })
			runs, unread[p], next[p] = append(runs, unread[p][:n]), unread[p][n:], r.To
		}
		if g = take(Merge(runs)); len(g) != b.GraphEdges {
			c.t.Fatalf("seq %d states %d edges in the graph; its input gives %d", b.Seq, b.GraphEdges, len(g))
		}
		if i%(1+len(log.Batches)/50) == 0 || i == len(log.Batches)-1 {
			Must(c.t, g.CheckPromise(b.Spanner, brute.Promise{
				Stretch: b.Stretch, Additive: b.Additive, Tolerance: b.Tolerance, Emulator: b.Emulator, IgnoreWeights: b.IgnoreWeights,
			}))
		}
	}
	for p, records := range unread {
		if len(records) > 0 {
			c.t.Fatalf("no diff covers %v from offset %d", p, records[0].Offset)
		}
	}
	return g
}

// Merge orders runs of records as docs/reference/events.md says: always the smallest head next.
func Merge(runs [][]*kgo.Record) []*kgo.Record {
	var merged []*kgo.Record
	for {
		if runs = slices.DeleteFunc(runs, func(run []*kgo.Record) bool { return len(run) == 0 }); len(runs) == 0 {
			return merged
		}
		slices.SortFunc(runs, func(a, b []*kgo.Record) int {
			return cmp.Or(cmp.Compare(a[0].Timestamp.UnixMilli(), b[0].Timestamp.UnixMilli()), cmp.Compare(a[0].Topic, b[0].Topic), cmp.Compare(a[0].Partition, b[0].Partition))
		})
		merged, runs[0] = append(merged, runs[0][0]), runs[0][1:]
	}
}

// Table reads a table topic as a consumer with no logic does, and requires each edge to be under its own key.
func (c *Cluster) Table(topic string) brute.Graph {
	last := map[string][]byte{}
	for _, record := range c.Records(topic) {
		last[string(record.Key)] = record.Value
	}
	held := brute.Graph{}
	for key, value := range last {
		if value == nil {
			continue
		}
		var e wire.Edge
		Must(c.t, json.Unmarshal(value, &e))
		if key != string(wire.EventKey(brute.Insert(e.U, e.V, e.W))) {
			c.t.Fatalf("the key %q holds %s", key, value)
		}
		held[brute.Pair{e.U, e.V}] = e.W
	}
	return held
}
