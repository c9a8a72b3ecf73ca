package spanstream

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/runner/replica"
	"github.com/spanstream/spanstream/internal/runner/table"
	"github.com/spanstream/spanstream/internal/runner/watch"
)

// ReplicaConfig holds the settings of a read replica. Only the log's brokers and topic are needed.
type ReplicaConfig struct {
	// Log is the diff log to follow. Without an OnProblem, problems are logged. StopAtEnd is not allowed.
	Log        consumer.SubscriberConfig
	TableTopic string  // empty for none
	PeersTopic string  // empty for none
	Watches    []Watch // each must have InSpanner set
	AlertTopic string  // empty for none
	// OnBatch, if set, is called with each batch and the subscriber that it came from, which it may only read. Queries
	// see the batch only after the call. An error stops the service.
	OnBatch func(*consumer.Subscriber, consumer.Batch) error

	HTTP      HTTPConfig
	Telemetry Telemetry

	_ struct{}
}

// NewReplica returns a read replica, as "streamer follow --listen" runs. It answers queries from the diff log alone, so it
// knows the spanner of all shards together, and never the graph. It does no I/O.
func NewReplica(c ReplicaConfig) (*Service, error) {
	kafka := kafkaio.Config{Brokers: c.Log.Brokers, TLS: c.Log.TLS, SASL: c.Log.SASL}
	if err := kafka.Validate(); err != nil {
		return nil, fmt.Errorf("--brokers: %w", err)
	}
	if c.Log.StopAtEnd {
		return nil, errors.New("a read replica follows the log until it is stopped, so it takes no StopAtEnd")
	}
	s, err := newService(c.Log.Topic, nil, c.Watches, c.HTTP, c.Telemetry)
	if err != nil {
		return nil, err
	}
	log := s.telemetry.Logger
	tables := table.Topics{Kafka: kafka, DiffTopic: c.Log.Topic, Table: c.TableTopic, Peers: c.PeersTopic, Log: log, Metrics: s.metrics}
	if err := tables.Validate(); err != nil {
		return nil, err
	}
	watching, err := c.forWatcher(kafka)
	if err != nil {
		return nil, err
	}
	if c.Log.OnProblem == nil {
		c.Log.OnProblem = func(err error) { log.Warn("following the diff log", "error", err) }
	}
	if c.OnBatch == nil {
		c.OnBatch = func(*consumer.Subscriber, consumer.Batch) error { return nil }
	}
	watcher := watch.New(watching, s.metrics, log)
	r := replica.New(c.Log, s.model, watcher, s.metrics, log)
	s.status = r.Status
	s.work = func(ctx context.Context) error {
		tasks, ctx := errgroup.WithContext(ctx)
		tasks.Go(func() error { return r.Run(ctx, c.OnBatch) })
		tasks.Go(func() error { return tables.Run(ctx) })
		tasks.Go(func() error { return watcher.Run(ctx) })
		return tasks.Wait()
	}
	return s, nil
}
