package spanstream

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"runtime"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/segmentio/kafka-go/sasl"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/runner"
	"github.com/spanstream/spanstream/internal/runner/memory"
	"github.com/spanstream/spanstream/oracle"
)

// The values of [Config.OnBadEvent].
const (
	DeadLetter = runner.DeadLetter // copy the record to the dead-letter topic, and go on
	Skip       = runner.Skip       // count it, and go on
	Fail       = runner.Fail       // stop just before it
)

// ProcessMemory is the [Config.MaxMemory] that stands for the least of the machine's memory, the cgroup's limit,
// "ulimit -v" and "ulimit -d". A lower GOMEMLIMIT has optional work shed sooner, but never stops the service.
const ProcessMemory = -1

// Config holds a processor's settings. Start from [DefaultConfig]. docs/reference/configuration.md describes each under the name
// of its flag, with its default and its hazards.
type Config struct {
	Brokers []string       // host:port
	TLS     *tls.Config    // nil for plain text; package signin makes one that follows rotated files
	SASL    sasl.Mechanism // nil for none; packages signin and mskiam make those of the command

	Topics          []string // of the input
	DiffTopic       string
	DeadLetterTopic string
	TableTopic      string // empty for none
	PeersTopic      string // empty for none
	CheckpointTopic string // empty for none
	// CommitOffsets shows the published input offsets to lag tools, in the consumer group OffsetsGroup. If that is empty,
	// the group is "spanstream-" and the diff topic.
	CommitOffsets bool
	OffsetsGroup  string

	// Feed says how records are decoded. Its keys are the names of the feed flags, such as "format" and "field-u".
	Feed           map[string]string
	SchemaRegistry SchemaRegistry
	// Decoder, if set, takes the place of a format. Feed may then hold only "smooth", "edge-ttl" and "max-time-jump".
	Decoder    Decoder
	OnBadEvent string

	Engine engine.Config
	// Tidy keeps a dynamic algorithm's spanner small: it is rebuilt now and then, or under mesh its spare edges are dropped.
	Tidy       bool
	QuietAfter time.Duration // how long the graph must stay unchanged before a rebuild that takes a small gain too
	// Batch is the most events in a batch. Zero is 1,000,000. A batch never waits to fill, so only a backlog makes long ones.
	Batch            int
	MinBatchInterval time.Duration
	MaxEdges         int             // in one shard; 0 for no limit
	Oracle           *oracle.Options // nil keeps no graph for queries, so only the spanner answers
	AuditInterval    time.Duration   // 0 for no audit

	// MaxMemory is the bytes that the whole process may use, or [ProcessMemory], or 0 for no limit. Near it the service
	// sheds optional work, and then stops with a checkpoint. What the rest of the program holds counts too.
	MaxMemory int64

	Watches    []Watch // standing questions, each a gauge
	AlertTopic string  // gets a record when a watch starts or stops holding; empty for none

	Shards         int    // 0 for as many as the diff topic has, or 1 if it is new
	Group          string // whose members divide the shards; empty to run them all
	SessionTimeout time.Duration

	StateDir           string // each service needs its own
	CheckpointInterval time.Duration
	KeepCheckpoints    int
	ResetInterval      time.Duration
	ShutdownTimeout    time.Duration

	// Each of these goes on past a fault that would otherwise stop the service. See docs/reference/failures.md first.
	AcceptInputLoss   bool
	AcceptLogMismatch bool
	AcceptFeedChange  bool
	SkipForeignDiffs  bool

	// OnCommit, if set, is called with each batch once it is committed to the diff log. Calls never overlap. The stream
	// waits for them, so a slow one leaves a backlog in Kafka. It must not wait for the stream in turn, as Await does.
	OnCommit func(Batch)

	HTTP      HTTPConfig
	Telemetry Telemetry

	_ struct{}
}

// HTTPConfig holds the settings of the routes, which docs/reference/http.md describes. The zero value is the default.
type HTTPConfig struct {
	Token        string        // the bearer token to require; empty for none
	MaxSearches  int           // queries that may run at once; 0 for half the cores
	QueryTimeout time.Duration // 0 for DefaultQueryTimeout
	// Description is a sentence or two on what the graph is, for the live page. /v1/status gives it as it is.
	Description string
	// Profiles, if set, serves /debug/pprof/ behind the token. This package does not import net/http/pprof, which would
	// put the profiles on [http.DefaultServeMux] too.
	Profiles http.Handler

	// Only [Service.Serve] uses these.
	TLS          *tls.Config // nil for plain HTTP
	AllowedHosts []string    // that a loopback listener answers to, besides localhost

	_ struct{}
}

// DefaultQueryTimeout stands for a zero [HTTPConfig.QueryTimeout].
const DefaultQueryTimeout = 30 * time.Second

// Telemetry says where a service's log lines and metrics go. The zero value is the default.
type Telemetry struct {
	Logger *slog.Logger // nil for slog.Default()
	// Registerer, if set, has the service's metrics for as long as it runs, each with the label stream. The route /metrics
	// serves them in any case, without that label.
	Registerer prometheus.Registerer
	// Name is the value of that label; the default is the diff topic. Services that share a registerer need different names.
	Name string
	// NoShapeMetrics saves the work of counting components, cut vertices and bridges. No split is logged then.
	NoShapeMetrics bool

	_ struct{}
}

// DefaultConfig returns the settings that "streamer run" has where no flag is given. Two differ. Engine.MaxBytes is
// [engine.DefaultMaxBytes], where the command takes half of the memory. MaxMemory is 0, where the command has [ProcessMemory].
func DefaultConfig() Config {
	return Config{
		Brokers: []string{"127.0.0.1:9092"},
		Topics:  []string{"edges"}, DiffTopic: "spanner-diffs", DeadLetterTopic: "spanner-dead-letters", CommitOffsets: true,
		OnBadEvent: DeadLetter,
		Engine:     engine.Config{Options: engine.Options{Seed: 1, Workers: min(runtime.GOMAXPROCS(0), 8)}},
		Tidy:       true, QuietAfter: time.Second,
		Oracle: new(oracle.Options), AuditInterval: 10 * time.Second,
		SessionTimeout: 10 * time.Second,
		StateDir:       "state", CheckpointInterval: time.Minute, KeepCheckpoints: 3,
		ResetInterval: time.Hour, ShutdownTimeout: 10 * time.Second,
	}
}

// Validate reports the first setting that is wrong. It does no I/O.
func (c Config) Validate() error {
	_, err := New(c)
	return err
}

// forRunner fills in the defaults that depend on other settings.
func (c Config) forRunner() (runner.Config, error) {
	schemas, err := c.SchemaRegistry.newClient()
	if err != nil {
		return runner.Config{}, err
	}
	decoder, err := c.newDecoder(schemas)
	r := runner.Config{
		Kafka:  kafkaio.Config{Brokers: slices.Clone(c.Brokers), TLS: c.TLS, SASL: c.SASL},
		Topics: slices.Clone(c.Topics), DiffTopic: c.DiffTopic, DeadLetterTopic: c.DeadLetterTopic,
		TableTopic: c.TableTopic, PeersTopic: c.PeersTopic, CheckpointTopic: c.CheckpointTopic,
		Watches: internalWatches(c.Watches), AlertTopic: c.AlertTopic,
		Decoder: decoder, Registry: schemas, OnBadEvent: c.OnBadEvent,
		Engine: c.Engine, Rebuild: c.Tidy, QuietAfter: c.QuietAfter,
		Batch: cmp.Or(c.Batch, runner.MaxBatch), MinBatchInterval: c.MinBatchInterval, MaxEdges: c.MaxEdges, AuditInterval: c.AuditInterval,
		Shards: c.Shards, Group: c.Group, SessionTimeout: c.SessionTimeout,
		StateDir: c.StateDir, CheckpointInterval: c.CheckpointInterval, KeepCheckpoints: c.KeepCheckpoints,
		ResetInterval: c.ResetInterval, ShutdownTimeout: c.ShutdownTimeout,
		AcceptInputLoss: c.AcceptInputLoss, AcceptLogMismatch: c.AcceptLogMismatch, AcceptFeedChange: c.AcceptFeedChange, SkipForeignDiffs: c.SkipForeignDiffs,
	}
	r.Engine.KeepSpare = r.Engine.KeepSpare || !c.Tidy
	r.Memory = memory.For(c.MaxMemory)
	if c.MaxMemory < ProcessMemory {
		err = cmp.Or(err, fmt.Errorf("MaxMemory is %d; it must be a number of bytes, 0 or ProcessMemory", c.MaxMemory))
	}
	if c.CommitOffsets {
		r.OffsetsGroup = cmp.Or(c.OffsetsGroup, "spanstream-"+c.DiffTopic)
	}
	if c.OnCommit != nil {
		commits := newCommits(c.OnCommit)
		r.OnCommit, r.OnRelease = commits.take, commits.release
	}
	return r, err
}
