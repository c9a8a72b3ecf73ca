package runner

import (
	"context"
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/kafka/group"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// layOut finds the number of shards. It creates the diff topic only once that number is known to work.
func (p *Processor) layOut(ctx context.Context) error {
	topic, err := p.client.Describe(ctx, p.config.DiffTopic, 0)
	missing := errors.Is(err, kafkaio.ErrNoTopic)
	switch p.shards = topic.Partitions; {
	case missing:
		p.shards = max(1, p.config.Shards)
	case err != nil:
		return err
	case p.config.Shards != 0 && p.config.Shards != p.shards:
		return fmt.Errorf("%w: --shards is %d, and the diff topic %s has %d partitions", consumer.ErrShardsChanged, p.config.Shards, p.config.DiffTopic, p.shards)
	case p.shards > group.MaxShards:
		return fmt.Errorf("the diff topic %s has %d partitions, and there can be at most %d shards; use another --diff-topic", p.config.DiffTopic, p.shards, group.MaxShards)
	case p.shards > 1:
		if err := p.checkFirstLog(ctx); err != nil {
			return err
		}
	}
	if p.shards > 1 && p.byFlags.Format() == feed.GoBMP {
		return fmt.Errorf("--format %s needs one shard, and there are %d: a router that goes down must reach the shard of each of its links", feed.GoBMP, p.shards)
	}
	if err := consumer.CheckPartitions(ctx, p.client, p.config.Topics, p.shards); err != nil {
		return err
	}
	if _, err := p.prepareDiffTopic(ctx); missing && errors.Is(err, consumer.ErrShardsChanged) {
		return p.layOut(ctx) // someone else has just made it, and the broker that was asked did not know yet
	} else if err != nil {
		return err
	}
	if p.metrics.Sharded(p.shards); p.shards > 1 {
		p.metrics.Split()
	}
	return p.checkRetention(ctx)
}

// checkFirstLog notices partitions that were added to the diff topic, before any shard starts a log in them.
func (p *Processor) checkFirstLog(ctx context.Context) error {
	log := consumer.DiffLog{Client: p.client, Partition: kafkaio.Partition{Topic: p.config.DiffTopic}, SkipForeign: true}
	start, end, err := p.client.Bounds(ctx, log.Partition)
	if err != nil {
		return err
	}
	err = log.Scan(ctx, max(start, end-1), end, func(d consumer.LoggedDiff) error { return consumer.CheckShards(d.Diff, log.Partition, p.shards) })
	if _, trimmed := errors.AsType[*kafkaio.RangeError](err); trimmed {
		return nil
	}
	return err
}

func (p *Processor) checkShards(diffTopic kafkaio.Topic) error {
	if diffTopic.Partitions == p.shards {
		return nil
	}
	return fmt.Errorf("%w: there are %d, and the diff topic %s now has %d partitions", consumer.ErrShardsChanged, p.shards, p.config.DiffTopic, diffTopic.Partitions)
}
