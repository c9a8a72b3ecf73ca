package consumer

import (
	"container/heap"
	"context"
	"sync/atomic"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// cursor is the place reached in one partition.
type cursor struct {
	partition kafkaio.Partition
	from      int64        // where the range of the batch being read starts
	position  int64        // everything below it is consumed
	end       atomic.Int64 // the highest last stable offset seen

	fetcher *fetcher // nil until the partition is needed
	stop    context.CancelFunc
	chunk   chunk // the part of the current one that is not consumed

	// For one merge: it takes offsets below limit, and ends before one at or above horizon.
	limit, horizon int64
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
			select {
			case c.chunk = <-c.fetcher.chunks:
			case <-ctx.Done():
				return false, ctx.Err()
			}
		}
	}
	return false, nil
}

// poll takes a waiting chunk if the current one is used up, and returns the error that it may be.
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

// merge offers take the events below each cursor's limit, always the one with the smallest head,
// until take declines one. No event is offered while a cursor that has more lacks its head. The
// order thus depends only on the offsets consumed, and merging those again reproduces it.
func merge(ctx context.Context, cursors []*cursor, take func(*cursor, *event) bool) error {
	var h heads
	for _, c := range cursors {
		if ok, err := c.advance(ctx); err != nil {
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
		if ok, err := c.advance(ctx); err != nil {
			return err
		} else if !ok {
			heap.Pop(&h)
		} else if len(h) > 1 {
			heap.Fix(&h, 0)
		}
	}
	return nil
}
