package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/internal/runner"
	"github.com/spanstream/spanstream/internal/runner/memory"
	"github.com/spanstream/spanstream/internal/runner/replay"
	"github.com/spanstream/spanstream/internal/shard"
)

func newReplay() *cobra.Command {
	var (
		spanner  engineFlags
		file     fileFlags
		size     int
		registry registryFlags
		limit    memoryFlag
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
			if err := runner.CheckBatch(size); err != nil {
				return usageError{err}
			}
			maxMemory, err := limit.setting()
			if err != nil {
				return err
			}
			defer backstop(cmd, limit.enforced(), replayRemedy)()
			options, err := spanner.config(warnTo(cmd))
			if err != nil {
				return err
			}
			schemas, err := registry.source(cmd.Context(), registryRetryTimeout)
			if err != nil {
				return err
			}
			decoder, err := newDecoder(feedSettings(cmd.Flags()), schemas)
			if err != nil {
				return err
			}
			reader, err := file.open(cmd, args[0])
			if err != nil {
				return err
			}
			defer reader.Close()
			bar := newProgress(cmd.ErrOrStderr())
			bar.terminal = bar.terminal && !isTerminal(cmd.OutOrStdout())
			last, err := replay.Run(cmd.Context(), replay.Config{
				Shard: shard.Config{Decoder: decoder, Engine: options, Rebuild: spanner.tidies()}, Batch: size, Memory: memory.For(maxMemory),
				OnProgress: bar.showEvents,
				OnWarning: func(message string, count int) {
					bar.clear()
					fmt.Fprintf(bar.out, "warning: %s (%d so far)\n", message, count)
				},
			}, reader, cmd.OutOrStdout())
			bar.clear()
			if err == nil && bar.terminal {
				fmt.Fprintf(bar.out, "%d events in %v: the spanner keeps %d of %d edges\n", reader.Position(), bar.elapsed(), last.SpannerEdges, last.GraphEdges)
			}
			return withRemedy(err)
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().IntVar(&size, "batch", 1000, "events in a batch")
	limit.register(cmd.Flags())
	file.register(cmd.Flags())
	registerFeed(cmd.Flags())
	registry.register(cmd.Flags())
	spanner.register(cmd.Flags())
	return cmd
}
