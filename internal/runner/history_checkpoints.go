package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// savedState is a checkpoint. The zero value stands for the start of the stream.
type savedState struct {
	loaded *checkpoint.Loaded
	parts  checkpoint.Parts
}

// pastCheckpoints chooses among one shard's checkpoints: all those in the folder, and the newest in the topic.
type pastCheckpoints struct {
	log     *pastLog
	paths   []string // newest first
	inTopic savedState
	warn    func(string)
}

func (h *History) openCheckpoints(ctx context.Context, l *pastLog) (*pastCheckpoints, error) {
	c, index := &pastCheckpoints{log: l, warn: h.Warn}, l.diffs.Partition.Index
	if h.CheckpointTopic != "" {
		described, err := h.Client.Describe(ctx, h.CheckpointTopic, 0)
		if err != nil {
			return nil, fmt.Errorf("--checkpoint-topic: %w", err)
		} else if described.Partitions <= index {
			return nil, fmt.Errorf("--checkpoint-topic: %s has no partition for shard %d", h.CheckpointTopic, index)
		}
		topic := checkpoint.Topic{Client: h.Client, Partition: kafkaio.Partition{Topic: h.CheckpointTopic, Index: index}, DiffTopic: h.DiffTopic}
		loaded, parts, err := topic.PartsBeyond(ctx, nil, c.skipped)
		if err != nil {
			return nil, err
		} else if loaded != nil && c.belongs(h.CheckpointTopic, loaded.Header) {
			c.inTopic = savedState{loaded, parts}
		}
	}
	if h.StateDir != "" {
		paths, err := checkpoint.ListShards(h.StateDir)
		if err != nil {
			return nil, fmt.Errorf("--state-dir: %w", err)
		}
		c.paths = paths[index]
	}
	return c, nil
}

func (c *pastCheckpoints) skipped(err error) { c.warn(fmt.Sprint("passing over a checkpoint: ", err)) }

// belongs reports whether a checkpoint was taken of this log, and warns if not.
func (c *pastCheckpoints) belongs(where string, h checkpoint.Header) bool {
	l := c.log
	sameTopic := h.DiffTopic == l.diffs.Partition.Topic && (h.DiffTopicID == "" || l.topicID == "" || h.DiffTopicID == l.topicID)
	if sameTopic && h.Shard == l.diffs.Partition.Index && h.Shards == l.shards {
		return true
	}
	c.skipped(fmt.Errorf("%s: it is of another stream, whose diff topic was called %.260q", where, h.DiffTopic))
	return false
}

// split returns the newest checkpoint that is early, and the oldest that is not. Every checkpoint before an early one
// must be early too. A folder may hold many large files, so it reads only those that a binary search needs.
func (c *pastCheckpoints) split(early func(checkpoint.Header) bool) (before, after savedState) {
	take := func(s savedState) bool {
		isEarly := early(s.loaded.Header)
		if isEarly && (before.loaded == nil || s.loaded.DiffOffset > before.loaded.DiffOffset) {
			before = s
		} else if !isEarly && (after.loaded == nil || s.loaded.DiffOffset < after.loaded.DiffOffset) {
			after = s
		}
		return isEarly
	}
	if c.inTopic.loaded != nil {
		take(c.inTopic)
	}
	for paths := slices.Clone(c.paths); len(paths) > 0; {
		middle := len(paths) / 2
		loaded, parts, err := checkpoint.ReadFileParts(paths[middle])
		if err != nil {
			c.skipped(err)
		}
		switch {
		case err != nil || !c.belongs(paths[middle], loaded.Header):
			paths = slices.Delete(paths, middle, middle+1)
		case take(savedState{loaded, parts}):
			paths = paths[:middle]
		default:
			paths = paths[middle+1:]
		}
	}
	return before, after
}

// newestBy returns the newest checkpoint that is no later than a batch.
func (c *pastCheckpoints) newestBy(b pastBatch) savedState {
	before, _ := c.split(func(h checkpoint.Header) bool {
		// A write that was retried leaves two copies of a record, and the writer's checkpoint points past the second.
		return h.DiffOffset <= b.next || h.Seq == b.stamp.Seq && h.GraphSum == b.graphSum
	})
	return before
}
