package table

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
)

// writer updates the table topic to match the spanner that the follower has read.
type writer struct {
	config Config
	tick   time.Duration
	health *health
	source *follower
	ledger *ledger

	uncheckedPolicy sync.Once // warns

	started bool // the follower has reached the log's end once, so its spanner is not an old one
	behind  bool // the follower has more batches to send
}

// run maintains the table, and starts over whenever the topic changes unexpectedly. Only the spanner is kept across
// restarts.
func (w *writer) run(ctx context.Context) error {
	for {
		err := w.maintain(ctx)
		w.health.setCurrent(false)
		if !slices.ContainsFunc(fixedByRestart, func(e error) bool { return errors.Is(err, e) }) {
			return err
		}
		w.config.Log.Warn("reading the table again", "cause", err)
		if err := sleep(ctx, w.tick); err != nil {
			return err
		}
	}
}

var fixedByRestart = []error{errChanged, kafkaio.ErrNoTopic, kafka.InvalidProducerEpoch, kafka.OutOfOrderSequenceNumber, kafka.UnknownProducerId}

// maintain keeps the table until an error, or until the topic is recreated or repartitioned. Requests to a deleted
// topic would be retried for ever, so a separate goroutine watches for that.
func (w *writer) maintain(ctx context.Context) error {
	client, err := kafkaio.New(w.config.Kafka)
	if err != nil {
		return err
	}
	defer client.Close()
	topic, err := client.Ensure(ctx, w.config.Topic, 1, map[string]string{"cleanup.policy": "compact"})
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
		now, err := client.Describe(ctx, w.config.Topic, 2*w.tick)
		if err == nil && now != topic {
			return fmt.Errorf("%w: it was made again, or given more partitions", errChanged)
		}
		return err
	})
	every(5*w.tick, func() error { return w.checkPolicy(ctx, client) })
	group.Go(func() error { return w.reconcile(ctx, client, topic.Partitions) })
	return group.Wait()
}

func (w *writer) checkPolicy(ctx context.Context, client *kafkaio.Client) error {
	s, err := client.Settings(ctx, w.config.Topic)
	switch {
	case err != nil:
		return err
	case s.Denied:
		w.uncheckedPolicy.Do(func() {
			w.config.Log.Warn("the topic's cleanup.policy cannot be checked, and anything but compact would drop edges; " +
				"allow DescribeConfigs on it, if the brokers have that request")
		})
	case !s.OnlyCompacted:
		return fmt.Errorf("retention would drop edges that do not change; set its cleanup.policy to compact alone, or name another %s", w.config.flag())
	}
	return nil
}

// reconcile loops: it reads the table to its end, takes the spanner's changes, and writes the difference.
func (w *writer) reconcile(ctx context.Context, client *kafkaio.Client, partitions int) error {
	if err := w.checkPolicy(ctx, client); err != nil {
		return err
	}
	table, err := newReader(ctx, client, w.config, w.ledger.layout, partitions)
	if err != nil {
		return err
	}
	out, err := producer.NewEvents(ctx, producer.EventsConfig{
		Brokers: w.config.Kafka.Brokers, TLS: w.config.Kafka.TLS, SASL: w.config.Kafka.SASL, Topic: w.config.Topic,
		Patience: math.MaxInt64, OnRetry: func(err error) {
			if !w.config.passThrottle(err) {
				w.config.Kafka.OnError("produce", err)
			}
		},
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
		current := w.trustsSpanner() && w.ledger.wrong.Len() == 0 && !w.behind && !w.source.troubled()
		w.health.setCurrent(current)
		if current && !announced {
			announced = true
			w.config.Log.Info("the table is up to date", "edges", w.ledger.spanner.NumEdges())
		}
		if err := w.gather(ctx); err != nil {
			return err
		}
		if w.trustsSpanner() {
			if err := w.write(ctx, out); err != nil {
				return err
			}
		}
	}
}

// trustsSpanner reports whether the ledger's spanner is reliable enough to overwrite the table with.
func (w *writer) trustsSpanner() bool { return w.started && !w.source.broken.Load() }

// gather takes batches from the follower until the log has no more, or for one tick at most. If no batch comes it waits
// the whole tick, even when records look wrong: a second writer that is one batch ahead may have written them.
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

// write corrects the wrong records. It sends no tombstone until every add is acknowledged, so that a crash never leaves
// an edge removed without its replacement.
func (w *writer) write(ctx context.Context, out *producer.Events) error {
	present, gone := w.ledger.settle()
	for _, rows := range [][]row{present, gone} {
		for len(rows) > 0 {
			records, err := w.ledger.encode(rows, w.config.DiffTopic)
			if err != nil {
				return err
			}
			if err := out.SendRecords(ctx, records...); kafkaio.TooLarge(err) {
				largest := slices.MaxFunc(records, func(a, b producer.Record) int { return len(a.Value) - len(b.Value) })
				return fmt.Errorf("the record of %.100q has a value of %d bytes: %w", largest.Key, len(largest.Value), err)
			} else if err != nil {
				return err
			}
			rows = rows[len(records):]
			if w.config.OnWritten != nil {
				w.config.OnWritten(len(records))
			}
		}
	}
	return nil
}
