package consumer_test

import (
	"slices"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestValidEventsInAHugeBatchAreRead(t *testing.T) {
	c := kafkatest.Embedded(t)
	topic, want := c.Topic(1), numbered(0, 602)
	c.Produce(kafkatest.Events(topic, 1, want[0])...)
	c.ProducePadded(topic, 500_000, want[1:601]...)
	c.Produce(kafkatest.Events(topic, 1, want[601])...)
	in := open(t, c, topic)
	in.ReadAs(feed.Default(), func(b links.Batch) []graph.Update { return b.Updates })
	must(t, in.Start(kafkatest.Context(t)))
	if got, _ := readTo(t, in, 250, 602); !slices.Equal(got, want) {
		t.Errorf("%d of %d events were read", len(got), len(want))
	}
}
