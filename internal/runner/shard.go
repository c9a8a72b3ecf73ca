package runner

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/cenkalti/backoff/v4"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/runner/table"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/producer"
)

// minRecordBytes holds one edge with two names of the greatest length, every byte of them escaped.
const minRecordBytes = 16 << 10

// shard is one stretch of holding a shard: as a standby, as its writer, or the one and then the other.
type shard struct {
	*Processor
	index    int
	stop     context.CancelFunc
	promoted chan struct{} // closed once it may write
	streamed chan struct{} // closed once it writes no more diffs
	done     chan struct{} // closed once its last checkpoint is written too

	// These take the place of the processor's.
	client  *kafkaio.Client // a failure drops all of a client's connections
	metrics *metrics.Metrics
	log     *slog.Logger
	rarely  *throttle

	store       *store
	status      statusBoard
	recordBytes int  // the most to put in a diff, whatever the topic claims to take
	followed    bool // as a standby it has been level with the log
}

func (p *Processor) newShard(index int, stop context.CancelFunc) *shard {
	s := &shard{
		Processor: p, index: index, stop: stop, promoted: make(chan struct{}), streamed: make(chan struct{}), done: make(chan struct{}),
		log: p.log, recordBytes: diffenc.DefaultMaxBytes,
	}
	if p.shards > 1 {
		s.log = p.log.With("shard", index)
	}
	s.client, s.rarely = p.client.Fork(0), &throttle{log: s.log}
	s.status.setState(metrics.Recovering)
	return s
}

func (s *shard) writes() bool {
	select {
	case <-s.promoted:
		return true
	default:
		return false
	}
}

// run holds the shard until ctx ends. It first waits for an earlier holder in this process, whose files are the same.
func (s *shard) run(ctx context.Context, before *shard) error {
	defer close(s.done)
	defer s.client.Close()
	if before != nil {
		<-before.done
	}
	var release func()
	s.metrics, release = s.Processor.metrics.Hold(s.index)
	defer release()
	if s.shards > 1 {
		s.metrics.Watch(func() (bool, []metrics.Progress) { return s.ready(), s.status.get().progress() })
	}
	tasks, ctx := errgroup.WithContext(ctx)
	s.store = newStore(ctx, s)
	defer s.store.close()
	defer close(s.streamed)
	tasks.Go(func() error { return s.terms(ctx) })
	tasks.Go(func() error { return s.onPromotion(ctx) })
	err := tasks.Wait()
	s.metrics.Writing(false) // though its last checkpoint may take long
	if s.status.setState(metrics.Stopping); err != nil && s.shards > 1 {
		return fmt.Errorf("shard %d: %w", s.index, err)
	}
	return err
}

// onPromotion does what a writer does besides its terms. The table and the peers are of the union, so only one keeps them.
func (s *shard) onPromotion(ctx context.Context) error {
	select {
	case <-s.promoted:
	case <-ctx.Done():
		return nil
	}
	if s.metrics.Writing(true); s.index > 0 {
		return nil
	}
	p := s.Processor
	return table.RunAll(ctx, table.Config{
		Kafka: p.config.Kafka, DiffTopic: p.config.DiffTopic, Topic: p.config.TableTopic, Log: p.log,
		OnWritten: p.metrics.TableWritten, OnCurrent: p.metrics.TableCurrent,
	}, table.Config{
		Kafka: p.config.Kafka, DiffTopic: p.config.DiffTopic, Topic: p.config.PeersTopic, Peers: true, Log: p.log,
		OnWritten: p.metrics.PeersWritten, OnCurrent: p.metrics.PeersCurrent,
	})
}

func (s *shard) terms(ctx context.Context) error {
	policy := backoff.NewExponentialBackOff(backoff.WithInitialInterval(100*time.Millisecond),
		backoff.WithMaxInterval(10*time.Second), backoff.WithMaxElapsedTime(0))
	for ctx.Err() == nil {
		began, promotion := time.Now(), s.promoted
		if s.writes() {
			promotion = nil
		}
		err := s.term(ctx)
		switch {
		case ctx.Err() != nil && (err == nil || errors.Is(err, context.Canceled)):
			return nil
		case errors.Is(err, producer.ErrLost):
		case errors.Is(err, consumer.ErrInputLost) && s.config.AcceptInputLoss: // recovery accepts it
		case promotion != nil && s.followed && (errors.Is(err, errMismatch) || errors.Is(err, consumer.ErrInputLost)):
			// The writer has gone on in a way that only its next checkpoint explains.
		case errors.Is(err, errDiffTooLarge) && s.recordBytes/2 >= minRecordBytes:
			s.recordBytes /= 2
		default:
			return err
		}
		if time.Since(began) > time.Minute {
			policy.Reset()
		}
		pause := policy.NextBackOff()
		s.status.setState(metrics.Recovering)
		s.log.Warn("dropping the state, to recover it from the logs", "error", err, "pause", pause)
		select {
		case <-time.After(pause):
		case <-promotion:
		case <-ctx.Done():
		}
		if s.member != nil && promotion == nil {
			s.member.Settle(ctx)
		}
	}
	return nil
}

// engineOptions shares the cores among the shards that are held now.
func (s *shard) engineOptions() engine.Config {
	o := s.config.Engine
	if held, _, _ := s.holding.list(); len(held) > 1 {
		o.Workers = max(1, min(o.Workers, s.cores/len(held)))
	}
	return o
}
