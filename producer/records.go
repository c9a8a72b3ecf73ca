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

	// Event is what the record means. It is not sent; it only decides which other records this one must stay in order
	// with.
	Event wire.Event
	// Alone marks a record that can affect any edge, as a truncate does. It is sent to every shard, in order with all
	// other records.
	Alone bool
}

// NewRecord returns the record for an event in the default format, keyed by its link id if it has one.
func NewRecord(e wire.Event) (Record, error) {
	value, err := wire.AppendLinkEvent(nil, e)
	return Record{Key: e.Key(), Value: value, Event: e}, err
}

// SendLinks is like [Events.Send], for events that may have link ids.
func (p *Events) SendLinks(ctx context.Context, events ...wire.Event) (err error) {
	records := make([]Record, len(events))
	for i, e := range events {
		records[i], err = NewRecord(e)
		if err != nil {
			return fmt.Errorf("event %d: %w", i, err)
		}
	}
	return p.SendRecords(ctx, records...)
}

// SendRecords is like [Events.Send], for records that are already encoded. Records with a Time of their own are ordered
// across partitions by that alone.
func (p *Events) SendRecords(ctx context.Context, records ...Record) error {
	// A delete that names an edge by its ends removes all of the edge's links, which have other keys and so other
	// partitions. To keep such a delete in order with a link's insert, in one call or across two, the later one gets a
	// later timestamp.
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
		// The edge's links may also be in any shard: see CopyDeletes.
		p.sentLinks = p.sentLinks || e.Link != ""
		if err := p.queue(ctx, m, e.Update, r.Alone || p.forEachShard(e)); err != nil {
			return err
		}
	}
	defer p.tick(spread)
	return p.finish(ctx)
}
