package producer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/difflog"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// ErrLost means that the log holds something other than what this writer built on. The writer must
// drop its state, and recover from the log.
var ErrLost = difflog.ErrLost

// kafkaLog is a [difflog.Log] on Kafka.
type kafkaLog struct{ diffs consumer.DiffLog }

func (l kafkaLog) Append(ctx context.Context, record []byte) (int64, error) {
	return l.diffs.Client.Produce(ctx, l.diffs.Partition, kafkaio.Message{Value: record})
}

func (l kafkaLog) Scan(ctx context.Context, from, to int64, visit func(*wire.Diff, int64, []byte) error) error {
	err := l.diffs.Scan(ctx, from, to, func(d consumer.LoggedDiff) error { return visit(d.Diff, d.Offset, d.Raw) })
	if _, trimmed := errors.AsType[*kafkaio.RangeError](err); trimmed { // so nothing shows who came first
		return fmt.Errorf("%w: %w", ErrLost, err)
	}
	return err
}

// DiffWriter appends batches to one shard's diff log, with fencing. It writes one record at a time, and goes on only
// when it knows that no other writer's record with that seq came first.
type DiffWriter struct{ writer difflog.Writer }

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
	return &DiffWriter{writer: *difflog.NewWriter(kafkaLog{l}, name, encoder, next)}
}

// Write appends a batch. After an error the writer is of no further use.
func (w *DiffWriter) Write(ctx context.Context, b diffenc.Batch) (Written, error) {
	written, err := w.writer.Write(ctx, b, time.Now())
	return Written(written), err
}
