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
	compacted  bool
	replaced   bool // it is not the topic that the diff log speaks of
	partitions atomic.Int32

	mu      sync.Mutex
	checked time.Time
}

// check fails if the topic has been replaced, and reports whether it has gained partitions.
func (t *topic) check(ctx context.Context, client *kafkaio.Client) (grown bool, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if time.Since(t.checked) < checkInterval {
		return false, nil
	}
	now, err := client.Describe(ctx, t.name, forever)
	if err != nil {
		return false, err
	}
	if recreated(t.id, now.ID) {
		return false, replacedError(t.name)
	}
	t.checked = time.Now()
	if grown = now.Partitions > int(t.partitions.Load()); grown {
		t.partitions.Store(int32(now.Partitions))
	}
	return grown, nil
}

func replacedError(topic string) error {
	return fmt.Errorf("%w: the topic %s was deleted and made again, and what it held unread is gone", ErrInputLost, topic)
}
