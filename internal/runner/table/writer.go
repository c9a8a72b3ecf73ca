package table

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
)

// writer brings the table topic to what the follower has read.
type writer struct {
	Config
	tick   time.Duration
	health *health
	source *follower
	ledger *ledger

	started bool // the follower has reached the log's end once, so its spanner is no longer history
	behind  bool // it has more to hand over
}

// run starts afresh whenever the topic changes under it. Only the spanner is kept.
func (w *writer) run(ctx context.Context) error {
	for {
		err := w.keep(ctx)
		w.health.setCurrent(false)
		if !slices.ContainsFunc(curedByRestart, func(e error) bool { return errors.Is(err, e) }) {
			return err
		}
		w.Log.Warn("reading the table again", "cause", err)
		if err := sleep(ctx, w.tick); err != nil {
			return err
		}
	}
}

var curedByRestart = []error{errChanged, kafkaio.ErrNoTopic, kafka.InvalidProducerEpoch, kafka.OutOfOrderSequenceNumber, kafka.UnknownProducerId}

// keep looks after one incarnation of the topic. Requests to a deleted topic are retried for ever,
// so it is watched from aside.
func (w *writer) keep(ctx context.Context) error {
	client, err := kafkaio.New(w.Kafka)
	if err != nil {
		return err
	}
	defer client.Close()
	topic, err := client.Ensure(ctx, w.Topic, 1, map[string]string{"cleanup.policy": "compact"})
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	every := func(interval time.Duration, check func() error) {
		group.Go(func() (err error) {
			for err == nil {
				if err = sleep(ctx, interval); err == nil {
					err = check()
				}
			}
			return err
		})
	}
	every(w.tick, func() error {
		now, err := client.Describe(ctx, w.Topic, 2*w.tick)
		if err == nil && now != topic {
			return fmt.Errorf("%w: it was made again, or given more partitions", errChanged)
		}
		return err
	})
	every(5*w.tick, func() error { return w.checkPolicy(ctx, client) })
	group.Go(func() error { return w.mend(ctx, client, topic.Partitions) })
	return group.Wait()
}

func (w *writer) checkPolicy(ctx context.Context, client *kafkaio.Client) error {
	s, err := client.Settings(ctx, w.Topic)
	switch {
	case err != nil:
		return err
	case s.Denied:
		return errors.New("its cleanup.policy cannot be checked; allow this user DescribeConfigs on it")
	case !s.OnlyCompacted:
		return fmt.Errorf("retention would drop edges that do not change; set its cleanup.policy to compact alone, or name another %s", w.flag())
	}
	return nil
}

// mend reads the table to its end, takes the spanner's changes, and writes the difference, again and again.
func (w *writer) mend(ctx context.Context, client *kafkaio.Client, partitions int) error {
	if err := w.checkPolicy(ctx, client); err != nil {
		return err
	}
	table, err := newReader(ctx, client, w.Config, w.ledger.layout, partitions)
	if err != nil {
		return err
	}
	out, err := producer.NewEvents(ctx, producer.EventsConfig{
		Brokers: w.Kafka.Brokers, TLS: w.Kafka.TLS, SASL: w.Kafka.SASL, Topic: w.Topic,
		Patience: math.MaxInt64, OnRetry: func(err error) { w.Kafka.OnError("produce", err) },
	})
	if err != nil {
		return err
	}
	defer out.Close()

	w.ledger.forget()
	for announced := false; ; {
		if err := table.read(ctx, w.ledger.saw); err != nil {
			return err
		}
		current := w.sure() && len(w.ledger.wrong) == 0 && !w.behind && !w.source.troubled()
		if w.health.setCurrent(current); current && !announced {
			announced = true
			w.Log.Info("the table is up to date", "edges", w.ledger.spanner.NumEdges())
		}
		if err := w.gather(ctx); err != nil {
			return err
		}
		if w.sure() {
			if err := w.write(ctx, out); err != nil {
				return err
			}
		}
	}
}

// sure reports whether the ledger's spanner is fit to overrule the table.
func (w *writer) sure() bool { return w.started && !w.source.broken.Load() }

// gather takes batches until the log has no more, for a tick at most. With none it waits the whole
// tick, even if records are wrong: they may be from a second writer that is a batch ahead.
func (w *writer) gather(ctx context.Context) error {
	deadline := time.After(w.tick)
	for w.behind = false; ; {
		select {
		case s := <-w.source.steps:
			if err := w.ledger.apply(s.change, s.seq); err != nil {
				return err
			}
			w.started, w.behind = w.started || s.caughtUp, !s.caughtUp || len(w.source.steps) > 0
			if !w.behind {
				return nil
			}
		case <-deadline:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// write sends no tombstone before every add is acknowledged, so that a crash leaves detours in place.
func (w *writer) write(ctx context.Context, out *producer.Events) error {
	present, gone := w.ledger.settle()
	for _, rows := range [][]row{present, gone} {
		for len(rows) > 0 {
			records, err := w.ledger.encode(rows, w.DiffTopic)
			if err != nil {
				return err
			}
			if err := out.SendRecords(ctx, records...); kafkaio.TooLarge(err) {
				largest := slices.MaxFunc(records, func(a, b producer.Record) int { return len(a.Value) - len(b.Value) })
				return fmt.Errorf("the record of %.100q has a value of %d bytes: %w", largest.Key, len(largest.Value), err)
			} else if err != nil {
				return err
			}
			if rows = rows[len(records):]; w.OnWritten != nil {
				w.OnWritten(len(records))
			}
		}
	}
	return nil
}
