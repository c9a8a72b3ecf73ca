package runner

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/metrics"
)

var errPromoted = errors.New("promoted")

// standBy gives the machine the log from an offset on as it grows, until this process may write it. It returns the next
// offset to read.
func (s *session) standBy(ctx context.Context, offset int64) (int64, error) {
	// Promotion ends a wait for the log, but never a batch that is being replayed.
	waiting, stop := context.WithCancelCause(ctx)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer stop(nil)
	helpers.Go(func() { stop(s.diffTopic.run(waiting)) })
	helpers.Go(func() {
		select {
		case <-s.runner.promoted:
			s.promotedAt = time.Now()
			stop(errPromoted)
		case <-waiting.Done():
		}
	})
	if err := s.machine.StandBy(s.conditions()); err != nil {
		return 0, err
	}
	s.runner.log.notices(s.machine.Ready().Notices)
	s.runner.hasStoodBy = true
	var nextRefresh time.Time
	for waiting.Err() == nil {
		if err := s.betweenFetches(ctx, &nextRefresh); err != nil {
			return 0, err
		}
		f, err := s.runner.client.Fetch(waiting, s.diffs.Partition, offset, time.Second)
		if waiting.Err() != nil {
			break
		} else if err == nil {
			err = s.diffs.Visit(f, math.MaxInt64, func(d consumer.LoggedDiff) error { return s.takeDiff(ctx, d) })
		}
		if err != nil {
			return 0, err
		}
		offset = f.Next
	}
	if err := context.Cause(waiting); !errors.Is(err, errPromoted) {
		return 0, err
	}
	return offset, nil
}

// betweenFetches keeps the standby's engine, its read model and its checkpoints up to date.
func (s *session) betweenFetches(ctx context.Context, nextRefresh *time.Time) error {
	if began := time.Now(); began.After(*nextRefresh) {
		restored, err := s.machine.RefreshEngine(ctx)
		if err != nil {
			return err
		}
		if took := time.Since(began); restored {
			*nextRefresh = time.Now().Add(3 * took) // so restoring takes a quarter of the time at most
			s.runner.log.Debug("restored the standby's engine", "took", took)
		}
	}
	if s.runner.store.due(s.machine.Position().Seq, false) {
		s.machine.Request(shard.RequestCheckpoint)
	}
	if err := s.machine.Idle(); err != nil {
		return err
	}
	return s.handleCommitted(ctx)
}

// handleCommitted handles the Ready of a machine that does not lead. Such a machine's batches are in the log already.
func (s *session) handleCommitted(ctx context.Context) error {
	ready, err := s.serveReads(ctx)
	if err != nil {
		return err
	}
	at := s.machine.Position()
	s.watchReplayed(ready.Replayed, at.Seq)
	if ready.Batch != nil && s.applyCommitted(metrics.Standby, ready.Batch, at.Seq, nil) {
		s.machine.Request(shard.RequestReload)
	}
	if ready.Checkpoint != nil {
		s.runner.store.save(saveJob{checkpoint: ready.Checkpoint, at: at, topicIDs: s.input.input.TopicIDs(), epochs: s.input.input.LeaderEpochs()})
	}
	return nil
}
