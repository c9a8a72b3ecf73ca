package runner

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

// session is one writer session: the life of one state machine. This file drives the machine through recovery;
// standby.go and lead.go drive it from there.
type session struct {
	runner    *shardRunner
	machine   *shard.Machine
	input     *reader
	diffs     consumer.DiffLog
	diffTopic *diffTopicWatch

	promotedAt time.Time // zero unless the session has been a standby
}

func (r *shardRunner) runSession(ctx context.Context) error {
	began := time.Now()
	saved, parts, err := r.store.load(ctx)
	if err != nil {
		return err
	}
	s := &session{runner: r, diffs: consumer.DiffLog{
		Client: r.client, Partition: kafkaio.Partition{Topic: r.config.DiffTopic, Index: r.index}, SkipForeign: r.config.SkipForeignDiffs,
	}}
	s.machine, err = shard.New(r.config.forShard(r.index, r.shards), saved, parts)
	if err != nil {
		return err
	}
	s.input, err = openReader(ctx, r, s.machine, saved)
	if err != nil {
		return err
	}
	defer s.input.close()
	s.input.input.ExpectLeaderEpochs(parts.LeaderEpochs)
	first, end, err := s.recover(ctx, saved, began)
	if err != nil {
		r.log.notices(s.machine.Ready().Notices) // those of the call that failed
		return err
	}
	return s.lead(ctx, first, end)
}

// recover returns once the machine leads, with its first Ready and the offset at which the diff log ends.
func (s *session) recover(ctx context.Context, saved *checkpoint.Loaded, began time.Time) (first shard.Ready, end int64, err error) {
	from, end, err := s.openLog(ctx, saved)
	if err != nil {
		return first, 0, err
	}
	end, err = s.readLog(ctx, from, end)
	if _, trimmed := errors.AsType[*kafkaio.RangeError](err); trimmed && !errors.Is(err, consumer.ErrInputLost) {
		err = fmt.Errorf("%w while it was being read: %w", producer.ErrLost, err)
	}
	if err == nil {
		err = s.machine.Promote(s.conditions())
	}
	if err == nil {
		first, err = s.serveReads(ctx)
	}
	if err != nil {
		return first, 0, err
	}
	if !s.promotedAt.IsZero() {
		began = s.promotedAt
	}
	s.runner.metrics.Recovered()
	s.runner.log.Info("recovered", "from_checkpoint", saved != nil, "diffs_read", end-from, "from_standby", !s.promotedAt.IsZero(),
		"seq", first.Takeover.Encoder.Seq, "graph_edges", first.Batch.Diff.GraphEdges, "reset", first.Batch.Diff.Reset != nil, "took", time.Since(began))
	return first, end, nil
}

func (s *session) conditions() shard.Conditions {
	return shard.Conditions{Compacted: s.input.compacted(), Workers: s.runner.processor.engineWorkers()}
}

// openLog returns the offsets of the diff log that the checkpoint does not cover.
func (s *session) openLog(ctx context.Context, saved *checkpoint.Loaded) (from, end int64, err error) {
	s.diffTopic, err = openDiffTopic(ctx, s.runner)
	if err != nil {
		return 0, 0, err
	}
	log, end, err := describeLog(ctx, s.diffs, s.diffTopic.id, saved)
	if err != nil {
		return 0, 0, err
	}
	from, err = s.machine.OpenLog(log)
	s.runner.log.notices(s.machine.Ready().Notices)
	return from, end, err
}

// describeLog returns what [shard.Machine.OpenLog] takes, and the offset at which the log ends.
func describeLog(ctx context.Context, diffs consumer.DiffLog, topicID string, saved *checkpoint.Loaded) (log shard.Log, end int64, err error) {
	log.TopicID = topicID
	log.Start, end, err = diffs.Client.Bounds(ctx, diffs.Partition)
	if err == nil && saved != nil && saved.DiffTopic == diffs.Partition.Topic { // the machine refuses any other
		err = diffs.Scan(ctx, max(log.Start, saved.DiffOffset-1), min(end, saved.DiffOffset), func(d consumer.LoggedDiff) error {
			log.AtCheckpoint = d.Diff
			return nil
		})
	}
	return log, end, err
}

// readLog gives the machine the whole log, and returns its end. It returns only once this process may write the shard.
func (s *session) readLog(ctx context.Context, from, end int64) (int64, error) {
	take := func(d consumer.LoggedDiff) error { return s.takeDiff(ctx, d) }
	err := s.diffs.Scan(ctx, from, end, take)
	if err == nil && !s.runner.isWriter() {
		end, err = s.standBy(ctx, end)
	}
	// The member that had the shard may have written its last batches meanwhile.
	for round := 0; err == nil && s.runner.processor.member != nil && round < 3; round++ {
		from = end
		_, end, err = s.runner.client.Bounds(ctx, s.diffs.Partition)
		if err != nil || end <= from {
			return from, err
		}
		err = s.diffs.Scan(ctx, from, end, take)
	}
	return end, err
}

// takeDiff gives the machine one record of the log, and the input that it names.
func (s *session) takeDiff(ctx context.Context, d consumer.LoggedDiff) error {
	record, err := checkedRecord(d, s.diffs.Partition, s.runner.shards)
	if err != nil {
		return err
	}
	if err := s.machine.Diff(record, d.Offset, d.Raw); err != nil {
		return err
	}
	return s.handleCommitted(ctx)
}

// checkedRecord returns all the fields of a diff, if it belongs in this partition of a topic with so many.
func checkedRecord(d consumer.LoggedDiff, p kafkaio.Partition, shards int) (*wire.Record, error) {
	if err := consumer.CheckShards(d.Diff, p, shards); err != nil {
		return nil, err
	}
	record, err := d.Record()
	if err != nil {
		return nil, fmt.Errorf("%w: %s at offset %d: %w", consumer.ErrForeignRecord, p, d.Offset, err)
	}
	return record, nil
}

// serveReads is [reader.serveReads] for a session.
func (s *session) serveReads(ctx context.Context) (shard.Ready, error) {
	return s.input.serveReads(ctx, s.runner.log.notices, func() {
		// A writer that always loses its race commits no batch, so it must take its checkpoints with the first.
		if s.machine.State() == shard.CatchingUp && s.runner.store.due(s.machine.Seq(), true) {
			s.machine.Request(shard.RequestCheckpoint)
		}
	})
}
