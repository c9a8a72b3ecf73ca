package consumer_test

import (
	"crypto/rand"
	"fmt"
	mathrand "math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

var must = kafkatest.Must

func open(t *testing.T, c *kafkatest.Cluster, topics ...string) *consumer.Input {
	in, err := consumer.OpenInput(kafkatest.Context(t), c.Product(), consumer.InputConfig{Topics: topics})
	must(t, err)
	t.Cleanup(in.Close)
	return in
}

func start(t *testing.T, c *kafkatest.Cluster, topics ...string) *consumer.Input {
	in := open(t, c, topics...)
	must(t, in.Start(kafkatest.Context(t)))
	return in
}

// readTo reads, only when told that it is worth it, until the positions add up to total.
func readTo(t *testing.T, in *consumer.Input, size int, total int64) (updates []graph.Update, batches []consumer.InputBatch) {
	t.Helper()
	for ctx := kafkatest.Context(t); ; {
		select {
		case <-in.Ready():
		case <-ctx.Done():
			t.Fatalf("stalled after %d events", len(updates))
		}
		b, err := in.Read(ctx, size)
		must(t, err)
		updates, batches = append(updates, b.Updates...), append(batches, b)
		var sum int64
		for _, r := range b.Ranges {
			sum += r.To
		}
		if sum >= total {
			return updates, batches
		}
	}
}

func numbered(from, to int) (updates []graph.Update) {
	for i := from; i < to; i++ {
		updates = append(updates, brute.Insert("hub", fmt.Sprint(i), 1))
	}
	return updates
}

func TestEveryCodec(t *testing.T) {
	c := kafkatest.New(t)
	topic, want := c.Topic(1), numbered(0, 5000)
	for i, codec := range []kgo.CompressionCodec{kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()} {
		client := c.Client(kgo.ProducerBatchCompression(codec))
		must(t, client.ProduceSync(t.Context(), kafkatest.Events(topic, 1, want[1000*i:][:1000]...)...).FirstErr())
	}
	codecs := map[uint8]bool{}
	for _, r := range c.Records(topic) {
		codecs[r.Attrs.CompressionType()] = true
	}
	if got, _ := readTo(t, start(t, c, topic), 700, 5000); !slices.Equal(got, want) || len(codecs) != 5 {
		t.Errorf("got %d events in %d codecs", len(got), len(codecs))
	}
}

// Timestamps tie and run backward, and the backlog is many fetches long.
func TestABacklogIsMergedByTimestampAndItsRangesReplayIt(t *testing.T) {
	c, r := kafkatest.New(t), mathrand.New(mathrand.NewPCG(1, 1))
	topics, now := []string{c.Topic(2), c.Topic(1)}, time.Now().Add(-time.Minute)
	records, runs := kafkatest.Events("", 1, numbered(0, 9000)...), make([][]*kgo.Record, 3)
	for i, record := range records {
		run := r.IntN(3)
		record.Topic, record.Partition, record.Timestamp = topics[run/2], int32(run%2), now.Add(time.Duration(i/5+r.IntN(4))*time.Millisecond)
		record.Headers = []kgo.RecordHeader{{Key: "padding", Value: make([]byte, 1200)}}
		runs[run] = append(runs[run], record)
	}
	client := c.Client(kgo.ProducerBatchCompression(kgo.NoCompression()), kgo.ProducerBatchMaxBytes(100_000))
	must(t, client.ProduceSync(t.Context(), records...).FirstErr())
	var want []graph.Update
	for _, record := range kafkatest.Merge(runs) {
		u, _ := wire.DecodeEvent(record.Value)
		want = append(want, u)
	}
	got, batches := readTo(t, start(t, c, topics...), 333, 9000)
	if !slices.Equal(got, want) {
		t.Error("the order is not that of the smallest head")
	}
	checkReplay(t, open(t, c, topics...), batches)
}

func checkReplay(t *testing.T, in *consumer.Input, batches []consumer.InputBatch) {
	t.Helper()
	for i, b := range batches {
		var got []graph.Update
		must(t, in.Replay(kafkatest.Context(t), b.Ranges, func(updates []graph.Update) error {
			got = append(got, updates...)
			return nil
		}))
		if !slices.Equal(got, b.Updates) {
			t.Fatalf("the ranges of batch %d give another order", i)
		}
	}
}

// The fetch that holds the insert is answered after the one that holds the later delete.
func TestAnEventWaitsForOneThatWasProducedBeforeIt(t *testing.T) {
	c := kafkatest.Embedded(t)
	inserts, deletes := c.Topic(1), c.Topic(1)
	var first atomic.Bool
	held, release := make(chan struct{}), make(chan struct{})
	c.Fake.ControlKey(int16(kmsg.Fetch), func(r kmsg.Request) (kmsg.Response, error, bool) {
		if r.(*kmsg.FetchRequest).Topics[0].Topic == inserts && first.CompareAndSwap(false, true) {
			close(held)
			c.Fake.SleepControl(func() { <-release })
		}
		return nil, nil, false
	})
	in := start(t, c, inserts, deletes)
	<-held
	want := []graph.Update{brute.Insert("a", "b", 1), {Op: graph.Delete, U: "a", V: "b"}}
	c.Produce(kafkatest.Events(inserts, 1, want[0])...)
	time.Sleep(2 * time.Millisecond)
	c.Produce(kafkatest.Events(deletes, 1, want[1])...)
	time.AfterFunc(300*time.Millisecond, func() { close(release) })
	got, batches := readTo(t, in, 10, 2)
	if !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	checkReplay(t, open(t, c, inserts, deletes), batches)
}

func TestOnlyCommittedRecordsAreRead(t *testing.T) {
	c := kafkatest.New(t)
	topic, all := c.Topic(1), numbered(0, 12)
	events := func(from, to int) []*kgo.Record { return kafkatest.Events(topic, 1, all[from:to]...) }
	client := c.Client(kgo.TransactionalID(rand.Text()))
	for i := range 3 { // one producer commits, aborts and commits, and the log ends in a marker
		must(t, client.BeginTransaction())
		must(t, client.ProduceSync(t.Context(), events(2*i, 2*i+2)...).FirstErr())
		must(t, client.EndTransaction(t.Context(), i != 1))
	}
	kafkatest.Eventually(t, "the markers", func() bool { return c.Ends(topic)[0] == 9 })
	end := c.Transact(events(6, 8)...)
	c.Produce(events(8, 10)...) // behind an open transaction

	in := start(t, c, topic)
	got, batches := readTo(t, in, 100, 9)
	if !slices.Equal(got, slices.Concat(all[0:2], all[4:6])) || batches[len(batches)-1].Ranges[0].To != 9 {
		t.Fatalf("got %v", got)
	}
	end(false)
	if got, _ := readTo(t, in, 100, 14); !slices.Equal(got, all[8:10]) {
		t.Errorf("got %v", got)
	}
}

func TestAnAbortedRecordInAFullFetch(t *testing.T) {
	c := kafkatest.New(t)
	topic, want := c.Topic(1), numbered(1, 30_000)
	c.Transact(kafkatest.Events(topic, 1, numbered(0, 1)...)...)(false)
	client := c.Client(kgo.ProducerBatchCompression(kgo.NoCompression()), kgo.ProducerBatchMaxBytes(100_000))
	must(t, client.ProduceSync(t.Context(), kafkatest.Events(topic, 1, want...)...).FirstErr())
	if got, _ := readTo(t, start(t, c, topic), 10_000, 30_001); !slices.Equal(got, want) {
		t.Errorf("got %d events, from %v", len(got), got[0])
	}
}

func TestPartitionsAddedWhileRunning(t *testing.T) {
	c := kafkatest.New(t)
	topic := c.Topic(1)
	in := start(t, c, topic)
	_, err := c.Admin().UpdatePartitions(t.Context(), 3, topic)
	must(t, err)
	kafkatest.Eventually(t, "the partitions", func() bool { return len(c.Ends(topic)) == 3 })
	c.Produce(kafkatest.Events(topic, 3, numbered(0, 50)...)...)
	if got, _ := readTo(t, in, 100, 50); len(brute.Of(got...)) != 50 || len(got) != 50 {
		t.Errorf("got %v", got)
	}
}

func TestFetchersStopWhenNobodyReads(t *testing.T) {
	c := kafkatest.Embedded(t)
	topic := c.Topic(1)
	for range 20 {
		value := make([]byte, 600_000)
		_, _ = rand.Read(value)
		c.Produce(&kgo.Record{Topic: topic, Value: value})
	}
	fetches := c.Observe(kmsg.Fetch, topic)
	in := start(t, c, topic)
	must(t, fetches.Wait(kafkatest.Context(t), 2))
	time.Sleep(200 * time.Millisecond)
	if fetches.Hits() > 2 {
		t.Errorf("%d fetches were made for a reader that took none", fetches.Hits())
	}
	if _, batches := readTo(t, in, 100, 20); len(batches[0].Bad) > 15 {
		t.Errorf("one batch holds %d large bad records", len(batches[0].Bad))
	}
}
