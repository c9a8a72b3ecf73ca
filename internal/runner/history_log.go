package runner

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// firstWindow is how many offsets at the end of a log are searched first. Each further window is twice as long.
const firstWindow = 256

var (
	errTooEarly = errors.New("is before the oldest whole reset")
	errNoReset  = errors.New("holds no whole reset")
)

// pastLog finds batches in one shard's diff log, between the offsets that it last measured.
type pastLog struct {
	diffs      consumer.DiffLog
	topicID    string
	shards     int
	start, end int64
	consumed   map[kafkaio.Partition]int64 // how far the input was read, by the batches seen so far
}

// pastBatch is a whole batch that a subscriber can reach from a reset.
type pastBatch struct {
	stamp    Stamp
	firstSeq int64 // of its first record
	reset    int64 // the offset of the last reset that sits at its "at"
	next     int64 // the offset after its last record
	graphSum string
	input    []wire.Range
	latest   time.Time // of all the records from that reset to here
}

// diffHead is what a search needs of a diff. Most of the cost of decoding one is in its edges.
type diffHead struct {
	Version  int          `json:"version"`
	Seq      int64        `json:"seq"`
	Shard    int          `json:"shard"`
	Shards   int          `json:"shards"`
	Reset    bool         `json:"reset"`
	At       *int64       `json:"at"`
	More     bool         `json:"more"`
	GraphSum string       `json:"graph_sum"`
	Input    []wire.Range `json:"input"`
	Time     time.Time    `json:"time"`
}

func (l *pastLog) measure(ctx context.Context) (err error) {
	l.start, l.end, err = l.diffs.Client.Bounds(ctx, l.diffs.Partition)
	return err
}

// heads visits the diffs at offsets from, inclusive, to to, exclusive, without their edges, until visit returns false.
// Like a subscriber it passes over foreign records.
func (l *pastLog) heads(ctx context.Context, from, to int64, visit func(d *wire.Diff, offset int64) bool) error {
	for from < to {
		f, err := l.diffs.Client.Fetch(ctx, l.diffs.Partition, from, time.Second)
		gap, outside := errors.AsType[*kafkaio.RangeError](err)
		if outside && from < gap.Start { // retention is at work
			l.start, from = gap.Start, gap.Start
			continue
		} else if err != nil {
			return err
		}
		for _, r := range f.Records {
			if r.Offset >= to {
				return nil
			}
			var h diffHead
			err := json.Unmarshal(r.Value, &h)
			if h.Version > 1 && h.Seq > 0 {
				return fmt.Errorf("%s at offset %d: the diff has version %d, %w", l.diffs.Partition, r.Offset, h.Version, wire.ErrNewerVersion)
			} else if err != nil || h.Version != 1 || h.Seq < 1 {
				continue
			}
			d := wire.Diff{Seq: h.Seq, Shard: h.Shard, Shards: h.Shards, Reset: h.Reset, At: h.At, More: h.More, GraphSum: h.GraphSum, Input: h.Input, Time: h.Time}
			if err := consumer.CheckShards(&d, l.diffs.Partition, l.shards); err != nil || !visit(&d, r.Offset) {
				return err
			}
		}
		from = f.Next
	}
	return nil
}

// walk follows a stretch of the log from its first reset, and skips duplicates, as a subscriber does. For each record
// that it takes, it visits the batch so far, until visit returns false. It verifies nothing: whoever reads the edges does.
func (l *pastLog) walk(ctx context.Context, from, to int64, visit func(b pastBatch, whole bool) bool) error {
	var b pastBatch
	var started, open bool
	return l.heads(ctx, from, to, func(d *wire.Diff, offset int64) bool {
		if d.Anchors(offset) {
			b, started = pastBatch{reset: offset}, true
		} else if !started || d.Seq <= b.stamp.Seq {
			return true
		}
		if d.Reset || !open {
			b.firstSeq = d.Seq
		}
		if d.Time.After(b.latest) {
			b.latest = d.Time
		}
		b.stamp, b.next, b.graphSum, b.input, open = Stamp{d.Seq, d.Time}, offset+1, d.GraphSum, d.Input, d.More
		for _, r := range d.Input {
			l.consumed[partitionOf(r)] = max(l.consumed[partitionOf(r)], r.To)
		}
		return visit(b, !open)
	})
}

// find returns the last whole batch that the point includes. It searches from the end of the log, so its cost depends on
// how far back the point is, and it needs no clock to have run forward.
func (l *pastLog) find(ctx context.Context, at Point) (found pastBatch, err error) {
	index := l.diffs.Partition.Index
	var last Stamp // the whole batch with the highest seq
	seen := at.seqs == nil
	from, to := l.end, l.end
	for window := int64(firstWindow); found.stamp.Seq == 0 && from > l.start; window *= 2 {
		from = max(l.start, from-window)
		err = l.walk(ctx, from, to, func(b pastBatch, whole bool) bool {
			to = min(to, b.reset) // the next window needs only what lies before this one's first reset
			seen = seen || b.stamp.Seq == at.seqs[index]
			if whole && b.stamp.Seq > last.Seq {
				last = b.stamp
			}
			if whole && at.includes(index, b.stamp) {
				found = b
			}
			return true
		})
		if err != nil {
			return found, err
		}
	}
	switch {
	case last.Seq == 0:
		return found, l.noReset()
	case found.stamp.Seq == 0:
		return found, fmt.Errorf("%s %w in %s", at.describe(index), errTooEarly, l.diffs.Partition)
	case !seen && at.seqs[index] > last.Seq:
		return found, fmt.Errorf("%s has not been written: %s ends at %v", at.describe(index), l.diffs.Partition, Stamps{last})
	case !seen:
		return found, fmt.Errorf("%w: %s lacks %s", wire.ErrBroken, l.diffs.Partition, at.describe(index))
	}
	return found, nil
}

// oldest returns the first batch that can be found.
func (l *pastLog) oldest(ctx context.Context) (first pastBatch, err error) {
	err = l.walk(ctx, l.start, l.end, func(b pastBatch, whole bool) bool {
		if whole {
			first = b
		}
		return !whole
	})
	if err == nil && first.stamp.Seq == 0 {
		err = l.noReset()
	}
	return first, err
}

func (l *pastLog) noReset() error {
	if l.end == 0 {
		return fmt.Errorf("nothing has been published to %s yet", l.diffs.Partition)
	}
	return fmt.Errorf("%s %w", l.diffs.Partition, errNoReset)
}

// records visits the diffs at offsets from, inclusive, to to, exclusive, with all their fields.
func (l *pastLog) records(ctx context.Context, from, to int64, visit func(*wire.Record, consumer.LoggedDiff) error) error {
	return l.diffs.Scan(ctx, from, to, func(d consumer.LoggedDiff) error {
		record, err := checkedRecord(d, l.diffs.Partition, l.shards)
		if err != nil {
			return err
		}
		return visit(record, d)
	})
}

// spanner returns the spanner after a batch, verified against each checksum since the reset before it.
func (l *pastLog) spanner(ctx context.Context, b pastBatch) (spanner *graph.Graph, promise engine.Guarantee, err error) {
	replica := wire.NewReplica()
	err = l.records(ctx, b.reset, b.next, func(record *wire.Record, d consumer.LoggedDiff) error {
		outcome, _, err := replica.ApplyRecord(record, d.Offset)
		if err != nil {
			return fmt.Errorf("%s at offset %d: %w", l.diffs.Partition, d.Offset, err)
		} else if outcome == wire.Complete {
			promise = union.Stated(record)
		}
		return nil
	})
	if err == nil && replica.Seq() != b.stamp.Seq {
		err = fmt.Errorf("%w: %s cannot be followed to seq %d", wire.ErrBroken, l.diffs.Partition, b.stamp.Seq)
	}
	return replica.Spanner(), promise, err
}
