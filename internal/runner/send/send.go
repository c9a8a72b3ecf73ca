// Package send produces a file's events to an input topic, at a given rate. "streamer send" and the demo call it.
package send

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/producer"
)

const maxBatch = 10_000

// File sends at most rate events a second, where 0 is no limit, and calls progressed after each batch. It returns how
// many events were acknowledged. At a fault in the file, that is all before it.
func File(ctx context.Context, p *producer.Events, file *eventfile.Reader, d *feed.Decoder, rate int, progressed func()) (sent int64, err error) {
	out, size := newOutbox(ctx, file, d), maxBatch
	if rate > 0 {
		size = min(size, max(1, rate/20))
	}
	var batch []graph.Update
	for {
		var fault error
		batch, fault = file.ReadSome(batch[:0], size)
		began := time.Now()
		if err := out.send(ctx, p, batch); err != nil {
			return sent, err
		}
		sent += int64(len(batch))
		progressed()
		if errors.Is(fault, io.EOF) {
			return sent, nil
		} else if fault != nil {
			return sent, fault
		}
		Pace(ctx, began, len(batch), rate)
	}
}

// Pace waits out the time that some events may take at a rate, where 0 is no limit.
func Pace(ctx context.Context, began time.Time, events, rate int) {
	if rate == 0 {
		return
	}
	select {
	case <-time.After(time.Duration(events)*time.Second/time.Duration(rate) - time.Since(began)):
	case <-ctx.Done():
	}
}
