package main

import (
	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/internal/runner"
)

const (
	tableTopicUsage = "compacted `topic` to keep with one record for each edge of the spanner"
	peersTopicUsage = "compacted `topic` to keep with one record for each vertex, which lists its peers in the spanner"
)

func newRun() *cobra.Command {
	var (
		kafka    kafkaFlags
		service  serviceFlags
		dry      dryRun
		registry registryFlags
		limit    memoryFlag
		config   = spanstream.DefaultConfig()
	)
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the processor",
		Long: `Run reads events from Kafka, publishes the spanner's diffs, takes checkpoints and answers
queries over HTTP. It creates the diff and dead-letter topics if they are missing.
SIGTERM or Ctrl-C stops it cleanly; it also recovers from being killed at any moment.`,
		Example: `  streamer run --brokers kafka:9092 --topics edges --state-dir /var/lib/spanstream
  streamer run --topics links-up,links-down --stretch 5 --oracle off
  streamer run --shards 4 --group spanner --checkpoint-topic spanner-checkpoints
  streamer run --format diffs --topics spanner-diffs --diff-topic thin-diffs --state-dir thin --listen 127.0.0.1:8081
  streamer run --topics db.public.links --format debezium --field-u src --field-v dst --field-w km --dry-run
  STREAMER_SASL_PASSWORD=... streamer run --tls --sasl-mechanism scram-sha-512 --sasl-username spanner`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cluster, err := kafka.config()
			if err != nil {
				return err
			}
			config.Brokers, config.TLS, config.SASL = cluster.Brokers, cluster.TLS, cluster.SASL
			config.Topics, config.Feed = trimAll(config.Topics), feedSettings(cmd.Flags())
			config.CommitOffsets = config.OffsetsGroup != "" || !cmd.Flags().Changed("offsets-group")
			if err := runner.CheckBatch(config.Batch); err != nil && cmd.Flags().Changed("batch") { // 0 stands for the default
				return usageError{err}
			}
			config.MaxMemory, err = limit.setting()
			if err != nil {
				return err
			}
			config.SchemaRegistry, err = registry.config(cmd.Context())
			if err != nil {
				return err
			}
			if dry.on {
				return dry.run(cmd, config, cluster, &registry)
			}
			processor, err := service.build(config, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			defer backstop(cmd, limit.enforced(), streamRemedy)()
			return service.server.serve(cmd.Context(), processor)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&config.Topics, "topics", config.Topics, "input `topics`, comma-separated")
	flags.StringVar(&config.DiffTopic, "diff-topic", config.DiffTopic, "`topic` of the diff log")
	flags.StringVar(&config.DeadLetterTopic, "dead-letter-topic", config.DeadLetterTopic, "`topic` for bad records")
	choiceFlag(flags, &config.OnBadEvent, "on-bad-event", "what to do with a bad record", spanstream.DeadLetter, spanstream.Skip, spanstream.Fail)
	flags.StringVar(&config.OffsetsGroup, "offsets-group", "", "consumer `group` that shows the input offsets to lag tools; \"\" for none (default spanstream-DIFF_TOPIC)")
	flags.StringVar(&config.TableTopic, "table-topic", "", tableTopicUsage)
	flags.StringVar(&config.PeersTopic, "peers-topic", "", peersTopicUsage)
	flags.IntVar(&config.Shards, "shards", 0, "partitions to create the diff topic with, each a shard (default: as many as it has, or 1)")
	flags.StringVar(&config.Group, "group", "", "consumer group whose members divide the shards; without a `name`, this process runs them all")
	flags.DurationVar(&config.SessionTimeout, "session-timeout", config.SessionTimeout, "how long the group waits for a silent member")
	registerFeed(flags)
	registry.register(flags)
	dry.register(flags)
	kafka.register(flags)
	flags.StringVar(&config.StateDir, "state-dir", config.StateDir, "`folder` for checkpoints")
	flags.StringVar(&config.CheckpointTopic, "checkpoint-topic", "", "`topic` that keeps checkpoints too, so that a member with an empty disk can take any shard")
	flags.DurationVar(&config.CheckpointInterval, "checkpoint-interval", config.CheckpointInterval, "time between checkpoints; keep it well below the input's retention")
	flags.IntVar(&config.KeepCheckpoints, "keep-checkpoints", config.KeepCheckpoints, "how many checkpoints to keep")
	flags.DurationVar(&config.ResetInterval, "reset-interval", config.ResetInterval, "most time between resets; a short retention lowers it")
	flags.DurationVar(&config.ShutdownTimeout, "shutdown-timeout", config.ShutdownTimeout, "how long to wait for Kafka when stopping")
	flags.DurationVar(&config.AuditInterval, "audit-interval", config.AuditInterval, "time between checks of the promise on a sample of edges and pairs; 0 for none")
	flags.IntVar(&config.Batch, "batch", config.Batch, "most events in a batch, which never waits to fill (default 1000000)")
	flags.IntVar(&config.MaxEdges, "max-edges", 0, "stop, with a checkpoint, once a shard has more edges; 0 is no limit")
	limit.register(flags)
	flags.BoolVar(&config.AcceptInputLoss, "accept-input-loss", false, "go on although unread input is gone; the graph may be wrong from then on")
	flags.BoolVar(&config.AcceptLogMismatch, "accept-log-mismatch", false, "go on, with a reset, although the diff log does not match the checkpoint or the input")
	flags.BoolVar(&config.AcceptFeedChange, "accept-feed-change", false, "keep the graph although the flags that say how records are read have changed")
	flags.BoolVar(&config.SkipForeignDiffs, "skip-foreign-diffs", false, "pass over records on the diff topic that are no diffs")
	service.register(flags, "info")
	return cmd
}
