package runner

import (
	"context"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/wire"
)

const (
	// runLength is the most events that are read at once. A longer batch is staged run by run, so that the fetchers
	// decode the next run while the graph takes this one.
	runLength = 10_000
	// A batch takes no further run once it has so many bytes of bad records, which it holds until they are dead-lettered.
	maxBadBytes = 8 << 20
	// badOverhead is about what a bad record takes besides its key and its value.
	badOverhead = 512
)

// readFunc is one of the ways in which a [consumer.Input] starts a batch.
type readFunc func(ctx context.Context, size int) (consumer.InputBatch, error)

// applyBatch reads up to size events, and has the machine apply them as one batch. A static algorithm's build goes on
// until building ends. If a read fails after the first, the runs before it still make a batch, and applied is true.
func (s *session) applyBatch(ctx, building context.Context, read readFunc, size int) (out outgoing, applied bool, err error) {
	length := min(size, runLength)
	run, err := read(ctx, length)
	if err != nil {
		return out, false, err
	}
	var readErr error
	for badBytes := 0; ; {
		addRun(&out.input, run)
		size -= length
		badBytes += weighBad(run.Bad)
		if size == 0 || offsetsIn(run.Ranges) < int64(length) || badBytes > maxBadBytes {
			break
		}
		began := time.Now()
		if err := s.machine.Stage(s.input.take(run.Ranges)); err != nil {
			return out, false, err
		}
		out.took += time.Since(began)
		out.backlog, run.Ranges = true, nil
		if s.machine.CheckSize() != nil || s.runner.processor.memory.Full() {
			break
		}
		length = min(size, runLength)
		run, readErr = s.input.input.ReadOn(ctx, length)
		if readErr != nil {
			break
		}
	}
	began := time.Now()
	if err := s.machine.Events(building, s.input.take(run.Ranges)); err != nil {
		return out, false, err
	}
	out.took += time.Since(began)
	return out, true, readErr
}

// addRun adds what the publisher reports of a run. The machine keeps the events and the ranges.
func addRun(b *consumer.InputBatch, run consumer.InputBatch) {
	b.Bad, b.Spread, b.Uncopied = append(b.Bad, run.Bad...), append(b.Spread, run.Spread...), b.Uncopied+run.Uncopied
	if b.Oldest.IsZero() || !run.Oldest.IsZero() && run.Oldest.Before(b.Oldest) {
		b.Oldest = run.Oldest
	}
}

func offsetsIn(ranges []wire.Range) (n int64) {
	for _, r := range ranges {
		n += r.To - r.From
	}
	return n
}

func weighBad(bad []*consumer.BadRecord) (bytes int) {
	for _, b := range bad {
		bytes += badOverhead + len(b.Record.Key) + len(b.Record.Value)
	}
	return bytes
}
