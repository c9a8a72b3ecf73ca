package main

import (
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/files/graphfile"
)

func newBuild() *cobra.Command {
	var (
		spanner engineFlags
		file    fileFlags
		format  string
	)
	cmd := &cobra.Command{
		Use:   "build FILE",
		Short: "Build one spanner of one graph",
		Long: "Build writes a spanner of the graph in FILE to standard output, as lines \"u v w\" below a line that\n" +
			"states its promise, or in another --output-format. The same file and flags give the same bytes.\n\n" + filesHelp,
		Example: `  streamer build roads.txt > spanner.txt
  streamer build --weight-column km --output-format graphml routes.csv > spanner.graphml
  streamer build --algorithm light-linear --k 3 --epsilon 0.2 roads.txt
  streamer build --algorithm additive-6 --ignore-weights roads.txt
  streamer build --algorithm alpha-beta --k 4 --distributed friends.txt.gz`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			warn := warnTo(cmd)
			options, err := spanner.config(warn)
			if err != nil {
				return err
			}
			g, _, err := file.readGraph(cmd, args[0])
			if err != nil {
				return err
			}
			runtime.GC() // so that the build uses the memory that reading did
			began := time.Now()
			built, promise, err := options.Build(cmd.Context(), g)
			took := time.Since(began)
			if err != nil {
				return withRemedy(fmt.Errorf("%s: %w", args[0], err))
			}
			for _, w := range built.Warnings {
				warn(fmt.Sprintf("%s (%d)", w.Message, w.Count))
			}
			if err := printBuilt(cmd.OutOrStdout(), format, built, promise, options.MaxDegree); err != nil {
				return fmt.Errorf("writing the spanner: %w", err)
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "kept %d of %d edges in %.6f s: %s\n", len(built.Spanner.Links), g.NumEdges(), took.Seconds(),
				claims.Of(promise, options.MaxDegree).Bound())
			if t := built.Traffic; t.Rounds > 0 {
				fmt.Fprintf(cmd.ErrOrStderr(), "%d rounds; %d messages with a volume of %d words, the longest %d\n", t.Rounds, t.Messages, t.Words, t.Longest)
			}
			return nil
		},
	}
	cmd.Flags().SortFlags = false
	spanner.register(cmd.Flags())
	file.register(cmd.Flags())
	registerLinks(cmd.Flags())
	outputFlag(cmd.Flags(), &format, graphfile.Edges, graphfile.Events)
	return cmd
}

func printBuilt(w io.Writer, format string, built engine.Built, promise engine.Guarantee, maxDegree int) error {
	comments := claims.Comments(promise, maxDegree)
	if t := built.Traffic; t.Rounds > 0 {
		comments = append(comments, fmt.Sprintf("rounds=%d messages=%d volume=%d longest=%d", t.Rounds, t.Messages, t.Words, t.Longest))
	}
	return eventfile.WriteSnapshot(w, format, built.Spanner, comments)
}
