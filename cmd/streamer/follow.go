package main

import (
	"bufio"
	"context"
	"io"
	"log/slog"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/runner"
	"github.com/spanstream/spanstream/internal/runner/replica"
	"github.com/spanstream/spanstream/internal/runner/table"
)

type follower struct {
	kafka  kafkaFlags
	server serverFlags
	config consumer.SubscriberConfig
	table  table.Config
	peers  table.Config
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
	flags.StringVar(&f.config.Topic, "diff-topic", runner.Defaults().DiffTopic, "`topic` of the diff log")
	choiceFlag(flags, &f.output, "output", "lines of events, one JSON object for each batch, or nothing, as with --listen, --table-topic or --peers-topic unless given", "text", "json", "none")
	flags.BoolVar(&f.config.StopAtEnd, "exit-at-end", false, "stop on reaching the end of the log; fail if it has no reset to start from")
	flags.StringVar(&f.table.Topic, "table-topic", "", tableTopicUsage)
	flags.StringVar(&f.peers.Topic, "peers-topic", "", peersTopicUsage)
	f.kafka.register(flags)
	f.server.register(flags, "", "info")
	for _, name := range []string{"listen", "table-topic", "peers-topic"} {
		flags.Lookup(name).Annotations = map[string][]string{ownSetting: nil}
	}
	return cmd
}

func (f *follower) check(cmd *cobra.Command) error {
	if err := kafkaio.CheckTopicName(f.config.Topic); err != nil {
		return usagef("--diff-topic: %w", err)
	}
	for flag, topic := range map[string]string{"--table-topic": f.table.Topic, "--peers-topic": f.peers.Topic} {
		if err := kafkaio.CheckTopicName(topic); err != nil && topic != "" {
			return usagef("%s: %w", flag, err)
		} else if topic == f.config.Topic {
			return usagef("%s and --diff-topic are the same", flag)
		}
	}
	switch serves := f.server.listen != "" || f.keepsTopics(); {
	case f.keepsTopics() && f.table.Topic == f.peers.Topic:
		return usagef("--table-topic and --peers-topic are the same")
	case serves && f.config.StopAtEnd:
		return usagef("--exit-at-end does not go with --listen, --table-topic or --peers-topic")
	case serves && !cmd.Flags().Changed("output"):
		f.output = "none"
	}
	return nil
}

func (f *follower) keepsTopics() bool { return f.table.Topic != "" || f.peers.Topic != "" }

func (f *follower) run(cmd *cobra.Command, _ []string) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	c, err := f.kafka.config()
	if err != nil {
		return err
	}
	log := newLogger(cmd.ErrOrStderr(), f.server.logFormat, f.server.logLevel)
	f.config.Brokers, f.config.TLS, f.config.SASL = c.Brokers, c.TLS, c.SASL
	f.config.OnProblem = func(err error) { log.Warn("following the diff log", "error", err) }
	f.table.Kafka, f.table.DiffTopic, f.table.Log = c, f.config.Topic, log
	f.peers.Kafka, f.peers.DiffTopic, f.peers.Log, f.peers.Peers = c, f.config.Topic, log, true
	f.out = bufio.NewWriter(cmd.OutOrStdout())
	ctx, stop := untilSignal(cmd.Context())
	defer stop()
	switch {
	case f.server.listen != "":
		return f.serve(ctx, log)
	case f.keepsTopics() && f.output == "none":
		return table.RunAll(ctx, f.table, f.peers)
	}
	return f.withTable(ctx, func(ctx context.Context) error { return f.printAll(ctx, log) })
}

// withTable keeps the table and peers topics, if there are any, beside the work.
func (f *follower) withTable(ctx context.Context, work func(context.Context) error) error {
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return work(ctx) })
	tasks.Go(func() error { return table.RunAll(ctx, f.table, f.peers) })
	return tasks.Wait()
}

func (f *follower) serve(ctx context.Context, log *slog.Logger) error {
	s, err := f.server.build(nil, log)
	if err != nil {
		return err
	}
	listener, err := listen(ctx, f.server.listen)
	if err != nil {
		return err
	}
	r := replica.New(f.config, s.model, s.metrics, log)
	s.http.Status, f.table.OnWritten, f.table.OnCurrent = r.Status, s.metrics.TableWritten, s.metrics.TableCurrent
	f.peers.OnWritten, f.peers.OnCurrent = s.metrics.PeersWritten, s.metrics.PeersCurrent
	return s.serve(ctx, listener, func(ctx context.Context) error {
		return f.withTable(ctx, func(ctx context.Context) error { return r.Run(ctx, f.print) })
	})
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
