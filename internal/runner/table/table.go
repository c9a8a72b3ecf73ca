// Package table keeps a compacted topic with one record for each edge of the spanner, or for each vertex with its
// peers. The processor and "streamer follow" run it.
//
// It stores no state of its own. It reads the spanner from the diff log and the table from its topic, and writes the
// records in which they differ. That one step handles a first start, a crash and a delayed write alike.
package table

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// Config says which diff log to follow, and where its table goes.
type Config struct {
	Kafka            kafkaio.Config // its RetryTimeout is ignored: requests are retried for ever
	DiffTopic, Topic string
	Peers            bool         // a record for each vertex, in place of one for each edge
	Log              *slog.Logger // nil for none
	// OnWritten, if set, is called with the number of records that the brokers have just acknowledged.
	OnWritten func(records int)
	// OnCurrent, if set, is called with true when the table becomes up to date, and with false when it stops being so
	// or Run returns. Calls do not overlap.
	OnCurrent func(bool)
}

// passThrottle hands err to OnThrottle if it is a quota's wait, and reports whether it was. The subscriber and the producer
// of events have one callback for those and for failures.
func (c Config) passThrottle(err error) bool {
	t, ok := errors.AsType[kafkaio.Throttle](err)
	if ok {
		c.Kafka.OnThrottle(t)
	}
	return ok
}

// kind returns what the topic is called: the table topic, or the peers topic.
func (c Config) kind() string {
	if c.Peers {
		return "peers"
	}
	return "table"
}

func (c Config) flag() string { return "--" + c.kind() + "-topic" }

func (c Config) layout() layout {
	if c.Peers {
		return newByVertex()
	}
	return byEdge{}
}

// Run keeps the table until ctx ends, and then returns nil. It fails only on errors that retrying cannot fix.
func Run(ctx context.Context, c Config) error { return run(ctx, c, time.Second) }

// run is Run with a given tick: the interval between checks of the table topic. All other waits are multiples of it.
func run(ctx context.Context, c Config, tick time.Duration) error {
	if err := errors.Join(kafkaio.CheckTopicName(c.DiffTopic), kafkaio.CheckTopicName(c.Topic)); err != nil {
		return err
	}
	if c.Topic == c.DiffTopic {
		return fmt.Errorf("%s is the diff topic; give %s a topic of its own", c.Topic, c.flag())
	}
	if c.Log == nil {
		c.Log = slog.New(slog.DiscardHandler)
	}
	c.Log = c.Log.With(c.kind(), c.Topic)
	h := &health{log: c.Log, onCurrent: c.OnCurrent}
	defer h.setCurrent(false)

	onError := c.Kafka.OnError
	c.Kafka.RetryTimeout, c.Kafka.OnError = 0, func(request string, err error) {
		h.trouble(err)
		if onError != nil {
			onError(request, err)
		}
	}
	if c.Kafka.OnThrottle == nil {
		c.Kafka.OnThrottle = kafkaio.Rarely(func(err error) { c.Log.Warn("the table is slowed down", "cause", err) })
	}
	ctx = kafkaio.WithRefusalTimeout(ctx, 60*tick)
	f := &follower{config: c, tick: tick, health: h, steps: make(chan step, stepsAhead), awaited: map[int]int64{}}
	w := &writer{config: c, tick: tick, health: h, source: f, ledger: newLedger(c.layout())}
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return f.run(running) })
	group.Go(func() error { return w.run(running) })
	if err := group.Wait(); ctx.Err() == nil {
		return fmt.Errorf("keeping the %s topic %s: %w%s", c.kind(), c.Topic, err, remedy(err))
	}
	return nil
}

// remedy returns advice to append to a broker's refusal. This package's own errors already include theirs.
func remedy(err error) string {
	switch {
	case kafkaio.Refused(err):
		return "; allow this user to create, read and write it, and to read the diff topic"
	case kafkaio.SettingsRefused(err), errors.Is(err, kafka.InvalidReplicationFactor):
		return "; create it yourself, with cleanup.policy=compact"
	case kafkaio.TooLarge(err):
		return "; raise its max.message.bytes"
	}
	return ""
}

// warnInterval keeps an outage from filling the log.
const warnInterval = 30 * time.Second

// health reports whether the table is up to date through OnCurrent, and logs the reason when it is not.
type health struct {
	log       *slog.Logger
	onCurrent func(bool)

	mu      sync.Mutex
	current bool
	warned  time.Time
}

func (h *health) setCurrent(current bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if current != h.current && h.onCurrent != nil {
		h.onCurrent(current)
	}
	h.current = current
}

func (h *health) trouble(err error) {
	h.setCurrent(false)
	h.mu.Lock()
	defer h.mu.Unlock()
	// A missing topic is waited for or created, which is logged elsewhere.
	if time.Since(h.warned) >= warnInterval && !errors.Is(err, kafkaio.ErrNoTopic) {
		h.warned = time.Now()
		h.log.Warn("the table is held up", "error", err)
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
