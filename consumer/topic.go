package consumer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

const (
	longPoll      = time.Second
	checkInterval = time.Second     // between looks at a topic's id and partitions
	newTopicGrace = 2 * time.Second // for a topic that was made just before we started
	forever       = time.Duration(math.MaxInt64)
)

// ErrInputLost marks input that was never read and is gone.
var ErrInputLost = errors.New("input is lost")

// ErrUneven marks an input topic whose partitions do not divide among the shards.
var ErrUneven = errors.New("the partitions of every input topic must be a multiple of the shards")

// CheckPartitions fails with [ErrUneven], or if a topic does not exist.
func CheckPartitions(ctx context.Context, client *kafkaio.Client, topics []string, shards int) error {
	for _, name := range topics {
		if now, err := client.Describe(ctx, name, newTopicGrace); err != nil {
			return fmt.Errorf("opening an input topic: %w", err)
		} else if now.Partitions%shards != 0 {
			return unevenError(name, now.Partitions, shards)
		}
	}
	return nil
}

func unevenError(topic string, partitions, shards int) error {
	return fmt.Errorf("%w: %s has %d, and there are %d shards", ErrUneven, topic, partitions, shards)
}

func recreated(was, is string) bool { return was != "" && is != "" && was != is }

// topic is a topic that is being read, shared by the fetchers of its partitions.
type topic struct {
	name       string
	id         string
	settings   kafkaio.Settings
	shards     int
	replaced   bool // it is not the topic that the diff log speaks of
	partitions atomic.Int32

	mu      sync.Mutex
	checked freshness
}

// mendsItself reports whether later records make up for those that are gone from the topic's start.
func (t *topic) mendsItself(d *feed.Decoder) bool { return t.settings.OnlyCompacted || d.Staged() }

// freshness says when a topic's id must be looked at again: every so often, and after any failed
// request, which is how the deletion of a topic first shows.
type freshness struct {
	at       time.Time
	failures int64
}

func freshNow(client *kafkaio.Client) freshness { return freshness{time.Now(), client.Failures()} }

func (f freshness) holds(client *kafkaio.Client) bool {
	return time.Since(f.at) < checkInterval && f.failures == client.Failures()
}

// doubt makes the next check ask the brokers.
func (t *topic) doubt() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.checked = freshness{}
}

// check fails if the topic has been replaced, and notes any new partitions.
func (t *topic) check(ctx context.Context, client *kafkaio.Client) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.checked.holds(client) {
		return nil
	}
	asked := freshNow(client)
	now, err := client.Describe(ctx, t.name, forever)
	if err != nil {
		return err
	}
	if recreated(t.id, now.ID) {
		return replacedError(t.name)
	} else if t.shards > 1 && now.Partitions%t.shards != 0 {
		return unevenError(t.name, now.Partitions, t.shards)
	}
	t.checked = asked
	t.partitions.Store(max(t.partitions.Load(), int32(now.Partitions)))
	return nil
}

// watch checks a topic even while its fetchers are held up. If the topic is replaced it ends the
// whole input, since a read may be waiting for a partition that will never come back.
func (in *Input) watch(t *topic, partitions int32) {
	for {
		select {
		case <-time.After(checkInterval):
		case <-in.ctx.Done():
			return
		}
		err := t.check(in.ctx, in.client)
		if err != nil {
			in.cancel(err)
		}
		if now := t.partitions.Load(); err != nil || now > partitions {
			partitions = now
			in.notify()
		}
	}
}

// whileOpen runs a read that the end of the input interrupts, and then returns why it ended.
func (in *Input) whileOpen(ctx context.Context, read func(context.Context) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(in.ctx, cancel)()
	err := in.ctx.Err()
	if err == nil {
		err = read(ctx)
	}
	if err != nil && in.ctx.Err() != nil {
		return context.Cause(in.ctx)
	}
	return err
}

func replacedError(topic string) error {
	return fmt.Errorf("%w: the topic %s was deleted and made again, and what it held unread is gone", ErrInputLost, topic)
}
