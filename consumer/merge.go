package consumer

import (
	"container/heap"
	"context"
	"sync/atomic"
	"time"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// cursor is the read position in one partition.
type cursor struct {
	partition kafkaio.Partition
	from      int64        // where the range of the batch being read starts
	position  int64        // everything below it is consumed
	end       atomic.Int64 // the highest last stable offset seen so far

	tail atomic.Pointer[kafkaio.Tail] // the last fetcher's, or one that holds a checkpoint's mark; nil if there is neither

	fetcher *fetcher // nil until the partition is needed
	stop    context.CancelFunc
	chunk   chunk // what is left of the current chunk

	// The bounds of one merge. It considers only offsets below limit, and stops altogether when the next event in order
	// is at or above its cursor's horizon. See Input.setBounds.
	limit, horizon int64
	// live says that the merge is of new records, so it may end early, with errAwaitsSchema.
	live bool
}

// advance moves over offsets that hold no event, waiting for fetches as needed. It reports whether
// there is an event below the limit.
func (c *cursor) advance(ctx context.Context) (bool, error) {
	for c.position < c.limit {
		switch {
		case len(c.chunk.events) > 0:
			c.position = min(c.chunk.events[0].offset, c.limit)
			return c.position < c.limit, nil
		case c.chunk.err != nil:
			return false, c.chunk.err
		case c.position < c.chunk.next:
			c.position = min(c.chunk.next, c.limit)
		default:
			var overdue <-chan time.Time
			if c.live && c.chunk.awaitsSchema {
				overdue = time.After(schemaWait)
			}
			select {
			case c.chunk = <-c.fetcher.chunks:
			case <-overdue:
				return false, errAwaitsSchema
			case <-ctx.Done():
				return false, ctx.Err()
			}
		}
	}
	return false, nil
}

// poll takes the next chunk, without blocking, if the current one is used up. It returns the chunk's error, if any.
func (c *cursor) poll() error {
	if len(c.chunk.events) == 0 && c.chunk.err == nil && c.position >= c.chunk.next {
		select {
		case c.chunk = <-c.fetcher.chunks:
		default:
		}
	}
	return c.chunk.err
}

// heads orders cursors by the (timestamp, topic, partition) of their next events.
type heads []*cursor

func (h heads) Len() int      { return len(h) }
func (h heads) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *heads) Push(x any)   { *h = append(*h, x.(*cursor)) }

func (h heads) Less(i, j int) bool {
	if a, b := h[i].chunk.events[0].time, h[j].chunk.events[0].time; a != b {
		return a < b
	}
	return h[i].partition.Compare(h[j].partition) < 0
}

func (h *heads) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// merge passes the events below each cursor's limit to take, until take returns false. It always picks the cursor whose
// next event sorts first, and waits until every cursor with events left has fetched its next one. The order thus
// depends only on the offsets consumed, never on timing, and a replay of the same offsets reproduces it.
func merge(ctx context.Context, cursors []*cursor, take func(*cursor, *event) bool) error {
	var h heads
	for _, c := range cursors {
		ok, err := c.advance(ctx)
		if err != nil {
			return err
		} else if ok {
			h = append(h, c)
		}
	}
	heap.Init(&h)
	for len(h) > 0 {
		c := h[0]
		e := &c.chunk.events[0]
		if e.offset >= c.horizon || !take(c, e) {
			return nil
		}
		c.position, c.chunk.events = e.offset+1, c.chunk.events[1:]
		ok, err := c.advance(ctx)
		switch {
		case err != nil:
			return err
		case !ok:
			heap.Pop(&h)
		case len(h) > 1:
			heap.Fix(&h, 0)
		}
	}
	return nil
}
