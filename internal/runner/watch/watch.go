// Package watch answers standing questions of the form "are u and v farther apart than this?" after every committed
// batch, and writes each change of an answer to the alert topic. The processor and the read replica run it.
//
// Steps wait in an inbox. One goroutine applies them to a private copy of the graph and judges the watches, so neither the
// stream nor the queries wait for it. It notes the changes in a journal, and another goroutine writes those that the
// alert topic lacks.
//
// The topic is the only stored state. Its records are in the order of their seqs, so the greatest seq there says how far
// it is complete. Recovery passes on the batches that it replays, and a checkpoint waits for [Watcher.Await]. So whatever
// a crash kept from the topic is found again.
package watch

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/metrics"
)

// Config says what to watch, and where the alerts go.
type Config struct {
	Watches    []Watch
	AlertTopic string // empty for none
	Kafka      kafkaio.Config
	DiffTopic  string
}

// Validate reports the first setting that is wrong.
func (c Config) Validate() error {
	if len(c.Watches) > MaxWatches {
		return fmt.Errorf("there are %d watches, and the limit is %d", len(c.Watches), MaxWatches)
	}
	names := map[string]bool{}
	for i, w := range c.Watches {
		if err := w.validate(); err != nil {
			return fmt.Errorf("watch %d: %w", i+1, err)
		} else if names[w.Name] {
			return fmt.Errorf("watch %d: the name %q is used twice", i+1, w.Name)
		}
		names[w.Name] = true
	}
	switch err := kafkaio.CheckTopicName(c.AlertTopic); {
	case c.AlertTopic == "":
	case err != nil:
		return fmt.Errorf("--alert-topic: %w", err)
	case len(c.Watches) == 0:
		return errors.New("--alert-topic needs a --watch file that lists at least one watch")
	}
	return nil
}

// Watcher is safe for concurrent use. A nil one has no watches, and does nothing.
type Watcher struct {
	config             Config
	inGraph, inSpanner bool // some watch asks about it
	metrics            *metrics.Metrics
	log                *slog.Logger
	tick               time.Duration // between looks at the alert topic

	inbox   *inbox
	journal *journal
	writes  atomic.Bool // this process is the one to write alerts
	stopped atomic.Bool
}

// New returns nil if there are no watches. The config must be valid. It does no I/O.
func New(c Config, m *metrics.Metrics, log *slog.Logger) *Watcher {
	if len(c.Watches) == 0 {
		return nil
	}
	return &Watcher{
		config: c, metrics: m, log: log, tick: time.Second, inbox: newInbox(), journal: newJournal(len(c.Watches)),
		inGraph:   slices.ContainsFunc(c.Watches, func(w Watch) bool { return !w.InSpanner }),
		inSpanner: slices.ContainsFunc(c.Watches, func(w Watch) bool { return w.InSpanner }),
	}
}

// WantsReplay reports whether the batches that recovery replays are of use, as they are with an alert topic.
func (w *Watcher) WantsReplay() bool { return w != nil && w.config.AlertTopic != "" }

// Assign says how many shards there are, how many of them this process holds, and whether it writes those.
func (w *Watcher) Assign(shards, held int, writes bool) {
	if w == nil {
		return
	}
	whole := held == shards
	w.writes.Store(whole && writes)
	if w.inbox.assign(shards, whole) && !whole {
		w.log.Warn(`this member holds only part of the graph, so it judges no watches and writes no alerts; give them to a read replica, which "streamer follow --listen" starts`,
			"held", held, "shards", shards)
	}
	w.journal.wakeWriter()
}

// Take queues a committed step, and never waits. Set replayed for one that is read from the log while recovering. It
// reports whether it cannot go on without a Reload of that shard.
func (w *Watcher) Take(step query.Step, replayed bool) (wantReload bool) {
	if w == nil {
		return false
	}
	step, size := step.ForMirror(w.inGraph, w.inSpanner)
	wantReload, dropped := w.inbox.put(arrival{step: step, size: size, replayed: replayed, at: time.Now()})
	w.metrics.WatchesSkipped(dropped)
	if dropped > 1 {
		w.log.Warn("the watches are too far behind, so they start again from a later seq", "skipped_batches", dropped, "shard", step.Shard, "seq", step.Seq)
	}
	return wantReload
}

// WantsReload is for a shard that may have no step to give. It reports each need once, here or from [Watcher.Take].
func (w *Watcher) WantsReload(shard int) bool { return w != nil && w.inbox.ask(shard) }

// Await returns once the alert topic holds every change up to a seq of a shard, or at once if this process owes the
// topic nothing. It fails if ctx ends, or Run has returned.
func (w *Watcher) Await(ctx context.Context, shard int, seq int64) error {
	for w.WantsReplay() && !w.journal.delivered(shard, min(seq, w.inbox.newest(shard))) {
		if w.stopped.Load() {
			return errors.New("the watcher has stopped")
		}
		w.journal.wakeWriter()
		if err := sleep(ctx, w.tick/20); err != nil {
			return err
		}
	}
	return nil
}

// Run works until ctx ends, and then returns nil. It fails only on errors that retrying cannot fix.
func (w *Watcher) Run(ctx context.Context) error {
	if w == nil {
		return nil
	}
	defer w.stopped.Store(true)
	tasks, running := errgroup.WithContext(ctx)
	topicRead := make(chan struct{})
	if w.WantsReplay() {
		tasks.Go(func() error { return w.keepTopic(running, topicRead) })
	} else {
		close(topicRead)
	}
	tasks.Go(func() error {
		// The topic says where a replay must resume, but the gauges do not wait long for it.
		select {
		case <-topicRead:
		case <-time.After(10 * w.tick):
		case <-running.Done():
		}
		return newEvaluator(w).run(running)
	})
	if err := tasks.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
