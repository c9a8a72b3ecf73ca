package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

const (
	// batchOverhead is more than a Kafka batch adds to its one record.
	batchOverhead = 256
	// headerRoom is for the headers that a dead letter gains.
	headerRoom = 16 << 10
)

// topics creates and checks the topics of a stream. Once prepare has returned, it is safe for concurrent use.
type topics struct {
	client *kafkaio.Client
	config *Config
	log    *logger
	shards int
}

// prepareDiffTopic creates the diff topic, and describes it.
func (t *topics) prepareDiffTopic(ctx context.Context) (kafkaio.Topic, error) {
	topic, err := t.client.Ensure(ctx, t.config.DiffTopic, t.shards, map[string]string{"cleanup.policy": "delete"})
	if err != nil {
		return topic, err
	}
	return topic, t.checkShards(topic)
}

// ensureAsAllowed creates a topic with the given settings, or with the brokers' if they refuse those.
func (t *topics) ensureAsAllowed(ctx context.Context, name string, partitions int, settings map[string]string) (kafkaio.Topic, error) {
	topic, err := t.client.Ensure(ctx, name, partitions, settings)
	if kafkaio.SettingsRefused(err) {
		return t.client.Ensure(ctx, name, partitions, nil)
	}
	return topic, err
}

// prepareDeadLetters makes the topic large enough for any uncompressed record that the input topics take.
func (t *topics) prepareDeadLetters(ctx context.Context) error {
	largest := 1 << 20
	for _, name := range t.config.Topics {
		settings, err := t.client.Settings(ctx, name)
		if err != nil {
			return err
		}
		largest = max(largest, min(settings.MaxBatchBytes, 1<<30))
	}
	config := map[string]string{"cleanup.policy": "delete", "max.message.bytes": strconv.Itoa(largest + headerRoom)}
	_, err := t.ensureAsAllowed(ctx, t.config.DeadLetterTopic, 1, config)
	return err
}

// prepareCheckpoints creates the checkpoint topic, and returns the size of a chunk.
func (t *topics) prepareCheckpoints(ctx context.Context) (int, error) {
	name := t.config.CheckpointTopic
	topic, err := t.ensureAsAllowed(ctx, name, t.shards, map[string]string{"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"})
	if err != nil {
		return 0, err
	}
	s, err := t.client.Settings(ctx, name)
	switch {
	case err != nil:
		return 0, err
	case topic.Partitions < t.shards:
		return 0, fmt.Errorf("the checkpoint topic %s has %d partitions, and each of the %d shards needs one; add some, or use another --checkpoint-topic",
			name, topic.Partitions, t.shards)
	case s.Compacted:
		return 0, fmt.Errorf("the checkpoint topic %s is set to compact, which would remove all but one manifest; set its cleanup.policy to delete", name)
	case s.Retention > 0 && s.Retention < 2*t.config.ResetInterval+t.config.CheckpointInterval || s.RetentionBytes > 0:
		t.log.warnRarely("retention may delete the last checkpoint; set retention.ms and retention.bytes to -1, since old ones are cleared anyway", "topic", name)
	}
	return min(diffenc.DefaultMaxBytes, max(minRecordBytes/2, cmp.Or(s.MaxBatchBytes, math.MaxInt32)-2*batchOverhead)), nil
}

func (t *topics) diffSettings(ctx context.Context) (kafkaio.Settings, error) {
	s, err := t.client.Settings(ctx, t.config.DiffTopic)
	if err == nil && s.Compacted {
		err = fmt.Errorf("the diff topic %s is set to compact, which would punch holes in the log; "+
			"set its cleanup.policy to delete, or use another --diff-topic and --accept-log-mismatch", t.config.DiffTopic)
	}
	return s, err
}

// explainRefusal looks for the reason why a diff was refused as invalid. Diffs have no key, and a
// topic that has just been set to compact wants one.
func (t *topics) explainRefusal(ctx context.Context, refusal error) error {
	if errors.Is(refusal, kafka.InvalidRecord) {
		if _, err := t.diffSettings(ctx); err != nil {
			return err
		}
	}
	return refusal
}
