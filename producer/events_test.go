package producer_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/brute"
	"github.com/spanstream/spanstream/internal/kafkatest"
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
