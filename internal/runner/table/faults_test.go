package table

import (
	"maps"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// The topic takes only small batches, so one change is many writes. The writer dies at the nth, for every n.
func TestCrashAtEveryWrite(t *testing.T) {
	t.Parallel()
	c := kafkatest.Embedded(t)
	for n, crashed := 1, true; crashed; n++ {
		r := newRig(t, c)
		r.Create(r.table, 2, "cleanup.policy=compact", "max.message.bytes=600")
		r.publish(path("old", 12, 1)...)
		p := r.start()
		r.converge(p)
		before := r.truth()

		writes := 0
		fault := c.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.table, Count: -1, Err: kerr.NotEnoughReplicas, When: func(kmsg.Request) bool {
			if writes++; writes == n {
				p.cancel()
			}
			return writes >= n
		}})
		updates := append(path("new", 12, 1), path("old", 2, 5)...)
		for _, u := range path("old", 12, 1)[2:] {
			updates = append(updates, remove(u.U, u.V))
		}
		r.publish(updates...)
		kafkatest.Eventually(t, "the crash or the end", func() bool { return fault.Hits() > 0 || maps.Equal(r.held(), r.truth()) })
		p.stop()
		crashed = fault.Hits() > 0
		fault.Remove()
		if !crashed && n < 8 {
			t.Fatalf("the change took only %d writes", n-1)
		}
		held, after := r.held(), r.truth()
		if !covers(held, before) && !covers(held, after) {
			t.Fatalf("a crash at write %d left neither spanner whole: %v", n, held)
		}
		for edge, w := range held {
			if w == 0 || w != before[edge] && w != after[edge] {
				t.Fatalf("a crash at write %d left %v at %v, as in neither spanner", n, edge, w)
			}
		}

		r.publish(remove("new0", "new1"), insert("old5", "old6", 1))
		p = r.start()
		r.converge(p)
		p.stop()
	}
}

func covers(table, spanner brute.Graph) bool {
	for p := range spanner {
		if _, ok := table[p]; !ok {
			return false
		}
	}
	return true
}

// This one needs no hook, and so runs on Apache Kafka too.
func TestCrashesUnderLoad(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.Create(r.table, 3, "cleanup.policy=compact", "max.message.bytes=1000")
	for i, updates := range slices.Collect(slices.Chunk(brute.Updates(2, 60, 4000, brute.Real), 200)) {
		r.publish(updates...)
		size, p := r.size(), r.start()
		kafkatest.Eventually(t, "a write", func() bool { return r.size() > size+int64(i) || p.current.Load() })
		p.stop()
	}
	r.converge(r.start())
}

func TestLateRecordsOfAPredecessorAreMended(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.publish(insert("a", "moved", 1), insert("a", "gone", 1), insert("a", "back", 1))
	p := r.start()
	r.converge(p)
	r.publish(insert("a", "moved", 2), remove("a", "gone"), remove("a", "back"))
	r.converge(p)
	r.publish(insert("a", "back", 3))
	r.converge(p)
	for _, old := range r.Records(r.table) {
		r.Produce(&kgo.Record{Topic: r.table, Key: old.Key, Value: old.Value, Headers: old.Headers})
		r.converge(p)
	}
	// Three were true already, and four were not.
	if r.rest(); r.size() != 7+7+4 {
		t.Errorf("the table has %d records", r.size())
	}
}

func TestTwoWritersComeToRest(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.Create(r.table, 3, "cleanup.policy=compact")
	r.publish()
	a, b := r.start(), r.startAt(3*testTick)
	r.converge(a, b)
	for updates := range slices.Chunk(brute.Updates(3, 12, 1500, brute.Tenths), 10) {
		r.publish(updates...)
	}
	r.publish(insert("the", "end", 1))
	r.converge(a, b)
	r.Produce(r.record("end|the", ""))
	kafkatest.Eventually(t, "rest", func() bool {
		r.converge(a, b)
		size := r.size()
		time.Sleep(30 * testTick)
		return maps.Equal(r.held(), r.truth()) && r.size() == size // a slow writer's record may still land during the look
	})
	if a.written.Load() == 0 || b.written.Load() == 0 {
		t.Errorf("they wrote %d and %d records", a.written.Load(), b.written.Load())
	}
}

func TestDeletedTopicIsFilledAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.publish(path("v", 50, 1)...)
	p := r.start()
	r.converge(p)
	for _, meanwhile := range [][]graph.Update{nil, path("w", 80, 1)} {
		written := p.written.Load()
		_, err := r.Admin().DeleteTopic(t.Context(), r.table)
		must(t, err)
		r.publish(meanwhile...)
		kafkatest.Eventually(t, "every edge again", func() bool { return p.written.Load() >= written+int64(r.spanner.NumEdges()) })
		r.Topic(1) // for a new client, which does not remember the deleted topic
		r.converge(p)
	}
}

func TestCompactedTableNeedsNoWrites(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.Embedded(t))
	p := r.start()
	for updates := range slices.Chunk(brute.Updates(4, 10, 400, brute.Real), 40) {
		r.publish(updates...)
		r.converge(p)
	}
	p.stop()
	r.Fake.Compact()
	if kept := len(r.Records(r.table)); int64(kept) >= r.size() {
		t.Fatalf("compaction kept all %d records", kept)
	}
	p = r.start()
	if r.converge(p); p.written.Load() != 0 {
		t.Errorf("it wrote %d records", p.written.Load())
	}
}

// A late tombstone can be compacted away, with the record that it removed, before it has been read.
func TestTombstoneThatWasNeverSeenIsMended(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.Embedded(t))
	r.Create(r.table, 1, "cleanup.policy=compact", "delete.retention.ms=0")
	r.publish(insert("a", "b", 1), insert("b", "c", 1))
	p := r.start()
	r.converge(p)
	blind := r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Topic: r.table, Count: -1, Err: kerr.NotLeaderForPartition})
	tombstone := r.record("a|b", "")
	tombstone.Timestamp = time.Now().Add(-time.Hour)
	r.Produce(tombstone)
	r.Produce(r.record("b|c", `{"u":"b","v":"c","w":1}`))
	kafkatest.Eventually(t, "the outage to show", func() bool { return !p.current.Load() })
	r.Fake.Compact()
	blind.Remove()
	r.converge(p)
	if slices.ContainsFunc(r.Records(r.table), func(record *kgo.Record) bool { return record.Value == nil }) {
		t.Error("the tombstone was still there to be read")
	}
}

func TestOutageIsWaitedOutAndRefusalIsNot(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.Embedded(t))
	r.publish(insert("a", "b", 1))
	p := r.start()
	for _, f := range []kfake.Fault{
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.table, Err: kerr.NotEnoughReplicas},
		{Keys: []kmsg.Key{kmsg.Fetch}, Topic: r.diffs, Err: kerr.NotLeaderForPartition},
	} {
		r.converge(p)
		f.Count = -1
		outage := r.Fake.Fault(f)
		r.publish(insert("a", f.Topic, 1))
		kafkatest.Eventually(t, "the outage to show", func() bool { return outage.Hits() > 1 && !p.current.Load() })
		outage.Remove()
	}
	r.converge(p)
	r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.table, Count: -1, Err: kerr.TopicAuthorizationFailed})
	r.publish(remove("a", "b"))
	p.fails("allow this user")
}

// BenchmarkMillionEdges times a first start, which fills the table, and a second, which finds it whole.
func BenchmarkMillionEdges(b *testing.B) {
	for b.Loop() {
		r := newRig(b, kafkatest.New(b))
		r.publish(path("vertex", 1_000_000, 7.5)...)
		r.spanner = nil
		for _, name := range []string{"fill", "restart"} {
			before, began := liveBytes(), time.Now()
			p := r.startAt(time.Second)
			kafkatest.Eventually(b, "the table", p.current.Load)
			b.ReportMetric(time.Since(began).Seconds(), name+"-s")
			b.ReportMetric((liveBytes()-before)/1e6, name+"-B/edge")
			if p.stop(); r.size() != 1_000_000 {
				b.Fatalf("the table has %d records", r.size())
			}
		}
	}
}

func liveBytes() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}
