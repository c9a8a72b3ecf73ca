package runner

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v4"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/runner/table"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/producer"
)

// minRecordBytes holds one edge with two names of the greatest length, every byte of them escaped.
const minRecordBytes = 16 << 10

// shardRunner runs one shard for as long as it is assigned to this process: as a standby, as its writer, or the one and
// then the other.
type shardRunner struct {
	processor     *Processor
	config        *Config
	index, shards int

	stop     context.CancelFunc
	promoted chan struct{} // closed once it may write
	streamed chan struct{} // closed once it writes no more diffs
	done     chan struct{} // closed once its last checkpoint is written too

	client  *kafkaio.Client // its own, so that its health is this shard's
	metrics *metrics.Metrics
	log     *logger
	store   *store
	status  statusBoard

	recordBytes int  // the most to put in a diff, whatever the topic claims to take
	hasStoodBy  bool // some session has caught up with the log as a standby
}

func (p *Processor) newShardRunner(index int, stop context.CancelFunc) *shardRunner {
	r := &shardRunner{
		processor: p, config: p.config, index: index, shards: p.topics.shards,
		stop: stop, promoted: make(chan struct{}), streamed: make(chan struct{}), done: make(chan struct{}),
		client: p.client.Fork(0), log: newLogger(p.log.Logger), recordBytes: diffenc.DefaultMaxBytes,
	}
	if r.shards > 1 {
		r.log = newLogger(p.log.With("shard", index))
	}
	r.status.setState(metrics.Recovering)
	return r
}

func (r *shardRunner) isWriter() bool { return isClosed(r.promoted) }

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// run returns when ctx ends or the shard fails. It first waits for the shard's previous runner in this process, if there
// was one, because the two use the same files.
func (r *shardRunner) run(ctx context.Context, previous *shardRunner) error {
	defer close(r.done)
	defer r.client.Close()
	if previous != nil {
		<-previous.done
	}
	var release func()
	r.metrics, release = r.processor.metrics.Hold(r.index)
	defer release()
	if r.shards > 1 {
		r.metrics.Watch(func() (bool, []metrics.Progress) { return r.ready(), r.status.get().progress() })
	}
	tasks, ctx := errgroup.WithContext(ctx)
	r.store = newStore(ctx, r)
	defer r.store.close()
	defer close(r.streamed)
	tasks.Go(func() error { return r.runSessions(ctx) })
	tasks.Go(func() error { return r.keepTables(ctx) })
	err := tasks.Wait()
	r.metrics.Writing(false) // now, since the last checkpoint may take long
	r.status.setState(metrics.Stopping)
	if r.config.OnRelease != nil && !r.processor.assignment.holds(r) {
		r.config.OnRelease(r.index)
	}
	if err != nil && r.shards > 1 {
		return fmt.Errorf("shard %d: %w", r.index, err)
	}
	return err
}

// keepTables waits for promotion, and then keeps the table and peers topics. Those are of the union of all shards, so
// only the writer of shard 0 does.
func (r *shardRunner) keepTables(ctx context.Context) error {
	select {
	case <-r.promoted:
	case <-ctx.Done():
		return nil
	}
	r.metrics.Writing(true)
	if r.index > 0 {
		return nil
	}
	c, p := r.config, r.processor
	return table.Topics{Kafka: c.Kafka, DiffTopic: c.DiffTopic, Table: c.TableTopic, Peers: c.PeersTopic, Log: p.log.Logger, Metrics: p.metrics}.Run(ctx)
}

// runSessions starts a new session, with backoff, after each failure that recovering from the logs can mend.
func (r *shardRunner) runSessions(ctx context.Context) error {
	policy := backoff.NewExponentialBackOff(backoff.WithInitialInterval(100*time.Millisecond),
		backoff.WithMaxInterval(10*time.Second), backoff.WithMaxElapsedTime(0))
	for ctx.Err() == nil {
		began, wasWriter := time.Now(), r.isWriter()
		err := r.runSession(ctx)
		switch {
		case ctx.Err() != nil && (err == nil || errors.Is(err, context.Canceled)):
			return nil
		case errors.Is(err, producer.ErrLost):
		case errors.Is(err, consumer.ErrInputLost) && r.config.AcceptInputLoss: // the next recovery accepts it
		case !wasWriter && r.hasStoodBy && (errors.Is(err, shard.ErrMismatch) || errors.Is(err, consumer.ErrInputLost)):
			// The writer has gone on in a way that only its next checkpoint explains.
		case errors.Is(err, errDiffTooLarge) && r.recordBytes/2 >= minRecordBytes:
			r.recordBytes /= 2
		default:
			return err
		}
		if time.Since(began) > time.Minute {
			policy.Reset()
		}
		pause := policy.NextBackOff()
		r.status.setState(metrics.Recovering)
		r.log.Warn("dropping the state, to recover it from the logs", "error", err, "pause", pause)
		r.pause(ctx, pause, wasWriter)
	}
	return nil
}

// pause waits between sessions. Promotion ends a standby's wait. A writer also waits for its group to settle, since its
// rival may be the member that has been given the shard.
func (r *shardRunner) pause(ctx context.Context, pause time.Duration, wasWriter bool) {
	promoted := r.promoted
	if wasWriter {
		promoted = nil
	}
	select {
	case <-time.After(pause):
	case <-promoted:
	case <-ctx.Done():
	}
	if member := r.processor.member; member != nil && wasWriter {
		member.Settle(ctx)
	}
}

// engineWorkers shares the cores among the shards that are held now.
func (p *Processor) engineWorkers() int {
	if held, _, _ := p.assignment.list(); len(held) > 1 {
		return max(1, min(p.config.Engine.Workers, p.cores/len(held)))
	}
	return p.config.Engine.Workers
}
