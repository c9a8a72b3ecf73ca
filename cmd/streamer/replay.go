package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/runner"
	"github.com/spanstream/spanstream/wire"
)

func newReplay() *cobra.Command {
	var (
		spanner engineFlags
		file    fileFlags
		size    int
	)
	cmd := &cobra.Command{
		Use:   "replay FILE",
		Short: "Turn a file of events into diffs, without Kafka",
		Long: "Replay runs the engine over a file, and writes the diffs as JSON Lines to standard output.\n" +
			"The same file and flags give the same bytes.\n\n" + filesHelp,
		Example: `  streamer replay network.events.gz > diffs.jsonl
  printf '+ a b\n+ b c\n+ a c\n- a b\n' | streamer replay --batch 1 -`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if size < 1 || size > runner.MaxBatch {
				return usagef("--batch is %d; it must be from 1 to %d", size, runner.MaxBatch)
			}
			options, err := spanner.config(warnTo(cmd))
			if err != nil {
				return err
			}
			e, err := options.New()
			if err != nil {
				return err
			}
			decoder, err := newDecoder(feedSettings(cmd.Flags()))
			if err != nil {
				return err
			}
			reader, err := file.open(cmd, args[0])
			if err != nil {
				return err
			}
			defer reader.Close()
			events := newFeedFile(reader, decoder)
			bar := newProgress(cmd.ErrOrStderr())
			bar.terminal = bar.terminal && !isTerminal(cmd.OutOrStdout())
			r := &replayer{engine: e, tidy: spanner.tidies(), bar: bar, decoder: decoder, links: decoder.NewTable()}
			err = replay(cmd.Context(), r, events, size, cmd.OutOrStdout())
			if bar.clear(); err == nil && bar.terminal {
				edges, _ := e.SpannerSize()
				fmt.Fprintf(bar.out, "%d events in %v: the spanner keeps %d of %d edges\n", events.Position(), bar.elapsed(), edges, e.Graph().NumEdges())
			}
			return err
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().IntVar(&size, "batch", 1000, "events in a batch")
	file.register(cmd.Flags())
	registerFeed(cmd.Flags())
	spanner.register(cmd.Flags())
	return cmd
}

type fileBatch struct {
	links.Batch
	input    wire.Range
	fraction float64
}

// replay reads, runs the engine and writes on three goroutines. If the file has a fault, the diffs
// of all the events before it are written first.
func replay(ctx context.Context, r *replayer, events *feedFile, size int, out io.Writer) error {
	group, ctx := errgroup.WithContext(ctx)
	// The queues are long enough to keep the engine fed while a short rebuild has the other core.
	ahead := min(max(24_000/size, 2), 64)
	read, spare, applied := make(chan fileBatch, ahead), make(chan []graph.Update, ahead+4), make(chan diffenc.Batch, ahead)
	var fault error
	go func() { // not waited for on failure, since it may be blocked on a pipe
		defer close(read)
		for first := true; fault == nil; first = false {
			b := fileBatch{input: wire.Range{Topic: events.Name(), From: events.Position()}}
			select {
			case b.Updates = <-spare:
			default:
				b.Updates = make([]graph.Update, 0, min(size, 4096))
			}
			b.Batch, fault = events.batch(b.Updates[:0], size)
			b.input.To, b.fraction = events.Position(), events.Fraction()
			// Even an empty file gets its reset.
			if (b.input.To > b.input.From || first && errors.Is(fault, io.EOF)) && !put(ctx, read, b) {
				return
			}
		}
	}()
	group.Go(func() error {
		defer close(applied)
		var input []wire.Range
		for b, ok := take(ctx, read); ok; b, ok = take(ctx, read) {
			change, err := r.apply(ctx, r.resolve(b.Batch))
			if err != nil {
				return withRemedy(fmt.Errorf("%s: in events %d to %d: %w", b.input.Topic, b.input.From+1, b.input.To, err))
			}
			spare <- b.Updates
			first := input == nil
			input = []wire.Range{b.input}
			put(ctx, applied, diffenc.Describe(r.engine, change, input, first))
			r.bar.showEvents(b.input.To, b.fraction)
		}
		if ctx.Err() == nil && errors.Is(fault, io.EOF) {
			if change := r.end(); change.Len() > 0 {
				b := diffenc.Describe(r.engine, change, diffenc.EndsOf(input), false)
				b.Vertices = nil // the batch before has listed them
				put(ctx, applied, b)
			}
		}
		return ctx.Err()
	})
	group.Go(func() error {
		encoder := diffenc.Encoder{MaxBytes: diffenc.DefaultMaxBytes}
		for b := range applied {
			if err := encoder.Encode(b, nil, func(record []byte) error {
				_, err := out.Write(append(record, '\n'))
				return err
			}); err != nil {
				return fmt.Errorf("writing diffs: %w", err)
			}
		}
		return nil
	})
	if err := group.Wait(); err != nil || errors.Is(fault, io.EOF) {
		return err
	}
	return fault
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
