package consumer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spanstream/spanstream/internal/kafkaio"
)

const (
	longPoll      = time.Second
	checkInterval = time.Second     // between looks at a topic's id and partitions
	newTopicGrace = 2 * time.Second // for a topic that was made just before we started
	forever       = time.Duration(math.MaxInt64)
)

// ErrInputLost marks input that was never read and is gone.
var ErrInputLost = errors.New("input is lost")

func recreated(was, is string) bool { return was != "" && is != "" && was != is }

// topic is an input topic, shared by the fetchers of its partitions.
type topic struct {
	name       string
	id         string
	settings   kafkaio.Settings
	replaced   bool // it is not the topic that the diff log speaks of
	partitions atomic.Int32

	mu      sync.Mutex
	checked freshness
}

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
