package producer

import (
	"context"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// Record is an event in any format that the processor reads.
type Record struct {
	Key, Value []byte // null, if nil
	Headers    []kafka.Header
	Time       time.Time // now, if zero

	// Event is what the record means. It is not sent, but tells which other records must keep their order with it.
	Event wire.Event
	// Alone marks a record that touches edges of any key, as a truncate does.
	Alone bool
}

// NewRecord returns the record for an event in the default format, keyed by its link id if it has one.
func NewRecord(e wire.Event) (Record, error) {
	value, err := wire.AppendLinkEvent(nil, e)
	return Record{Key: e.Key(), Value: value, Event: e}, err
}

// SendLinks is [Events.Send] for events that may have link ids.
func (p *Events) SendLinks(ctx context.Context, events ...wire.Event) (err error) {
	records := make([]Record, len(events))
	for i, e := range events {
		if records[i], err = NewRecord(e); err != nil {
			return fmt.Errorf("event %d: %w", i, err)
		}
	}
	return p.SendRecords(ctx, records...)
}

// SendRecords is [Events.Send] for records as they are. Those with a Time of their own are ordered across
// partitions by that alone.
func (p *Events) SendRecords(ctx context.Context, records ...Record) error {
	// A delete by ends takes every link of the edge, and those have other keys. So where the two meet, in one
	// call or in two, the later gets a later millisecond.
	spread := len(p.partitions) > 1
	last := map[[2]string]graph.Op{}
	p.discard()
	p.tick(spread)
	for _, r := range records {
		e := r.Event
		if spread && (e.Op == graph.Insert && e.Link != "" || e.Op == graph.Delete && e.Link == "") {
			edge := [2]string{min(e.U, e.V), max(e.U, e.V)}
			if op, ok := last[edge]; ok && op != e.Op {
				if err := p.barrier(ctx); err != nil {
					return err
				}
				clear(last)
			}
			last[edge] = e.Op
		}
		m := kafkaio.Message{Key: r.Key, Value: r.Value, Headers: r.Headers, Time: r.Time}
		// Those links may be in any shard, too.
		p.sentLinks = p.sentLinks || e.Link != ""
		if err := p.queue(ctx, m, e.Update, r.Alone || p.forEachShard(e)); err != nil {
			return err
		}
	}
	defer p.tick(spread)
	return p.finish(ctx)
}
