package main

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/runner"
)

type exporter struct {
	kafka          kafkaFlags
	registry       registryFlags
	history        runner.History
	at, in, format string
	timeout        time.Duration
}

func newExport() *cobra.Command {
	var e exporter
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Print the spanner or the graph as it was at a time or a seq",
		Long: `Export prints the spanner as it was, from the diff log. With --in graph it replays the input too,
and prints the graph only if that has the digest which the log states. The log names the input
topics and their format. Past their retention, it says how far back it can go.
It only reads, and is safe beside a running processor. Of several shards it prints the union.`,
		Example: `  streamer export --brokers kafka:9092 --at 2026-12-21T10:00:00Z
  streamer export --at 90m --output-format graphml > spanner.graphml
  streamer export --at 4200 --in graph --state-dir /var/lib/spanstream > graph.events`,
		Args: cobra.NoArgs,
		RunE: e.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&e.at, "at", "", "the `point` to go back to: a seq, one for each shard (42,40), an RFC 3339 time, a date in UTC, "+
		"or a duration ago (90m, 2d); without it, the latest")
	choiceFlag(flags, &e.in, "in", "what to print", "spanner", "graph")
	outputFlag(flags, &e.format, graphfile.Edges, graphfile.Events)
	flags.Lookup("output-format").Usage += "; with --in graph, events unless given"
	flags.StringVar(&e.history.DiffTopic, "diff-topic", spanstream.DefaultConfig().DiffTopic, "`topic` of the diff log")
	flags.StringVar(&e.history.StateDir, "state-dir", "", "`folder` of checkpoints, from one of which the graph may be replayed")
	flags.StringVar(&e.history.CheckpointTopic, "checkpoint-topic", "", "`topic` of checkpoints, from whose newest the graph may be replayed")
	flags.DurationVar(&e.timeout, "timeout", 30*time.Second, "how long to retry a request that fails")
	e.registry.register(flags)
	e.kafka.register(flags)
	return cmd
}

// check returns the point that the flags name.
func (e *exporter) check(cmd *cobra.Command) (at runner.Point, err error) {
	if err := kafkaio.CheckTopicName(e.history.DiffTopic); err != nil {
		return at, usagef("--diff-topic: %w", err)
	}
	if e.timeout <= 0 {
		return at, usagef("--timeout must be positive")
	}
	if !cmd.Flags().Changed("at") {
		return at, nil
	}
	at, err = runner.ParsePoint(e.at, time.Now())
	if err != nil {
		return at, usagef("--at: %w", err)
	}
	return at, nil
}

func (e *exporter) run(cmd *cobra.Command, _ []string) error {
	at, err := e.check(cmd)
	if err != nil {
		return err
	}
	cluster, err := e.kafka.config()
	if err != nil {
		return err
	}
	e.history.Schemas, err = e.registry.source(cmd.Context(), e.timeout)
	if err != nil {
		return err
	}
	var once sync.Once
	cluster.RetryTimeout = e.timeout
	cluster.OnError = func(_ string, err error) {
		once.Do(func() { fmt.Fprintf(cmd.ErrOrStderr(), "retrying for up to %v: %v\n", e.timeout, err) })
	}
	client, err := kafkaio.New(cluster)
	if err != nil {
		return err
	}
	defer client.Close()
	e.history.Client, e.history.Warn = client, warnTo(cmd)
	read := e.history.Spanner
	if e.in == "graph" {
		read = e.history.Graph
	}
	past, err := read(cmd.Context(), at)
	if errors.Is(err, runner.ErrSeqCount) {
		return usagef("--at: %w", err)
	} else if err != nil {
		return err
	}
	return e.print(cmd, past)
}

func (e *exporter) print(cmd *cobra.Command, past *runner.Past) error {
	export := eventfile.Export{Graph: past.Graph, Settings: past.Graph.AllSettings(), Links: past.Links, Comments: []string{graphfile.ExportHeading}}
	if e.in == "spanner" {
		export.Comments = claims.Comments(past.Promise, 0) // the log does not state --max-degree, so no cap is claimed
	} else if !cmd.Flags().Changed("output-format") {
		e.format = graphfile.Events
	}
	if err := export.Write(cmd.OutOrStdout(), e.format, warnTo(cmd)); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "wrote the %s at %v: %d edges\n", e.in, past.Stamps, past.Graph.NumEdges())
	return nil
}
