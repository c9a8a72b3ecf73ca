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

// stepsAhead of the writer, the follower waits, and the backlog stays in Kafka.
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
	Config
	tick   time.Duration
	health *health
	steps  chan step

	awaited     map[int]int64 // the shards that are waiting for a reset, and the seq that each is left at
	broken      atomic.Bool   // some shard is
	lastProblem atomic.Pointer[time.Time]
}

func (f *follower) run(ctx context.Context) error {
	s, err := f.subscribe(ctx, false)
	if errors.Is(err, kafkaio.ErrNoTopic) {
		f.Log.Info("waiting for the diff topic to be made", "topic", f.DiffTopic)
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
		if _, err := f.pass(ctx, ctx, s); err != nil {
			return err
		}
	}
}

func (f *follower) subscribe(ctx context.Context, probe bool) (*consumer.Subscriber, error) {
	c := consumer.SubscriberConfig{Brokers: f.Kafka.Brokers, TLS: f.Kafka.TLS, SASL: f.Kafka.SASL, Topic: f.DiffTopic, StopAtEnd: probe}
	if !probe {
		c.OnProblem = f.onProblem
	}
	return consumer.Subscribe(ctx, c)
}

func (f *follower) onProblem(err error) {
	switch {
	case errors.Is(err, union.ErrOverlap): // which holds nothing up
		f.Log.Warn("following the diff log", "error", err)
		return
	case errors.Is(err, consumer.ErrNoReset): // which comes once, so no earlier trouble may silence it
		f.health.setCurrent(false)
		f.Log.Warn("the table is held up", "error", err)
		return
	}
	if b, ok := errors.AsType[*union.Break](err); ok {
		f.awaited[b.Shard] = b.Seq
		f.broken.Store(true)
	}
	f.lastProblem.Store(new(time.Now()))
	f.health.trouble(err)
}

// troubled reports whether the subscriber may still be retrying, which it does every three seconds at most.
func (f *follower) troubled() bool {
	last := f.lastProblem.Load()
	return last != nil && time.Since(*last) < 4*f.tick
}

// pass hands over the next batch, unless wait ends before there is one.
func (f *follower) pass(ctx, wait context.Context, s *consumer.Subscriber) (caughtUp bool, err error) {
	b, err := s.Next(wait)
	if err != nil {
		return false, err
	}
	err = f.send(ctx, step{b.Change, seqOf(s), b.CaughtUp})
	if len(f.awaited) > 0 {
		// A reset that came while the union was held back has no batch of its own, and shows only in the seqs.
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

// catchUp returns once it has sent a step that is caught up.
//
// No batch says so if the log ends in a repeat, a rival's record or half a batch. Silence does not
// prove it either, since a large reset is silent too. So after a silence a second subscriber reads
// to the end, and its spanner is compared.
func (f *follower) catchUp(ctx context.Context, s *consumer.Subscriber) error {
	caughtUp, err := f.pass(ctx, ctx, s)
	for silence := 5 * f.tick; !caughtUp && err == nil; {
		wait, cancel := context.WithTimeout(ctx, silence)
		caughtUp, err = f.pass(ctx, wait, s)
		silent := err != nil && wait.Err() != nil
		if cancel(); silent {
			silence *= 2
			if caughtUp, err = f.endsAt(ctx, s.Spanner()), ctx.Err(); caughtUp {
				err = f.send(ctx, step{seq: seqOf(s), caughtUp: true})
			}
		}
	}
	return err
}

// endsAt reports whether the log's last whole batches leave the given spanner. A log that cannot be read
// to its end, such as one whose shards disagree for now, is left to the first subscriber to wait for or refuse.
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
