package producer_test

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

func TestEventsArePartitionedAsJavaDoesAndKeepVertexDeletesInPlace(t *testing.T) {
	c, ctx := kafkatest.New(t), kafkatest.Context(t)
	topic := c.Topic(5, "max.message.bytes=1000") // so that batches must be split
	p, err := producer.NewEvents(ctx, producer.EventsConfig{Brokers: c.Brokers, Topic: topic})
	kafkatest.Must(t, err)
	defer p.Close()
	if err := p.Send(ctx, brute.Insert("never", "sent", 1), brute.Insert("", "b", 1)); err == nil || !strings.Contains(err.Error(), "event 1: u is empty") {
		t.Errorf("got %v", err)
	}
	updates := brute.Updates(1, 20, 1500, brute.Real)
	kafkatest.Must(t, p.Send(ctx, updates...))

	runs := make([][]*kgo.Record, 5)
	for _, r := range c.Records(topic) {
		runs[r.Partition] = append(runs[r.Partition], r)
	}
	got, merged := brute.Graph{}, kafkatest.Merge(runs)
	for _, r := range merged {
		u, err := wire.DecodeEvent(r.Value)
		kafkatest.Must(t, err)
		want := kafkatest.Events(topic, 5, u)[0].Partition // by franz-go's port of Java's partitioner
		if u.Op == graph.DeleteVertex {
			want = 0
		}
		if got.Apply(u); r.Partition != want {
			t.Fatalf("%s is in partition %d, not %d", r.Value, r.Partition, want)
		}
	}
	if len(merged) != len(updates) || !maps.Equal(got, brute.Of(updates...)) {
		t.Errorf("%d of %d events arrived, or their order gives another graph", len(merged), len(updates))
	}
}

// Each millisecond costs a wait for the brokers, so a list of hosts must not take one for each.
func TestARunOfSettingsSharesAMillisecond(t *testing.T) {
	c, ctx := kafkatest.New(t), kafkatest.Context(t)
	topic := c.Topic(4)
	p, err := producer.NewEvents(ctx, producer.EventsConfig{Brokers: c.Brokers, Topic: topic})
	kafkatest.Must(t, err)
	defer p.Close()
	kafkatest.Must(t, p.SetShards(0))
	set := func(u, zone string) graph.Update { return graph.VertexEdit{Name: u, Zone: &zone}.Update() }
	// These are the runs that must share a timestamp, in the order of their timestamps.
	runs := [][]graph.Update{
		{brute.Insert("a", "b", 1)},
		{set("a", "1"), set("b", "1"), set("c", "1")},
		{set("a", "2"), set("d", "2")},
		{{Op: graph.DeleteVertex, U: "a"}},
		{set("a", "3")},
		{brute.Insert("a", "b", 2)},
		{set("b", "4")},
		{brute.Insert("a", "b", 3)},
	}
	last := len(runs) - 1
	kafkatest.Must(t, p.Send(ctx, slices.Concat(runs[:last]...)...))
	kafkatest.Must(t, p.Send(ctx, runs[last]...))

	byTime := map[int64][]graph.Update{}
	for _, r := range c.Records(topic) {
		u, err := wire.DecodeEvent(r.Value)
		kafkatest.Must(t, err)
		if at := r.Timestamp.UnixMilli(); r.Partition == 0 || u.Op == graph.Insert { // the others are copies
			byTime[at] = append(byTime[at], u)
		}
	}
	var got [][]graph.Update
	for _, at := range slices.Sorted(maps.Keys(byTime)) {
		got = append(got, byTime[at])
	}
	if !slices.EqualFunc(got, runs, slices.Equal) {
		t.Errorf("the events by millisecond are %v", got)
	}
}

func TestARetryNeitherDoublesNorReorders(t *testing.T) {
	c, ctx := kafkatest.Embedded(t), kafkatest.Context(t)
	topic := c.Topic(1)
	p, err := producer.NewEvents(ctx, producer.EventsConfig{Brokers: c.Brokers, Topic: topic})
	kafkatest.Must(t, err)
	defer p.Close()
	c.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.RequestTimedOut, Count: 2}) // yet it keeps the batch
	kafkatest.Must(t, p.Send(ctx, brute.Insert("a", "b", 1)))

	// The broker sits on an insert until its sender has given up and sent a delete.
	impatient, giveUp := context.WithCancel(ctx)
	release := make(chan struct{})
	c.Fake.ControlKey(int16(kmsg.Produce), func(kmsg.Request) (kmsg.Response, error, bool) {
		if impatient.Err() == nil {
			giveUp()
			c.Fake.SleepControl(func() { <-release })
		}
		return nil, nil, false
	})
	if p.Send(impatient, brute.Insert("a", "b", 2)) == nil {
		t.Fatal("the held write succeeded")
	}
	kafkatest.Must(t, p.Send(ctx, graph.Update{Op: graph.Delete, U: "a", V: "b"}))
	late := c.Observe(kmsg.Produce, topic)
	close(release)
	kafkatest.Must(t, late.Wait(ctx, 1))
	if records := c.Records(topic); len(records) != 2 || !strings.Contains(string(records[1].Value), "delete") {
		t.Errorf("the topic holds %d records, the last being %s", len(records), records[len(records)-1].Value)
	}
}
