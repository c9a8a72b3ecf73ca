package runner

import (
	"context"
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/kafka/group"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/metrics"
)

// prepare finds the number of shards, and checks the input topics. It creates the diff topic only once that number is
// known to work.
func (t *topics) prepare(ctx context.Context, m *metrics.Metrics) error {
	topic, err := t.client.Describe(ctx, t.config.DiffTopic, 0)
	missing := errors.Is(err, kafkaio.ErrNoTopic)
	t.shards = topic.Partitions
	switch {
	case missing:
		t.shards = max(1, t.config.Shards)
	case err != nil:
		return err
	case t.config.Shards != 0 && t.config.Shards != t.shards:
		return fmt.Errorf("%w: --shards is %d, and the diff topic %s has %d partitions", consumer.ErrShardsChanged, t.config.Shards, t.config.DiffTopic, t.shards)
	case t.shards > group.MaxShards:
		return fmt.Errorf("the diff topic %s has %d partitions, and there can be at most %d shards; use another --diff-topic", t.config.DiffTopic, t.shards, group.MaxShards)
	case t.shards > 1:
		if err := t.checkFirstLog(ctx); err != nil {
			return err
		}
	}
	if t.shards > 1 && t.config.Decoder.Format() == feed.GoBMP {
		return fmt.Errorf("--format %s needs one shard, and there are %d: a router that goes down must reach the shard of each of its links", feed.GoBMP, t.shards)
	}
	if err := consumer.CheckPartitions(ctx, t.client, t.config.Topics, t.shards); err != nil {
		return err
	}
	if _, err := t.prepareDiffTopic(ctx); missing && errors.Is(err, consumer.ErrShardsChanged) {
		return t.prepare(ctx, m) // someone else has just made it, and the broker that was asked did not know yet
	} else if err != nil {
		return err
	}
	m.Sharded(t.shards)
	if t.shards > 1 {
		m.Split()
	}
	return t.checkRetention(ctx)
}

// checkFirstLog notices partitions that were added to the diff topic, before any shard starts a log in them.
func (t *topics) checkFirstLog(ctx context.Context) error {
	log := consumer.DiffLog{Client: t.client, Partition: kafkaio.Partition{Topic: t.config.DiffTopic}, SkipForeign: true}
	start, end, err := t.client.Bounds(ctx, log.Partition)
	if err != nil {
		return err
	}
	err = log.Scan(ctx, max(start, end-1), end, func(d consumer.LoggedDiff) error { return consumer.CheckShards(d.Diff, log.Partition, t.shards) })
	if _, trimmed := errors.AsType[*kafkaio.RangeError](err); trimmed {
		return nil
	}
	return err
}

func (t *topics) checkShards(diffTopic kafkaio.Topic) error {
	if diffTopic.Partitions == t.shards {
		return nil
	}
	return fmt.Errorf("%w: there are %d, and the diff topic %s now has %d partitions", consumer.ErrShardsChanged, t.shards, t.config.DiffTopic, diffTopic.Partitions)
}
