package runner

import (
	"context"
	"time"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// shortRetention is the retention below which an outage overnight loses input.
const shortRetention = 24 * time.Hour

// checkRetention warns of input topics that may not hold what a later start will need.
func (t *topics) checkRetention(ctx context.Context) error {
	if t.config.Decoder.HealsGaps() {
		return nil
	}
	for _, name := range t.config.Topics {
		s, err := t.client.Settings(ctx, name)
		if err != nil {
			return err
		} else if s.OnlyCompacted {
			continue
		}
		// Recovery replays the input from a checkpoint on, and may have to go back to the oldest.
		oldestCheckpoint := t.config.CheckpointInterval.Seconds() * float64(t.config.KeepCheckpoints)
		if s.Retention > 0 && s.Retention.Seconds() <= oldestCheckpoint {
			t.log.Warn("the retention of an input topic is too short for the checkpoints, so recovery from a crash may find its input gone; "+
				"raise retention.ms, or lower --checkpoint-interval",
				"topic", name, "retention", s.Retention, "checkpoint_interval", t.config.CheckpointInterval, "keep_checkpoints", t.config.KeepCheckpoints)
		}
		if s.Retention > 0 && s.Retention < shortRetention {
			t.log.Warn("the retention of an input topic is too short for a fresh start: a start without a checkpoint, or after a longer outage, will find input gone; "+
				"raise retention.ms", "topic", name, "retention", s.Retention)
		} else if err := t.checkStart(ctx, name); err != nil {
			return err
		}
	}
	return nil
}

// checkStart warns if the state folder is all that stands for the first records of a topic, whatever removed them.
func (t *topics) checkStart(ctx context.Context, name string) error {
	if t.config.CheckpointTopic != "" {
		return nil
	}
	topic, err := t.client.Describe(ctx, name, time.Minute) // it is known to exist, but a broker may lag
	if err != nil {
		return err
	}
	partitions := make([]kafkaio.Partition, topic.Partitions)
	for i := range partitions {
		partitions[i] = kafkaio.Partition{Topic: name, Index: i}
	}
	starts, err := t.client.Starts(ctx, partitions)
	for _, partition := range partitions {
		if starts[partition] > 0 {
			t.log.Warn("an input topic has lost its first records, so a start without a checkpoint cannot rebuild the graph; "+
				"back up --state-dir, or use --checkpoint-topic", "partition", partition.String(), "oldest", starts[partition])
			break
		}
	}
	return err
}
