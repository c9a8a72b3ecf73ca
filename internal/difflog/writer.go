// Package difflog is the writer's side of the diff log's protocol, over any log. The producer package runs it on Kafka,
// and the state machine's tests on a log in memory. Its subpackages encode batches, and merge the logs of shards.
package difflog

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/wire"
)

// ErrLost means that the log holds something other than what this writer built on. The writer must
// drop its state, and recover from the log.
var ErrLost = errors.New("lost the diff log")

// Log is one shard's partition of the diff topic.
type Log interface {
	// Append returns the offset at which the record landed. An attempt that was retried may land too, at any time.
	Append(ctx context.Context, record []byte) (offset int64, err error)
	// Scan visits the diffs at offsets from, inclusive, to to, exclusive.
	Scan(ctx context.Context, from, to int64, visit func(d *wire.Diff, offset int64, raw []byte) error) error
}

// Writer appends batches with fencing. The first record in the log with a given seq is the true one, so it writes one
// record at a time, and goes on only when it knows that its own came first. That takes the place of a lock: any
// number of writers may race, freeze or die.
type Writer struct {
	log     Log
	name    string
	encoder diffenc.Encoder
	next    int64 // the log is known below this offset
}

// Written describes a batch that is committed: it is in the log, and no rival's came first.
type Written struct {
	Seq      int64 // of its last record
	Checksum uint32
	Next     int64 // the offset after that record
	At       int64 // where the first was meant to land
	Records  int
	Bytes    int64
	MissedAt bool // it is a reset that did not land at its "at", so subscribers cannot start there
}

// NewWriter continues a log that ends at the offset next, after the record that the encoder describes. The name must
// be that of no other writer.
func NewWriter(log Log, name string, encoder diffenc.Encoder, next int64) *Writer {
	return &Writer{log: log, name: name, encoder: encoder, next: next}
}

// Write appends a batch, and states the given time in it. After an error the writer is of no further use.
func (w *Writer) Write(ctx context.Context, b diffenc.Batch, now time.Time) (Written, error) {
	written := Written{At: w.next}
	err := w.encoder.Encode(b, &diffenc.Stamp{Writer: w.name, Time: now, At: written.At}, func(record []byte) error {
		first, err := w.append(ctx, record)
		if b.Reset != nil && written.Records == 0 {
			written.MissedAt = first != written.At
		}
		written.Records++
		written.Bytes += int64(len(record))
		return err
	})
	written.Seq, written.Checksum, written.Next = w.encoder.Seq, w.encoder.Checksum, w.next
	return written, err
}

// append returns the offset of the record's first copy.
func (w *Writer) append(ctx context.Context, record []byte) (int64, error) {
	landed, err := w.log.Append(ctx, record)
	if err != nil {
		return 0, err
	}
	seq, first := w.encoder.Seq, landed
	if landed < w.next {
		return 0, fmt.Errorf("%w: seq %d landed at offset %d, though the log had reached %d", ErrLost, seq, landed, w.next)
	}
	err = w.log.Scan(ctx, w.next, landed, func(d *wire.Diff, offset int64, raw []byte) error {
		switch {
		case bytes.Equal(raw, record): // an attempt whose answer was lost
			first = min(first, offset)
		case d.Seq > seq || d.Seq == seq && first == landed || d.Anchors(offset):
			// A higher seq after our own copy is a successor's, which has built on it.
			return fmt.Errorf("%w: writer %.60q put seq %d at offset %d", ErrLost, d.Writer, d.Seq, offset)
		}
		return nil
	})
	w.next = landed + 1
	return first, err
}
