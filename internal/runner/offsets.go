package runner

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
)

const commitInterval = 5 * time.Second

// commitOffsets commits the published input offsets to a consumer group, for lag tools alone. It does so once more after ctx ends.
func (r *shardRunner) commitOffsets(ctx context.Context) {
	var committed map[kafkaio.Partition]int64
	var at time.Time
	for last := false; !last && r.config.OffsetsGroup != ""; {
		attempt, cancel := ctx, func() {}
		select {
		case <-time.After(commitInterval):
		case <-ctx.Done():
			if errors.Is(context.Cause(ctx), producer.ErrLost) { // the winner is further on
				return
			}
			last = true
			attempt, cancel = context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		}
		offsets := map[kafkaio.Partition]int64{}
		for _, p := range r.status.get().progress() {
			offsets[kafkaio.Partition{Topic: p.Topic, Index: p.Partition}] = p.Offset
		}
		// Brokers expire the offsets of a group without members, so even old ones are sent now and then.
		if len(offsets) > 0 && (!maps.Equal(offsets, committed) || time.Since(at) > time.Hour) {
			if err := r.client.Commit(attempt, r.config.OffsetsGroup, offsets); err == nil {
				committed, at = offsets, time.Now()
			} else if attempt.Err() == nil {
				r.metrics.KafkaError("commit")
				r.log.warnRarely("could not commit offsets for lag tools; the stream goes on", "group", r.config.OffsetsGroup, "error", err)
			}
		}
		cancel()
	}
}
