package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
)

const (
	// batchOverhead is more than a Kafka batch adds to its one record.
	batchOverhead = 256
	// headerRoom is for the headers that a dead letter gains.
	headerRoom = 16 << 10

	commitInterval   = 5 * time.Second
	settingsInterval = 5 * time.Second
)

// prepareDiffTopic creates the diff topic, and describes it.
func (p *Processor) prepareDiffTopic(ctx context.Context) (kafkaio.Topic, error) {
	topic, err := p.client.Ensure(ctx, p.config.DiffTopic, p.shards, map[string]string{"cleanup.policy": "delete"})
	if err != nil {
		return topic, err
	}
	return topic, p.checkShards(topic)
}

// ensureAsAllowed creates a topic with the given settings, or with the brokers' if their policy refuses those.
func (p *Processor) ensureAsAllowed(ctx context.Context, name string, partitions int, settings map[string]string) (kafkaio.Topic, error) {
	topic, err := p.client.Ensure(ctx, name, partitions, settings)
	if errors.Is(err, kafka.PolicyViolation) {
		return p.client.Ensure(ctx, name, partitions, nil)
	}
	return topic, err
}

// prepareDeadLetters makes the topic large enough for any uncompressed record that the input topics take.
func (p *Processor) prepareDeadLetters(ctx context.Context) error {
	largest := 1 << 20
	for _, name := range p.config.Topics {
		settings, err := p.client.Settings(ctx, name)
		if err != nil {
			return err
		}
		largest = max(largest, min(settings.MaxBatchBytes, 1<<30))
	}
	config := map[string]string{"cleanup.policy": "delete", "max.message.bytes": strconv.Itoa(largest + headerRoom)}
	_, err := p.ensureAsAllowed(ctx, p.config.DeadLetterTopic, 1, config)
	return err
}

// prepareCheckpoints creates the checkpoint topic, and returns the size of a chunk.
func (p *Processor) prepareCheckpoints(ctx context.Context) (int, error) {
	name := p.config.CheckpointTopic
	topic, err := p.ensureAsAllowed(ctx, name, p.shards, map[string]string{"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"})
	if err != nil {
		return 0, err
	}
	s, err := p.client.Settings(ctx, name)
	switch {
	case err != nil:
		return 0, err
	case topic.Partitions < p.shards:
		return 0, fmt.Errorf("the checkpoint topic %s has %d partitions, and each of the %d shards needs one; add some, or use another --checkpoint-topic",
			name, topic.Partitions, p.shards)
	case s.Compacted:
		return 0, fmt.Errorf("the checkpoint topic %s is set to compact, which would remove all but one manifest; set its cleanup.policy to delete", name)
	case s.Retention > 0 && s.Retention < 2*p.config.ResetInterval+p.config.CheckpointInterval || s.RetentionBytes > 0:
		p.rarely.warn("retention may delete the last checkpoint; set retention.ms and retention.bytes to -1, since old ones are cleared anyway", "topic", name)
	}
	return min(diffenc.DefaultMaxBytes, max(minRecordBytes/2, cmp.Or(s.MaxBatchBytes, math.MaxInt32)-2*batchOverhead)), nil
}

func (p *Processor) diffSettings(ctx context.Context) (kafkaio.Settings, error) {
	s, err := p.client.Settings(ctx, p.config.DiffTopic)
	if err == nil && s.Compacted {
		err = fmt.Errorf("the diff topic %s is set to compact, which would punch holes in the log; "+
			"set its cleanup.policy to delete, or use another --diff-topic and --accept-log-mismatch", p.config.DiffTopic)
	}
	return s, err
}

// explainRefusal looks for the reason why a diff was refused as invalid. Diffs have no key, and a
// topic that has just been set to compact wants one.
func (p *Processor) explainRefusal(ctx context.Context, refusal error) error {
	if errors.Is(refusal, kafka.InvalidRecord) {
		if _, err := p.diffSettings(ctx); err != nil {
			return err
		}
	}
	return refusal
}

// recordLimit returns the size at which batches are split.
func (s *shard) recordLimit(settings kafkaio.Settings) int {
	if settings.MaxBatchBytes == 0 {
		return s.recordBytes
	}
	return min(s.recordBytes, settings.MaxBatchBytes-batchOverhead)
}

// watchDiffTopic keeps up with the diff topic's settings and the log's start, and notices its replacement even while
// there is nothing to write. It runs until it fails or ctx ends.
func (t *term) watchDiffTopic(ctx context.Context, id string) error {
	for {
		select {
		case <-time.After(settingsInterval):
		case <-ctx.Done():
			return ctx.Err()
		}
		topic, err := t.client.Describe(ctx, t.config.DiffTopic, math.MaxInt64)
		switch {
		case err != nil:
			return err
		case id != "" && topic.ID != "" && topic.ID != id:
			return fmt.Errorf("%w: %s has been deleted and made again", producer.ErrLost, t.config.DiffTopic)
		case topic.Partitions > t.shards: // a broker that lags may know fewer
			return t.checkShards(topic)
		}
		s, err := t.diffSettings(ctx)
		if err != nil {
			return err
		}
		t.settings.Store(&s)
		log := kafkaio.Partition{Topic: t.config.DiffTopic, Index: t.index}
		starts, err := t.client.Starts(ctx, []kafkaio.Partition{log})
		if err != nil {
			return err
		}
		t.logStart.Store(starts[log])
	}
}

// commitOffsets shows the published offsets to lag tools, until just after ctx ends.
func (t *term) commitOffsets(ctx context.Context) {
	var committed map[kafkaio.Partition]int64
	var at time.Time
	for last := false; !last && t.config.OffsetsGroup != ""; {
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
		for _, p := range t.status.get().progress() {
			offsets[kafkaio.Partition{Topic: p.Topic, Index: p.Partition}] = p.Offset
		}
		// Brokers expire the offsets of a group without members, so even old ones are sent now and then.
		if len(offsets) > 0 && (!maps.Equal(offsets, committed) || time.Since(at) > time.Hour) {
			if err := t.client.Commit(attempt, t.config.OffsetsGroup, offsets); err == nil {
				committed, at = offsets, time.Now()
			} else if attempt.Err() == nil {
				t.metrics.KafkaError("commit")
				t.rarely.warn("could not commit offsets for lag tools; the stream goes on", "group", t.config.OffsetsGroup, "error", err)
			}
		}
		cancel()
	}
}
