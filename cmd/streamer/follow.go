package main

import (
	"bufio"
	"context"
	"io"
	"log/slog"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/runner/memory"
	"github.com/spanstream/spanstream/internal/runner/table"
)

type follower struct {
	kafka  kafkaFlags
	server serverFlags
	watch  watchFlags
	config consumer.SubscriberConfig
	tables table.Topics
	output string
	out    *bufio.Writer
}

func newFollow() *cobra.Command {
	var f follower
	cmd := &cobra.Command{
		Use:   "follow",
		Short: "Print the spanner's changes as they are published, or serve it as a read replica",
		Long: `Follow subscribes to the diff log from its oldest reset. It checks each batch against its
checksum, and then prints the net change. The text output is itself an event file.
Of several shards it follows the union. With --listen it answers queries over HTTP.`,
		Example: `  streamer follow --brokers kafka:9092
  streamer follow --output json --exit-at-end | jq .edges
  streamer follow --listen 127.0.0.1:8081`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.config.Topic, "diff-topic", spanstream.DefaultConfig().DiffTopic, "`topic` of the diff log")
	choiceFlag(flags, &f.output, "output", "lines of events, one JSON object for each batch, or nothing, as with --listen, --table-topic or --peers-topic unless given", "text", "json", "none")
	flags.BoolVar(&f.config.StopAtEnd, "exit-at-end", false, "stop on reaching the end of the log; fail if it has no reset to start from")
	flags.StringVar(&f.tables.Table, "table-topic", "", tableTopicUsage)
	flags.StringVar(&f.tables.Peers, "peers-topic", "", peersTopicUsage)
	f.watch.register(flags)
	f.kafka.register(flags)
	f.server.register(flags, "", "info")
	for _, name := range []string{"listen", "table-topic", "peers-topic", "watch", "alert-topic"} {
		flags.Lookup(name).Annotations = map[string][]string{ownSetting: nil}
	}
	return cmd
}

func (f *follower) check(cmd *cobra.Command) error {
	f.tables.DiffTopic = f.config.Topic
	if err := f.tables.Validate(); err != nil {
		return usageError{err}
	}
	switch serves := f.server.listen != "" || f.keepsTopics(); {
	case f.server.listen == "" && f.watch != watchFlags{}:
		return usagef("--watch and --alert-topic need --listen, which makes this a read replica")
	case serves && f.config.StopAtEnd:
		return usagef("--exit-at-end does not go with --listen, --table-topic or --peers-topic")
	case serves && !cmd.Flags().Changed("output"):
		f.output = "none"
	}
	return nil
}

func (f *follower) keepsTopics() bool { return f.tables.Table != "" || f.tables.Peers != "" }

func (f *follower) run(cmd *cobra.Command, _ []string) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	c, err := f.kafka.config()
	if err != nil {
		return err
	}
	log := f.server.logger(cmd.ErrOrStderr())
	f.config.Brokers, f.config.TLS, f.config.SASL = c.Brokers, c.TLS, c.SASL
	f.config.OnProblem = func(err error) { log.Warn("following the diff log", "error", err) }
	f.tables.Kafka, f.tables.Log = c, log
	f.out = bufio.NewWriter(cmd.OutOrStdout())
	defer backstop(cmd, memory.Enforced(), followRemedy)()
	if f.server.listen != "" {
		return f.serve(cmd.Context(), log)
	}
	ctx, stop := untilSignal(cmd.Context())
	defer stop()
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return f.tables.Run(ctx) })
	if !f.keepsTopics() || f.output != "none" {
		tasks.Go(func() error { return f.printAll(ctx, log) })
	}
	return tasks.Wait()
}

func (f *follower) serve(ctx context.Context, log *slog.Logger) error {
	http, err := f.server.httpConfig()
	if err != nil {
		return err
	}
	watches, err := f.watch.read()
	if err != nil {
		return err
	}
	replica, err := spanstream.NewReplica(spanstream.ReplicaConfig{
		Log: f.config, TableTopic: f.tables.Table, PeersTopic: f.tables.Peers, OnBatch: f.print, HTTP: http, Telemetry: f.server.telemetry(log),
		Watches: watches, AlertTopic: f.watch.alertTopic,
	})
	if err != nil {
		return usageError{err}
	}
	return f.server.serve(ctx, replica)
}

func (f *follower) printAll(ctx context.Context, log *slog.Logger) error {
	s, err := consumer.Subscribe(ctx, f.config)
	if err == nil {
		defer s.Close()
	}
	for err == nil {
		var b consumer.Batch
		if b, err = s.Next(ctx); err == nil {
			err = f.print(s, b)
		}
	}
	atEnd := err == io.EOF //nolint:errorlint // a wrapped EOF is a broken connection
	if atEnd && s.Seqs() == nil {
		log.Warn("nothing has been published to the diff topic yet", "topic", f.config.Topic)
	}
	if atEnd || ctx.Err() != nil {
		return nil
	}
	return err
}
