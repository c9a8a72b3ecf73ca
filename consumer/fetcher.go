package consumer

import (
	"cmp"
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
	keyHash      uint64 // hash of the link or edge, whose events must all be in one partition; 0 if there is none
	extra        *eventExtra
	uncopied     bool // a delete_vertex or set_vertex that was not marked as sent to each shard
}

// eventExtra holds a link event or a decode error. It is nil for a plain update, which keeps the common event small.
type eventExtra struct {
	link links.Event
	bad  *BadRecord
}

func (e *event) bad() *BadRecord {
	if e.extra == nil {
		return nil
	}
	return e.extra.bad
}

// addTo appends the event to a batch. The event must not be a bad record.
func (e *event) addTo(b *links.Batch) {
	if e.extra == nil {
		b.Updates = append(b.Updates, e.update)
	} else {
		b.Add(&e.extra.link)
	}
}

// chunk is the result of one fetch.
type chunk struct {
	events []event
	next   int64
	err    error
	// awaitsSchema says that the record at next needs a schema, so the next chunk may be long in coming.
	awaitsSchema bool
}

// fetcher fetches and decodes one partition on a goroutine of its own. It runs at most two chunks
// ahead of the one being merged, which is all the buffering that there is.
type fetcher struct {
	client     *kafkaio.Client
	tail       *kafkaio.Tail
	topic      *topic
	partition  kafkaio.Partition
	end        *atomic.Int64
	chunks     chan chunk
	notify     func()
	unfinished kafkaio.Fetched // the last fetch, if part of a large record batch is still to be read

	decoder *feed.Decoder
	record  feed.Record // scratch space: as locals, record and decoded would escape to the heap
	decoded links.Event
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
		f.deliver(ctx, c)
		if c.err != nil {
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
	if f.decoder.Reading() == 1 { // the first version of the decoding rules dropped huge records, and so must its replay
		fetched = fetched.WithHugeUnreadable(offset)
	}
	raise(f.end, fetched.End)
	return f.decodeAll(ctx, fetched)
}

// records fetches from an offset, and steps over what compaction has removed.
func (f *fetcher) records(ctx context.Context, offset int64) (kafkaio.Fetched, error) {
	fetched, err := f.next(ctx, offset)
	if err == nil && f.topic.settings.Compacted && fetched.Next == offset && fetched.End > offset {
		// The fetch was empty although the log ends further on. If a second fetch is empty too, compaction has removed
		// everything up to that end.
		end := fetched.End
		fetched, err = f.tail.Fetch(ctx, offset, 0)
		if fetched.Next == offset && fetched.End >= end {
			fetched.Next = end
		}
	}
	if _, truncated := errors.AsType[*kafkaio.TruncationError](err); truncated {
		f.topic.expireCheck() // the epochs of a recreated topic start again too
		return fetched, cmp.Or(f.topic.check(ctx, f.client), fmt.Errorf("%w: %w", ErrInputLost, err))
	}
	gap, ok := errors.AsType[*kafkaio.RangeError](err)
	if ok && f.topic.toleratesTrimming(f.decoder) && offset < gap.Start {
		fetched, err = kafkaio.Fetched{Next: gap.Start, End: gap.End}, nil
	} else if ok {
		err = fmt.Errorf("%w: %w", ErrInputLost, err)
	}
	if err == nil && max(fetched.Next, fetched.End) > offset {
		err = f.topic.check(ctx, f.client) // after the fetch, which may have read a recreated topic of the same name
	}
	return fetched, err
}

// next returns the next piece of a partly read record batch, or else fetches from the broker.
func (f *fetcher) next(ctx context.Context, offset int64) (fetched kafkaio.Fetched, err error) {
	if f.unfinished.HasRest() && f.unfinished.Next == offset {
		fetched, err = f.unfinished.Rest()
	} else {
		fetched, err = f.tail.Fetch(ctx, offset, longPoll)
	}
	f.unfinished = kafkaio.Fetched{}
	if fetched.HasRest() {
		f.unfinished = fetched
	}
	return fetched, err
}

var edgeSeed = maphash.MakeSeed()

// decode fills in an event for each record, until one lacks its schema. It returns how many it has filled in.
func (f *fetcher) decode(records []kafkaio.Record, events []event) (int, *feed.MissingSchema) {
	defer func() { f.record = feed.Record{} }() // so that the fetched data can be garbage collected
	plain := true
	for i := range records {
		r, e := &records[i], &events[i]
		e.offset, e.time = r.Offset, r.Time
		plain = plain && r.Unreadable == nil
		if plain {
			plain = f.decoder.Plain(r.Value, &e.update)
		}
		if !plain {
			e.update, e.extra = f.decodeFully(r)
			plain = e.extra == nil
		}
		if bad := e.bad(); bad != nil {
			if missing, ok := errors.AsType[*feed.MissingSchema](bad.Err); ok {
				*e = event{}
				return i, missing
			}
		}
		switch {
		case e.extra != nil && e.extra.link.Kind == links.Change && e.extra.link.Link != "":
			if e.update.Op != graph.Delete || !isCopy(r) {
				e.keyHash = maphash.String(edgeSeed, e.extra.link.Link)
			}
		case e.update.Op == graph.DeleteVertex || e.update.Op == graph.SetVertex:
			e.uncopied = !isCopy(r)
		case e.update.Op == graph.Insert || e.update.Op == graph.Delete && !isCopy(r):
			e.keyHash = maphash.String(edgeSeed, e.update.U) + maphash.String(edgeSeed, e.update.V)
		}
	}
	return len(records), nil
}

func (f *fetcher) decodeFully(r *kafkaio.Record) (graph.Update, *eventExtra) {
	err := r.Unreadable
	if err == nil {
		f.record = (feed.Record{Topic: f.partition.Topic, Key: r.Key, Value: r.Value, Time: r.Time})
		if f.decoder.NeedsHeaders() {
			f.record.Headers = r.Headers()
		}
		err = f.decoder.Decode(&f.record, &f.decoded)
		if err != nil && !f.decoder.NeedsHeaders() {
			f.record.Headers = r.Headers() // which may show that the record is framed, for a better error
			if len(f.record.Headers) > 0 {
				err = f.decoder.Decode(&f.record, &f.decoded)
			}
		}
	}
	switch {
	case err != nil:
		return graph.Update{}, &eventExtra{bad: &BadRecord{Partition: f.partition, Record: *r, Err: err}}
	case f.decoded.Plain():
		return f.decoded.Update, nil
	case f.decoded.Kind == links.Logged:
		d := f.decoded.Diff
		d.Topic, d.Partition, d.Offset = f.partition.Topic, f.partition.Index, r.Offset
	}
	return f.decoded.Update, &eventExtra{link: f.decoded}
}

// deliver hands a chunk to the merge. While it is blocked it keeps asking where the partition ends, so that the
// reported lag grows when processing is stuck.
func (f *fetcher) deliver(ctx context.Context, c chunk) {
	for {
		select {
		case f.chunks <- c:
			f.notify()
			return
		case <-time.After(endInterval):
			f.refreshEnd(ctx)
		case <-ctx.Done():
			return
		}
	}
}

const endInterval = 5 * time.Second

func (f *fetcher) refreshEnd(ctx context.Context) {
	if ends, err := f.client.Ends(ctx, []kafkaio.Partition{f.partition}); err == nil {
		raise(f.end, ends[f.partition])
	}
}

func raise(x *atomic.Int64, to int64) {
	for old := x.Load(); old < to && !x.CompareAndSwap(old, to); {
		old = x.Load()
	}
}
