package send

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

// keptBytes is the length above which a plain event goes without its other fields, lest a broker refuse it.
const keptBytes = 64 << 10

// outbox turns the lines of a file into the records to send. A line such as "+ u v" goes as its update. JSON goes
// as it is, since the processor may read a time from it, and leaves a marker among the updates.
type outbox struct {
	decoder *feed.Decoder
	lines   *eventfile.LineParser
	records []producer.Record // one for each marker
	record  feed.Record       // of the last line; a field, since a variable passed to the decoder would be allocated
	event   links.Event       // likewise
}

func newOutbox(ctx context.Context, file *eventfile.Reader, d *feed.Decoder) *outbox {
	o := &outbox{decoder: d, lines: eventfile.NewLineParser(d)}
	file.Feed = func(updates []graph.Update, line string) ([]graph.Update, error) { return o.take(ctx, updates, line) }
	file.FeedOnly = d.Format() != feed.JSON
	return o
}

func (o *outbox) take(ctx context.Context, updates []graph.Update, line string) (_ []graph.Update, err error) {
	o.record, err = o.lines.Parse(line)
	if err != nil {
		return updates, err
	}
	d, r, e := o.decoder, &o.record, &o.event
	var at time.Time
	if r.Time >= 0 {
		at = time.UnixMilli(max(r.Time, 1)) // kafka-go takes 0 for now
	} else {
		r.Time = 0 // it will have one by the time that it is read
	}
	switch err := d.DecodeFetching(ctx, r, e); {
	case err != nil:
		return updates, err
	case len(line) > keptBytes && d.Format() == feed.JSON && !r.Whole && e.Plain():
		return append(updates, e.Update), nil
	case e.Kind == links.Ignore:
	case d.Keyed() && r.Topic != "":
		return updates, fmt.Errorf("the file has records of %.60q and of %.60q, whose keys would clash in one topic; send each by itself", o.lines.Topic(), r.Topic)
	case !d.Keyed() && e.Kind == links.Change:
		r.Key = e.Key()
		r.Headers = slices.DeleteFunc(r.Headers, func(h kafka.Header) bool { return h.Key == framing.KeyHeader }) // it was the old key's
	}
	o.records = append(o.records, producer.Record{
		Key: r.Key, Value: r.Value, Headers: r.Headers, Time: at, Event: e.Event, Alone: e.Kind == links.Truncate || e.Replaces != "",
	})
	return append(updates, links.Marker), nil
}

// send produces the updates that were last read.
func (o *outbox) send(ctx context.Context, p *producer.Events, updates []graph.Update) (err error) {
	if len(o.records) == 0 {
		return p.Send(ctx, updates...)
	}
	records := o.records
	o.records = o.records[:0]
	if len(records) == len(updates) {
		return p.SendRecords(ctx, records...)
	}
	all := make([]producer.Record, len(updates))
	for i, u := range updates {
		if u.Op == links.Marker.Op {
			all[i], records = records[0], records[1:]
		} else if all[i], err = producer.NewRecord(wire.Event{Update: u}); err != nil {
			return err
		}
	}
	return p.SendRecords(ctx, all...)
}
