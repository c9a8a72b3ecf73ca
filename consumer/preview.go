package consumer

import (
	"context"

	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// Sample is one decoded record, as [Input.Preview] shows it.
type Sample struct {
	Partition kafkaio.Partition
	Offset    int64
	Event     links.Event
	Bad       *BadRecord // set instead of Event if the record is invalid
}

// Preview shows up to n of the records that are in the logs now, in the order that Read would take them.
func (in *Input) Preview(ctx context.Context, n int, show func(Sample)) error {
	return in.whileOpen(ctx, func(ctx context.Context) error {
		if err := in.setBounds(ctx); err != nil {
			return err
		}
		return merge(ctx, in.cursors, func(c *cursor, e *event) bool {
			s := Sample{Partition: c.partition, Offset: e.offset, Bad: e.bad()}
			s.Event.Update = e.update
			if e.extra != nil {
				s.Event = e.extra.link
			}
			show(s)
			n--
			return n > 0
		})
	})
}
