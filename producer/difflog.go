package producer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// ErrLost means that the log holds something other than what this writer built on. The writer must
// drop its state, and recover from the log.
var ErrLost = errors.New("lost the diff log")

// log is one shard's partition. An append that is retried may land more than once, at any time.
type log interface {
	Append(ctx context.Context, record []byte) (offset int64, err error)
	Scan(ctx context.Context, from, to int64, visit func(consumer.LoggedDiff) error) error
}

type kafkaLog struct{ consumer.DiffLog }

func (l kafkaLog) Append(ctx context.Context, record []byte) (int64, error) {
	// An attempt that timed out may still be reading the bytes when the encoder reuses them.
	return l.Client.Produce(ctx, l.Partition, kafkaio.Message{Value: bytes.Clone(record)})
}

// DiffWriter does the writer's duty. The first record in the log with a given seq is the true one,
// so it writes one record at a time, and goes on only when it knows that its own came first. That
// takes the place of a lock: any number of writers may race, freeze or die.
type DiffWriter struct {
	log     log
	name    string
	encoder diffenc.Encoder
	next    int64 // the log is known below this offset
}

// Written describes a batch that is in the log for good.
type Written struct {
	Seq      int64 // of its last record
	Checksum uint32
	Next     int64 // the offset after that record
	At       int64 // where the first was meant to land
	Records  int
	Bytes    int64
	// MissedAt marks a reset that did not land at its "at". Subscribers cannot start there, so the
	// caller must write another.
	MissedAt bool
}

// NewDiffWriter continues a log that ends at the offset next, after the record that the encoder
// describes. The name must be that of no other writer.
func NewDiffWriter(l consumer.DiffLog, name string, encoder diffenc.Encoder, next int64) *DiffWriter {
	return &DiffWriter{log: kafkaLog{l}, name: name, encoder: encoder, next: next}
}

// Write appends a batch. After an error the writer is of no further use.
func (w *DiffWriter) Write(ctx context.Context, b diffenc.Batch) (Written, error) {
	written := Written{At: w.next}
	err := w.encoder.Encode(b, &diffenc.Stamp{Writer: w.name, Time: time.Now(), At: written.At}, func(record []byte) error {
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
func (w *DiffWriter) append(ctx context.Context, record []byte) (int64, error) {
	landed, err := w.log.Append(ctx, record)
	if err != nil {
		return 0, err
	}
	seq, first := w.encoder.Seq, landed
	if landed < w.next {
		return 0, fmt.Errorf("%w: seq %d landed at offset %d, though the log had reached %d", ErrLost, seq, landed, w.next)
	}
	err = w.log.Scan(ctx, w.next, landed, func(d consumer.LoggedDiff) error {
		switch {
		case bytes.Equal(d.Raw, record): // an attempt whose answer was lost
			first = min(first, d.Offset)
		case d.Seq > seq || d.Seq == seq && first == landed || d.Anchors(d.Offset):
			// A higher seq after our own copy is a successor's, which has built on it.
			return fmt.Errorf("%w: writer %.60q put seq %d at offset %d", ErrLost, d.Writer, d.Seq, d.Offset)
		}
		return nil
	})
	if _, gone := errors.AsType[*kafkaio.RangeError](err); gone {
		err = fmt.Errorf("%w: %w", ErrLost, err)
	}
	w.next = landed + 1
	return first, err
}
