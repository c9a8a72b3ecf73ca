// Package replay drives a shard's state machine from a file, and writes its diffs as JSON Lines. The same file and
// settings give the same bytes. "streamer replay" calls it.
package replay

import (
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/runner/memory"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// Config holds the settings of a replay. Its functions are called on one goroutine.
type Config struct {
	Shard shard.Config // only the decoder, the engine and Rebuild matter
	Batch int          // events
	// Memory ends the replay when it is nearly used up. Nothing is shed first, since that would change the output.
	Memory memory.Limit

	OnWarning  func(message string, count int) // once for each message
	OnProgress func(events int64, fraction float64)
}

// lookEvery is the fewest events between two looks at the memory, which cost as much as a few events each.
const lookEvery = 1000

// pipeline reads, runs the machine and writes on three goroutines.
type pipeline struct {
	config Config
	driver *Driver
	warned map[string]bool

	read    chan fileBatch
	spare   chan []graph.Update // memory that the reader can use again
	applied chan diffenc.Batch
	fault   error // that ended the reading, which is io.EOF at the file's end; set before read is closed
}

type fileBatch struct {
	events   links.Batch
	input    wire.Range
	fraction float64 // of the file, read so far
}

// Run returns the sizes after the last batch. If the file has a fault, the diffs of all the events before it are written first.
func Run(ctx context.Context, c Config, file *eventfile.Reader, out io.Writer) (last metrics.Sizes, err error) {
	driver, err := NewDriver(c.Shard)
	if err != nil {
		return last, err
	}
	// The queues are long enough to keep the machine fed while a short rebuild has the other core.
	ahead := min(max(24_000/c.Batch, 2), 64)
	p := &pipeline{
		config: c, driver: driver, warned: map[string]bool{},
		read: make(chan fileBatch, ahead), spare: make(chan []graph.Update, ahead+4), applied: make(chan diffenc.Batch, ahead),
	}
	tasks, ctx := errgroup.WithContext(ctx)
	go p.readFile(ctx, file) // not waited for on failure, since it may be blocked on a pipe
	tasks.Go(func() (err error) {
		last, err = p.apply(ctx)
		return err
	})
	tasks.Go(func() error { return p.write(out) })
	if err := tasks.Wait(); err != nil || errors.Is(p.fault, io.EOF) {
		return last, err
	}
	return last, p.fault
}

func (p *pipeline) readFile(ctx context.Context, file *eventfile.Reader) {
	defer close(p.read)
	events := eventfile.NewEvents(ctx, file, p.config.Shard.Decoder)
	for first := true; p.fault == nil; first = false {
		var memory []graph.Update
		select {
		case memory = <-p.spare:
		default:
			memory = make([]graph.Update, 0, min(p.config.Batch, 4096))
		}
		b := fileBatch{input: wire.Range{Topic: file.Name(), From: file.Position()}}
		b.events, p.fault = events.Read(memory[:0], p.config.Batch)
		b.input.To, b.fraction = file.Position(), file.Fraction()
		emptyFile := first && errors.Is(p.fault, io.EOF) // which gets its reset too
		if (b.input.To > b.input.From || emptyFile) && !put(ctx, p.read, b) {
			return
		}
	}
}

func (p *pipeline) apply(ctx context.Context) (last metrics.Sizes, err error) {
	defer close(p.applied)
	var looked int64 // the position at the last look at the memory
	for b, ok := take(ctx, p.read); ok; b, ok = take(ctx, p.read) {
		if b.input.From-looked >= lookEvery {
			looked = b.input.From
			if err := p.config.Memory.Check(); err != nil {
				return last, fmt.Errorf("%s: after %d events: %w", b.input.Topic, b.input.From, err)
			}
		}
		batch, err := p.driver.Apply(ctx, shard.Input{Events: b.events, Ranges: []wire.Range{b.input}})
		if err != nil {
			return last, fmt.Errorf("%s: in events %d to %d: %w", b.input.Topic, b.input.From+1, b.input.To, err)
		}
		p.spare <- b.events.Updates // the batch's updates share this memory, but only its diff is used
		last = p.pass(ctx, batch)
		p.config.OnProgress(b.input.To, b.fraction)
	}
	if ctx.Err() == nil && errors.Is(p.fault, io.EOF) {
		last = p.pass(ctx, p.driver.End())
	}
	return last, ctx.Err()
}

// pass reports a batch's warnings, and queues its diff.
func (p *pipeline) pass(ctx context.Context, b *shard.Batch) metrics.Sizes {
	for _, w := range p.config.Shard.Decoder.Warnings(b.Stats.Links.Counts) {
		if !p.warned[w.Message] {
			p.warned[w.Message] = true
			p.config.OnWarning(w.Message, w.Count)
		}
	}
	for _, w := range b.Warnings {
		p.config.OnWarning(w.Message, w.Count)
	}
	if b.Write {
		diff := b.Diff
		diff.Feed = nil // only recovery needs the feed settings, and nothing recovers from a file of diffs
		put(ctx, p.applied, diff)
	}
	return b.Stats.Sizes
}

func (p *pipeline) write(out io.Writer) error {
	encoder := diffenc.Encoder{MaxBytes: diffenc.DefaultMaxBytes}
	for b := range p.applied {
		err := encoder.Encode(b, nil, func(record []byte) error {
			_, err := out.Write(append(record, '\n'))
			return err
		})
		if err != nil {
			return fmt.Errorf("writing diffs: %w", err)
		}
	}
	return nil
}

func put[T any](ctx context.Context, c chan<- T, value T) bool {
	select {
	case c <- value:
		return true
	case <-ctx.Done():
		return false
	}
}

func take[T any](ctx context.Context, c <-chan T) (value T, ok bool) {
	select {
	case value, ok = <-c:
	case <-ctx.Done():
	}
	return value, ok
}
