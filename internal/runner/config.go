package runner

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/registry"
	"github.com/spanstream/spanstream/internal/kafka/group"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/runner/memory"
	"github.com/spanstream/spanstream/internal/runner/watch"
	"github.com/spanstream/spanstream/internal/shard"
)

// What to do with a bad record.
const (
	DeadLetter = "dead-letter"
	Skip       = "skip"
	Fail       = "fail"
)

// MaxBatch is the most events that one batch may hold.
const MaxBatch = 1_000_000

// CheckBatch fails unless a batch may hold so many events.
func CheckBatch(events int) error {
	if events < 1 || events > MaxBatch {
		return fmt.Errorf("--batch is %d; it must be from 1 to %d", events, MaxBatch)
	}
	return nil
}

// Config holds a processor's settings, with no default left to fill in. The root package's Config describes each.
type Config struct {
	Kafka           kafkaio.Config
	Topics          []string
	DiffTopic       string
	DeadLetterTopic string
	OffsetsGroup    string // empty for none
	OnBadEvent      string
	Decoder         *feed.Decoder
	Registry        *registry.Client // of schemas, which the decoder uses; nil for none
	TableTopic      string           // empty for none
	PeersTopic      string           // likewise
	AlertTopic      string           // likewise
	Watches         []watch.Watch

	Shards          int    // 0 for as many as the diff topic has, or 1
	Group           string // empty to hold every shard
	SessionTimeout  time.Duration
	CheckpointTopic string // empty for none

	Engine           engine.Config
	Rebuild          bool
	QuietAfter       time.Duration // without a change to the graph, before the spanner is rebuilt
	Batch            int
	MinBatchInterval time.Duration
	MaxEdges         int // 0 for no limit
	Memory           memory.Limit
	AuditInterval    time.Duration // 0 for no audit

	StateDir           string
	CheckpointInterval time.Duration
	KeepCheckpoints    int
	ResetInterval      time.Duration
	ShutdownTimeout    time.Duration

	AcceptInputLoss   bool
	AcceptLogMismatch bool
	AcceptFeedChange  bool
	SkipForeignDiffs  bool

	// OnCommit, if set, gets each step after the read model has. Different shards may call it at once.
	OnCommit func(query.Step)
	// OnRelease, if set, is called after the last step of a shard that the group has taken from this process.
	OnRelease func(shard int)
}

// forShard returns the settings of one shard's machine.
func (c *Config) forShard(index, shards int) shard.Config {
	return shard.Config{
		Shard: index, Shards: shards, Topics: c.Topics, DiffTopic: c.DiffTopic, StateDir: c.StateDir,
		Decoder: c.Decoder, Engine: c.Engine, Rebuild: c.Rebuild, MaxEdges: c.MaxEdges,
		AcceptLogMismatch: c.AcceptLogMismatch, AcceptFeedChange: c.AcceptFeedChange, ReportReplay: c.AlertTopic != "",
	}
}

// Validate reports the first setting that is wrong, by the name of its flag.
func (c *Config) Validate() error {
	all := append([]string{c.DiffTopic, c.DeadLetterTopic}, c.Topics...)
	for _, optional := range []string{c.CheckpointTopic, c.TableTopic, c.PeersTopic, c.AlertTopic} {
		if optional != "" {
			all = append(all, optional)
		}
	}
	for i, name := range all {
		if err := kafkaio.CheckTopicName(name); err != nil {
			return err
		}
		if slices.Contains(all[:i], name) {
			return fmt.Errorf("the topic %s is named twice among --topics, --diff-topic, --dead-letter-topic, --checkpoint-topic, --table-topic, --peers-topic and --alert-topic", name)
		}
	}
	switch {
	case len(c.Topics) == 0:
		return errors.New("--topics names no topic; give at least one to read events from")
	case c.OnBadEvent != DeadLetter && c.OnBadEvent != Skip && c.OnBadEvent != Fail:
		return fmt.Errorf("--on-bad-event is %q; it must be dead-letter, skip or fail", c.OnBadEvent)
	case CheckBatch(c.Batch) != nil:
		return CheckBatch(c.Batch)
	case c.MaxEdges < 0 || c.MinBatchInterval < 0 || c.AuditInterval < 0:
		return errors.New("--max-edges, --min-batch-interval and --audit-interval must not be negative")
	case c.Shards < 0 || c.Shards > group.MaxShards:
		return fmt.Errorf("--shards is %d; it must be from 1 to %d", c.Shards, group.MaxShards)
	case c.Group != "" && c.Group == c.OffsetsGroup:
		return fmt.Errorf("--group and --offsets-group are both %q; Kafka takes no offsets from outside a group that has members", c.Group)
	case c.SessionTimeout < time.Second || c.SessionTimeout > time.Hour:
		return fmt.Errorf("--session-timeout is %v; it must be from 1s to 1h", c.SessionTimeout)
	case c.StateDir == "":
		return errors.New("--state-dir is empty; name a folder for checkpoints")
	case c.KeepCheckpoints < 1:
		return errors.New("--keep-checkpoints must be at least 1")
	case c.CheckpointInterval <= 0 || c.ResetInterval <= 0 || c.ShutdownTimeout <= 0:
		return errors.New("--checkpoint-interval, --reset-interval and --shutdown-timeout must be positive")
	}
	if err := c.forWatcher().Validate(); err != nil {
		return err
	}
	a, err := c.Engine.Describe()
	if err == nil && !a.Weighted && !c.Engine.IgnoreWeights {
		return fmt.Errorf("%s takes no weights, and any event could bring one; to take every weight as 1, use --ignore-weights", a.Name)
	}
	return err
}
