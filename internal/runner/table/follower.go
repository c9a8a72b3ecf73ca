package table

import (
	"context"
	"errors"
	"io"
	"maps"
	"sync/atomic"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// stepsAhead is how far the follower may run ahead of the writer. It then waits, so that the backlog stays in Kafka.
const stepsAhead = 256

// step is one batch of the diff log.
type step struct {
	change   graph.Change
	seq      int64
	caughtUp bool
}

// seqOf returns the sum of the shards' seqs, as the HTTP routes state it.
func seqOf(s *consumer.Subscriber) (sum int64) {
	for _, seq := range s.Seqs() {
		sum += seq
	}
	return sum
}

// follower hands the diff log's batches to the writer.
type follower struct {
	config Config
	tick   time.Duration
	health *health
	steps  chan step

	awaited     map[int]int64 // the shards that are waiting for a reset, each with the seq that it stopped at
	broken      atomic.Bool   // awaited is not empty; read by the writer
	lastProblem atomic.Pointer[time.Time]
}

func (f *follower) run(ctx context.Context) error {
	s, err := f.subscribe(ctx, false)
	if errors.Is(err, kafkaio.ErrNoTopic) {
		f.config.Log.Info("waiting for the diff topic to be made", "topic", f.config.DiffTopic)
	}
	for errors.Is(err, kafkaio.ErrNoTopic) {
		s, err = f.subscribe(ctx, false)
	}
	if err != nil {
		return err
	}
	defer s.Close()
	if err := f.catchUp(ctx, s); err != nil {
		return err
	}
	for {
		if _, err := f.forward(ctx, ctx, s); err != nil {
			return err
		}
	}
}

func (f *follower) subscribe(ctx context.Context, probe bool) (*consumer.Subscriber, error) {
	c := consumer.SubscriberConfig{Brokers: f.config.Kafka.Brokers, TLS: f.config.Kafka.TLS, SASL: f.config.Kafka.SASL, Topic: f.config.DiffTopic, StopAtEnd: probe}
	if !probe {
		c.OnProblem = f.onProblem
	}
	return consumer.Subscribe(ctx, c)
}

func (f *follower) onProblem(err error) {
	switch {
	case f.config.passThrottle(err):
		return
	case errors.Is(err, union.ErrOverlap): // this does not delay the table
		f.config.Log.Warn("following the diff log", "error", err)
		return
	case errors.Is(err, consumer.ErrNoReset): // reported only once, so it must bypass the rate limit on warnings
		f.health.setCurrent(false)
		f.config.Log.Warn("the table is held up", "error", err)
		return
	}
	if b, ok := errors.AsType[*union.Break](err); ok {
		f.awaited[b.Shard] = b.Seq
		f.broken.Store(true)
	}
	f.lastProblem.Store(new(time.Now()))
	f.health.trouble(err)
}

// troubled reports whether the subscriber had a problem so recently that it may still be retrying. Its retries are at
// most three seconds apart.
func (f *follower) troubled() bool {
	last := f.lastProblem.Load()
	return last != nil && time.Since(*last) < 4*f.tick
}

// forward sends the next batch to the writer. It gives up if wait ends before a batch arrives.
func (f *follower) forward(ctx, wait context.Context, s *consumer.Subscriber) (caughtUp bool, err error) {
	b, err := s.Next(wait)
	if err != nil {
		return false, err
	}
	err = f.send(ctx, step{b.Change, seqOf(s), b.CaughtUp})
	if len(f.awaited) > 0 {
		// A reset that arrived while the subscriber was holding batches back has no batch of its own. It shows only as
		// a changed seq.
		seqs := s.Seqs() // fewer than before, if the topic was made again
		maps.DeleteFunc(f.awaited, func(shard int, seq int64) bool {
			return shard == b.Last.Shard || shard >= len(seqs) || seqs[shard] != seq
		})
		f.broken.Store(len(f.awaited) > 0)
	}
	return b.CaughtUp, err
}

func (f *follower) send(ctx context.Context, s step) error {
	select {
	case f.steps <- s:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// catchUp forwards batches until it has sent one that is caught up with the log.
//
// No batch is marked as caught up if the log ends in a duplicate, a fenced writer's record or half a batch. Silence is
// no proof either, since reading a large reset is silent too. So after a silence a second subscriber reads the log to
// its end, and the two spanners are compared.
func (f *follower) catchUp(ctx context.Context, s *consumer.Subscriber) error {
	caughtUp, err := f.forward(ctx, ctx, s)
	for silence := 5 * f.tick; !caughtUp && err == nil; {
		wait, cancel := context.WithTimeout(ctx, silence)
		caughtUp, err = f.forward(ctx, wait, s)
		silent := err != nil && wait.Err() != nil
		cancel()
		if silent {
			silence *= 2
			caughtUp, err = f.endsAt(ctx, s.Spanner()), ctx.Err()
			if caughtUp {
				err = f.send(ctx, step{seq: seqOf(s), caughtUp: true})
			}
		}
	}
	return err
}

// endsAt reports whether reading the whole log gives this spanner. It returns false if the log cannot be read to its
// end, as when its shards disagree for now; the main subscriber then waits or fails.
func (f *follower) endsAt(ctx context.Context, spanner *graph.Graph) bool {
	probe, err := f.subscribe(ctx, true)
	if err != nil {
		return false
	}
	defer probe.Close()
	for whole := false; ; whole = true {
		if _, err := probe.Next(ctx); err != nil {
			return errors.Is(err, io.EOF) && whole && probe.Spanner().Digest() == spanner.Digest()
		}
	}
}
