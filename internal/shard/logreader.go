package shard

import (
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/wire"
)

// logReader follows the diff log as a subscriber does, and also keeps what a writer needs in order to continue it.
type logReader struct {
	replica *wire.Replica

	// As of the last whole batch.
	position Position
	promise  engine.Guarantee
	input    offsets

	seq       int64      // of the last record taken; while the replica waits for a reset, the highest seen
	batch     *openBatch // nil between batches
	startable bool       // the last reset is one that a subscriber can start at, and is still in the log
}

// openBatch is a batch whose last record has not been taken.
type openBatch struct {
	reset      bool
	anchored   bool // it is a reset that sits at its "at"
	continuous bool // no record is missing between it and the last whole batch
}

func newLogReader() logReader {
	return logReader{replica: wire.ResumeReplica(graph.New(), 0), input: offsets{}}
}

// resume goes on from a checkpoint, in a log whose oldest record is at the offset start.
func (l *logReader) resume(c *loaded, start int64) {
	h := c.header
	l.replica, l.position, l.promise, l.seq = wire.ResumeReplica(c.spanner, h.Seq), positionOf(h), c.promise, h.Seq
	l.startable = !h.ResetTime.IsZero() && h.ResetOffset >= start
	for _, p := range h.Input {
		l.input[partition{p.Topic, p.Partition}] = p.Offset
	}
}

// take applies one record of so many bytes. If that is the last of a batch, it returns the batch and its change to the
// spanner, and the caller must then call endBatch. After an error it skips records until the next reset.
func (l *logReader) take(d *wire.Record, offset int64, size int) (ended *openBatch, change graph.Change, err error) {
	continuous := l.replica.Synced() && d.Seq == l.seq+1
	outcome, change, err := l.replica.ApplyRecord(d, offset)
	l.position.BytesSinceReset += int64(size)
	if outcome == wire.Skipped {
		if !l.replica.Synced() {
			l.seq = max(l.seq, d.Seq)
		}
		return nil, change, err
	}
	// A reset may follow a batch that was cut off. That one consumed no input, so it passes its continuity on.
	if l.batch == nil {
		l.batch = &openBatch{continuous: true}
	}
	l.seq, l.batch.continuous = d.Seq, l.batch.continuous && continuous
	if d.Reset {
		l.batch.reset, l.batch.anchored = true, d.Anchors(offset)
		l.position.ResetTime, l.position.ResetOffset = d.Time, offset
	}
	if d.More {
		return nil, change, err
	}
	return l.batch, change, err
}

// endBatch moves the position past the batch that this record ended.
func (l *logReader) endBatch(d *wire.Record, offset int64) {
	p := &l.position
	if l.batch.reset {
		l.startable, p.BytesSinceReset = l.batch.anchored, 0
		clear(l.input) // a reset lists every partition
	}
	for _, r := range d.Input {
		l.input[partitionOf(r)] = r.To
	}
	p.Seq, p.Next, p.GraphSum, p.Checksum = d.Seq, offset+1, d.GraphSum, d.Checksum
	l.batch, l.promise = nil, union.Stated(d)
}

// jumps returns those of a reset's ranges that do not start where the batch before it ended.
func (l *logReader) jumps(ranges []wire.Range) (jumps []Jump) {
	for _, r := range ranges {
		if was := l.input[partitionOf(r)]; r.From != was {
			jumps = append(jumps, Jump{Range: r, Backward: r.From < was})
		}
	}
	return jumps
}

// endsWhole reports whether the log ends with a whole batch that the replica has taken.
func (l *logReader) endsWhole() bool { return l.batch == nil && l.replica.Synced() }
