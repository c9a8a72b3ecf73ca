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
	checkInterval = time.Second     // between checks of a topic's id and partition count
	newTopicGrace = 2 * time.Second // how long to wait for a topic that may have just been created
	forever       = time.Duration(math.MaxInt64)
)

// ErrInputLost marks input that was never read and is gone.
var ErrInputLost = errors.New("input is lost")

// ErrUneven marks an input topic whose partitions do not divide among the shards.
var ErrUneven = errors.New("the partitions of every input topic must be a multiple of the shards")

// CheckPartitions fails with [ErrUneven], or if a topic does not exist.
func CheckPartitions(ctx context.Context, client *kafkaio.Client, topics []string, shards int) error {
	for _, name := range topics {
		now, err := client.Describe(ctx, name, newTopicGrace)
		if err != nil {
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
	replaced   bool // it was deleted or recreated since the diff log recorded offsets in it
	partitions atomic.Int32

	mu      sync.Mutex
	checked freshness
}

// toleratesTrimming reports whether records may be removed from the start of the topic without loss. In a compacted
// topic or a diff log, later records make up for them.
func (t *topic) toleratesTrimming(d *feed.Decoder) bool {
	return t.settings.OnlyCompacted || d.HealsGaps()
}

// freshness records when a topic's id was last checked. It must be checked again after checkInterval, and after any
// failed request, since that is the first sign of a deleted topic.
type freshness struct {
	at       time.Time
	failures int64
}

func freshNow(client *kafkaio.Client) freshness { return freshness{time.Now(), client.Failures()} }

func (f freshness) valid(client *kafkaio.Client) bool {
	return time.Since(f.at) < checkInterval && f.failures == client.Failures()
}

// expireCheck makes the next call of check ask the brokers.
func (t *topic) expireCheck() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.checked = freshness{}
}

// check fails if the topic has been recreated, and records any new partitions.
func (t *topic) check(ctx context.Context, client *kafkaio.Client) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.checked.valid(client) {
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

// watch checks a topic periodically, even while its fetchers are blocked. If the topic was recreated it cancels the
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

// whileOpen runs read with a context that also ends when the input is closed or fails. In that case it returns the
// input's own error.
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
