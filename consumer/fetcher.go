package consumer

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"sync/atomic"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// event is a decoded record.
type event struct {
	update       graph.Update
	offset, time int64
	keyHash      uint64 // of the link or edge that must stay in one partition; 0 if there is none
	more         *unusual
	uncopied     bool // a delete_vertex or set_vertex that was not marked as sent to each shard
}

// unusual is what a record comes to if its update does not say it all.
type unusual struct {
	links.Event
	bad *BadRecord
}

func (e *event) bad() *BadRecord {
	if e.more == nil {
		return nil
	}
	return e.more.bad
}

// addTo takes an event that is not bad.
func (e *event) addTo(b *links.Batch) {
	if e.more == nil {
		b.Updates = append(b.Updates, e.update)
	} else {
		b.Add(&e.more.Event)
	}
}

// chunk is the result of one fetch.
type chunk struct {
	events []event
	next   int64
	err    error
}

// fetcher fetches and decodes one partition on a goroutine of its own. It runs at most two chunks
// ahead of the one being merged, which is all the buffering that there is.
type fetcher struct {
	client     *kafkaio.Client
	topic      *topic
	partition  kafkaio.Partition
	end        *atomic.Int64
	chunks     chan chunk
	notify     func()
	unfinished kafkaio.Fetched // the last piece, if its batch has more

	decoder *feed.Decoder
	record  feed.Record // here, since a variable passed to the decoder would be allocated
	meaning links.Event
}

func (f *fetcher) run(ctx context.Context, offset int64) {
	for {
		c := f.fetch(ctx, offset)
		if ctx.Err() != nil {
			return
		}
		if c.err == nil && c.next == offset {
			continue
		}
		if f.deliver(ctx, c); c.err != nil {
			return
		}
		offset = c.next
	}
}

func (f *fetcher) fetch(ctx context.Context, offset int64) chunk {
	fetched, err := f.records(ctx, offset)
	if err != nil {
		return chunk{err: err}
	}
	if f.decoder.Reading() == 1 { // replay must drop what its writer dropped
		fetched = fetched.WithHugeUnreadable(offset)
	}
	raise(f.end, fetched.End)
	return chunk{events: f.decode(fetched.Records), next: fetched.Next}
}

// records fetches from an offset, and steps over what compaction has removed.
func (f *fetcher) records(ctx context.Context, offset int64) (kafkaio.Fetched, error) {
	fetched, err := f.next(ctx, offset)
	if err == nil && f.topic.settings.Compacted && fetched.Next == offset && fetched.End > offset {
		// Nothing came, though the log goes on. If that happens again, compaction took all of it.
		end := fetched.End
		if fetched, err = f.client.Fetch(ctx, f.partition, offset, 0); fetched.Next == offset && fetched.End >= end {
			fetched.Next = end
		}
	}
	if gap, ok := errors.AsType[*kafkaio.RangeError](err); ok && f.topic.mendsItself(f.decoder) && offset < gap.Start {
		fetched, err = kafkaio.Fetched{Next: gap.Start, End: gap.End}, nil
	} else if ok {
		err = fmt.Errorf("%w: %w", ErrInputLost, err)
	}
	if err == nil {
		err = f.topic.check(ctx, f.client) // after the fetch, in case that read another topic of this name
	}
	return fetched, err
}

// next goes on in a large batch if it can, and otherwise asks the broker.
func (f *fetcher) next(ctx context.Context, offset int64) (fetched kafkaio.Fetched, err error) {
	if f.unfinished.HasRest() && f.unfinished.Next == offset {
		fetched, err = f.unfinished.Rest()
	} else {
		fetched, err = f.client.Fetch(ctx, f.partition, offset, longPoll)
	}
	f.unfinished = kafkaio.Fetched{}
	if fetched.HasRest() {
		f.unfinished = fetched
	}
	return fetched, err
}

var edgeSeed = maphash.MakeSeed()

func (f *fetcher) decode(records []kafkaio.Record) []event {
	events := make([]event, len(records))
	plain := true
	for i := range records {
		r, e := &records[i], &events[i]
		e.offset, e.time = r.Offset, r.Time
		if plain = plain && r.Unreadable == nil; plain {
			plain = f.decoder.Plain(r.Value, &e.update)
		}
		if !plain {
			e.update, e.more = f.decodeFully(r)
			plain = e.more == nil
		}
		switch {
		case e.more != nil && e.more.Kind == links.Change && e.more.Link != "":
			if e.update.Op != graph.Delete || !isCopy(r) {
				e.keyHash = maphash.String(edgeSeed, e.more.Link)
			}
		case e.update.Op == graph.DeleteVertex || e.update.Op == graph.SetVertex:
			e.uncopied = !isCopy(r)
		case e.update.Op == graph.Insert || e.update.Op == graph.Delete && !isCopy(r):
			e.keyHash = maphash.String(edgeSeed, e.update.U) + maphash.String(edgeSeed, e.update.V)
		}
	}
	f.record = feed.Record{} // lets go of the fetched data
	return events
}

func (f *fetcher) decodeFully(r *kafkaio.Record) (graph.Update, *unusual) {
	err := r.Unreadable
	if err == nil {
		if f.record = (feed.Record{Topic: f.partition.Topic, Key: r.Key, Value: r.Value, Time: r.Time}); f.decoder.NeedsHeaders() {
			f.record.Headers = r.Headers()
		}
		err = f.decoder.Decode(&f.record, &f.meaning)
	}
	switch {
	case err != nil:
		return graph.Update{}, &unusual{bad: &BadRecord{Partition: f.partition, Record: *r, Err: err}}
	case f.meaning.Plain():
		return f.meaning.Update, nil
	case f.meaning.Kind == links.Logged:
		d := f.meaning.Diff
		d.Topic, d.Partition, d.Offset = f.partition.Topic, f.partition.Index, r.Offset
	}
	return f.meaning.Update, &unusual{Event: f.meaning}
}

// deliver keeps the partition's end fresh while it waits, so that lag grows when the stream is stuck.
func (f *fetcher) deliver(ctx context.Context, c chunk) {
	for {
		select {
		case f.chunks <- c:
			f.notify()
			return
		case <-time.After(5 * time.Second):
			if ends, err := f.client.Ends(ctx, []kafkaio.Partition{f.partition}); err == nil {
				raise(f.end, ends[f.partition])
			}
		case <-ctx.Done():
			return
		}
	}
}

func raise(x *atomic.Int64, to int64) {
	for old := x.Load(); old < to && !x.CompareAndSwap(old, to); {
		old = x.Load()
	}
}
