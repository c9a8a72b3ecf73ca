package consumer

import (
	"context"
	"fmt"
	"math"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// replayBatch bounds the updates that Replay holds at once.
const replayBatch = 10_000

// Jump moves a partition to r.From, for a reset in the diff log that does not start where the batch before it ended.
// The writer of that reset had accepted the loss of the offsets in between, so they are not reported as lost again.
func (in *Input) Jump(ctx context.Context, r wire.Range, backward bool) error {
	t, err := in.topic(ctx, r.Topic)
	if err != nil || t.replaced || r.Partition >= int(t.partitions.Load()) {
		return err
	}
	p := kafkaio.Partition{Topic: r.Topic, Index: r.Partition}
	position := in.cursor(p).position
	if backward {
		position = r.From
	}
	in.drop(func(q kafkaio.Partition) bool { return q == p })
	c := in.cursor(p)
	c.position = position
	return in.open(ctx, c, r.From)
}

// Replay reads from the current positions to the ends of the ranges, and passes the updates to apply. They come in the
// order that they had when they were first read as one batch. Bad records are left out.
func (in *Input) Replay(ctx context.Context, ranges []wire.Range, apply func([]graph.Update) error) error {
	return in.whileOpen(ctx, func(ctx context.Context) error { return in.replay(ctx, ranges, apply) })
}

func (in *Input) replay(ctx context.Context, ranges []wire.Range, apply func([]graph.Update) error) error {
	var cursors []*cursor
	for _, r := range ranges {
		if in.cursor(kafkaio.Partition{Topic: r.Topic, Index: r.Partition}).position < r.To {
			if err := in.openRange(ctx, r); err != nil {
				return err
			}
		}
	}
	for _, r := range ranges {
		p := kafkaio.Partition{Topic: r.Topic, Index: r.Partition}
		if t := in.topics[r.Topic]; t != nil && !t.replaced {
			c := in.cursor(p)
			c.limit, c.horizon = r.To, math.MaxInt64
			cursors = append(cursors, c)
		}
	}
	var events links.Batch
	for more := true; more; {
		events.Clear()
		more = false
		err := merge(ctx, cursors, func(_ *cursor, e *event) bool {
			more = events.Size() >= replayBatch
			if !more && e.bad() == nil {
				e.addTo(&events)
			}
			return !more
		})
		if err == nil {
			err = apply(in.resolve(events))
		}
		if err != nil {
			return err
		}
	}
	for _, c := range cursors {
		c.from = c.position
	}
	return nil
}

// openRange opens the range's partition, and checks that the partition reaches the end of the range.
func (in *Input) openRange(ctx context.Context, r wire.Range) error {
	t, err := in.topic(ctx, r.Topic)
	if err != nil || t.replaced {
		return err
	}
	if r.Partition >= int(t.partitions.Load()) { // a standby may see a new partition in the diff log before its own check does
		t.expireCheck()
		if err := t.check(ctx, in.client); err != nil {
			return err
		}
	}
	if r.Partition >= int(t.partitions.Load()) {
		return in.replace(t, replacedError(t.name))
	}
	p := kafkaio.Partition{Topic: r.Topic, Index: r.Partition}
	c := in.cursor(p)
	if c.fetcher == nil {
		if err := in.open(ctx, c, 0); err != nil {
			return err
		}
	}
	if r.To <= c.end.Load() {
		return nil
	}
	start, end, err := in.client.Bounds(ctx, p)
	if err == nil && r.To > end {
		gap := &kafkaio.RangeError{Partition: p, Offset: r.To, Start: start, End: end}
		return in.replace(t, fmt.Errorf("%w: %w", ErrInputLost, gap))
	}
	return err
}
