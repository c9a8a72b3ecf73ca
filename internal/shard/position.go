package shard

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/spanstream/spanstream/internal/difflog"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/wire"
)

// Position is the place in the diff log after a whole batch. A machine keeps it until it leads. From then on the
// machine runs ahead of the log, so whoever writes its batches keeps it.
type Position struct {
	Seq      int64
	Next     int64 // the offset after the batch's last record
	Checksum uint32
	GraphSum string

	// The last reset, and the size of the records since. The time is zero if subscribers cannot start there.
	ResetTime       time.Time
	ResetOffset     int64
	BytesSinceReset int64
}

// Advance moves past a batch whose writing began at the given time.
func (p *Position) Advance(b diffenc.Batch, w difflog.Written, began time.Time) {
	p.Seq, p.Next, p.Checksum, p.GraphSum = w.Seq, w.Next, w.Checksum, diffenc.GraphSum(b.GraphDigest)
	p.BytesSinceReset += w.Bytes
	if b.Reset == nil {
		return
	}
	p.ResetTime, p.ResetOffset, p.BytesSinceReset = began, w.At, 0
	if w.MissedAt {
		p.ResetTime = time.Time{}
	}
}

// ResetDue reports whether subscribers have no reset to start at, or the last one is older than the interval, or more
// than maxBytes have followed it. A maxBytes of 0 is no limit.
func (p *Position) ResetDue(now time.Time, interval time.Duration, maxBytes int64) bool {
	return now.Sub(p.ResetTime).Abs() >= interval || maxBytes > 0 && p.BytesSinceReset > maxBytes
}

// partition names a partition of the input.
type partition struct {
	topic string
	index int
}

func partitionOf(r wire.Range) partition { return partition{r.Topic, r.Partition} }

// offsets holds the next offset to read in each partition.
type offsets map[partition]int64

// ranges returns an empty range at each offset, in order.
func (o offsets) ranges() (ends []wire.Range) {
	inOrder := func(a, b partition) int { return cmp.Or(cmp.Compare(a.topic, b.topic), a.index-b.index) }
	for _, p := range slices.SortedFunc(maps.Keys(o), inOrder) {
		ends = append(ends, wire.Range{Topic: p.topic, Partition: p.index, From: o[p], To: o[p]})
	}
	return ends
}

// Consumed reports whether any of the ranges holds an offset.
func Consumed(ranges []wire.Range) bool {
	return slices.ContainsFunc(ranges, func(r wire.Range) bool { return r.To > r.From })
}

// joinRanges returns the ranges of two runs of events in a row, as those of one. The later may have new partitions.
func joinRanges(earlier, later []wire.Range) []wire.Range {
	starts := offsets{}
	for _, r := range earlier {
		starts[partitionOf(r)] = r.From
	}
	joined := slices.Clone(later)
	for i, r := range joined {
		if from, ok := starts[partitionOf(r)]; ok {
			joined[i].From = from
		}
	}
	return joined
}
