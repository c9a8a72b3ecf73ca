package runner

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/runner/watch"
	"github.com/spanstream/spanstream/internal/shard"
)

// maxAlertWait is how long a checkpoint waits for the alert topic. After that, being able to recover at all matters more.
const maxAlertWait = 10 * time.Minute

func (c *Config) forWatcher() watch.Config {
	return watch.Config{Watches: c.Watches, AlertTopic: c.AlertTopic, Kafka: c.Kafka, DiffTopic: c.DiffTopic}
}

// runWithWatcher runs the shards and the memory guard. The watcher outlives them, since their last checkpoints wait for it.
func (p *Processor) runWithWatcher(ctx context.Context) error {
	tasks, ctx := errgroup.WithContext(ctx)
	watching, stop := context.WithCancel(context.WithoutCancel(ctx))
	tasks.Go(func() error { return p.watcher.Run(watching) })
	tasks.Go(func() error {
		p.memory.Run(watching)
		return nil
	})
	tasks.Go(func() error {
		defer stop()
		return p.runShards(ctx)
	})
	return tasks.Wait()
}

// watchReplayed passes a batch that recovery has replayed to the watcher alone. Queries must not see so old a state.
func (s *session) watchReplayed(b *shard.Batch, seq int64) {
	if b == nil || !b.HasGraph {
		return
	}
	r := s.runner
	step, a := r.stepOf(b, seq), &r.processor.assignment
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.held[r.index] == r && r.processor.watcher.Take(step, true) {
		s.machine.ReloadReplayed()
	}
}

// awaitAlerts holds a checkpoint back until the alert topic has every change up to its seq, because the next recovery
// judges only the batches after it. It reports false if the checkpoint is to be dropped, which is when ctx ends first.
func (s *store) awaitAlerts(ctx context.Context, seq int64) bool {
	r := s.runner
	ctx, cancel := context.WithTimeout(ctx, maxAlertWait)
	defer cancel()
	switch err := r.processor.watcher.Await(ctx, r.index, seq); {
	case errors.Is(err, context.DeadlineExceeded):
		r.log.Error("taking a checkpoint although the alert topic is behind it; a crash now would lose the alerts that wait", "seq", seq)
	case err != nil:
		r.log.Warn("dropping a checkpoint because the alert topic is behind it; recovery will replay from the one before", "seq", seq)
		return false
	}
	return true
}

// stopAwaitingAlerts drops the checkpoints that wait for the alert topic, so that nothing else waits behind them.
func (s *store) stopAwaitingAlerts() {
	if s.stopAwaiting != nil {
		s.stopAwaiting()
	}
	s.awaiting, s.stopAwaiting = context.WithCancel(s.writing)
}
