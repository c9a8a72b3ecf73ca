package runner

import (
	"context"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
)

const settingsInterval = 5 * time.Second

// diffTopicWatch keeps up with the diff topic's settings and the start of one shard's log, and notices that the topic has
// been replaced even while there is nothing to write.
type diffTopicWatch struct {
	runner   *shardRunner
	id       string // of the topic when the session began
	settings atomic.Pointer[kafkaio.Settings]
	logStart atomic.Int64
}

// openDiffTopic creates the topics that a session writes, if they are missing, and returns a watch that has yet to be run.
func openDiffTopic(ctx context.Context, r *shardRunner) (*diffTopicWatch, error) {
	topics := r.processor.topics
	topic, err := topics.prepareDiffTopic(ctx)
	if err == nil && r.config.OnBadEvent == DeadLetter {
		err = topics.prepareDeadLetters(ctx)
	}
	if err != nil {
		return nil, err
	}
	settings, err := topics.diffSettings(ctx)
	if err != nil {
		return nil, err
	}
	if settings.Denied {
		r.log.Warn("may not read the diff topic's settings, so resets ignore its retention and compaction goes unnoticed; allow DescribeConfigs on it, if the brokers have that request")
	}
	w := &diffTopicWatch{runner: r, id: topic.ID}
	w.settings.Store(&settings)
	return w, nil
}

// run returns when ctx ends, or the session cannot go on with the topic.
func (w *diffTopicWatch) run(ctx context.Context) error {
	r, topics := w.runner, w.runner.processor.topics
	log := kafkaio.Partition{Topic: r.config.DiffTopic, Index: r.index}
	for {
		select {
		case <-time.After(settingsInterval):
		case <-ctx.Done():
			return ctx.Err()
		}
		topic, err := r.client.Describe(ctx, log.Topic, math.MaxInt64)
		switch {
		case err != nil:
			return err
		case w.id != "" && topic.ID != "" && topic.ID != w.id:
			return fmt.Errorf("%w: %s has been deleted and made again", producer.ErrLost, log.Topic)
		case topic.Partitions > r.shards: // a broker that lags may know fewer
			return topics.checkShards(topic)
		}
		settings, err := topics.diffSettings(ctx)
		if err != nil {
			return err
		}
		if !settings.Denied { // what was last known is better than nothing
			w.settings.Store(&settings)
		}
		starts, err := r.client.Starts(ctx, []kafkaio.Partition{log})
		if err != nil {
			return err
		}
		w.logStart.Store(starts[log])
	}
}
