package runner

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

// recovery rebuilds the state that the diff log describes. It starts from the newest sound
// checkpoint, or from nothing. For each later batch it applies the diff to get the published
// spanner, and the input that the diff names to get the graph.
type recovery struct {
	*term
	diffs   consumer.DiffLog
	graph   *graph.Graph
	replica *wire.Replica
	roles   map[[2]string]uint8 // as of the checkpoint

	saved            savedState
	hadLinks         bool // in the checkpoint
	standby          standby
	unlogged         graph.Tally // of the events that recovery is the first to read
	unloggedSettings int         // set_vertex events among it

	// header describes the last whole batch, as a checkpoint taken there would.
	header  checkpoint.Header
	promise engine.Guarantee            // that batch's
	ages    *engine.Ages                // of the published edges, under mesh; a standby's engine shares them
	unseen  int                         // updates that the graph has taken since that batch
	logged  map[kafkaio.Partition]int64 // where that batch's input ended

	seq        int64 // the last one taken, or while the replica waits for a reset the highest seen
	inBatch    bool  // the last record taken has "more"
	isReset    bool  // the batch being read is one
	isAnchored bool  // and sits at its "at"
	continuous bool  // nothing is missing between it and the batch before
	startable  bool  // the last reset is one that a subscriber can start at, and is still in the log
}

// recover readies the term's input, engine and writer, and returns its first job.
func (t *term) recover(ctx context.Context) (*job, error) {
	began := time.Now()
	r := &recovery{
		term: t, graph: graph.New(), replica: wire.ResumeReplica(graph.New(), 0), logged: map[kafkaio.Partition]int64{},
		diffs: consumer.DiffLog{Client: t.client, Partition: kafkaio.Partition{Topic: t.config.DiffTopic, Index: t.index}, SkipForeign: t.config.SkipForeignDiffs},
	}
	t.current = func() *graph.Graph { return r.graph }
	saved, err := r.load(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.openInput(ctx, saved); err != nil {
		return nil, err
	}
	from, end, err := r.openLog(ctx, saved)
	if err != nil {
		return nil, err
	}
	end, err = r.readLog(ctx, from, end)
	if _, trimmed := errors.AsType[*kafkaio.RangeError](err); trimmed && !errors.Is(err, consumer.ErrInputLost) {
		err = fmt.Errorf("%w while it was being read: %w", producer.ErrLost, err)
	}
	if err != nil {
		return nil, err
	}
	ranges, err := r.reconcile(ctx)
	if err != nil {
		return nil, err
	}
	first, err := r.resume(ctx, ranges, end)
	if err == nil {
		t.metrics.Recovered()
		if r.standby.promoted.After(began) {
			began = r.standby.promoted
		}
		t.log.Info("recovered", "from_checkpoint", saved != nil, "diffs_read", end-from, "from_standby", !r.standby.promoted.IsZero(), "seq", r.seq,
			"graph_edges", r.graph.NumEdges(), "reset", first.batch.Reset != nil, "took", time.Since(began))
	}
	return first, err
}

// readLog takes the log up to its end, once this member may write it, and returns that end.
func (r *recovery) readLog(ctx context.Context, from, end int64) (int64, error) {
	take := func(d consumer.LoggedDiff) error { return r.take(ctx, d) }
	err := r.diffs.Scan(ctx, from, end, take)
	if err == nil && !r.writes() {
		end, err = r.follow(ctx, end)
	}
	// The member that had the shard may have written its last batches meanwhile.
	for round := 0; err == nil && r.member != nil && round < 3; round++ {
		from = end
		if _, end, err = r.client.Bounds(ctx, r.diffs.Partition); err != nil || end <= from {
			return from, err
		}
		err = r.diffs.Scan(ctx, from, end, take)
	}
	return end, err
}

func (r *recovery) openInput(ctx context.Context, saved *checkpoint.Loaded) (err error) {
	t, log := r.term, r.log // the callbacks outlive the recovery
	config := consumer.InputConfig{
		Topics: r.config.Topics, Shard: r.index, Shards: r.shards, StopAtBad: r.config.OnBadEvent == Fail,
		Positions: map[kafkaio.Partition]int64{}, TopicIDs: map[string]string{},
		OnCompacted: func(err error) {
			if t.decoder.Staged() {
				log.Info("the earlier stage's log starts late; its next reset makes up for that", "gap", err)
			} else {
				log.Warn("a compacted topic starts late; taking the gap for compaction's work", "gap", err)
			}
		},
	}
	if saved != nil {
		r.graph, r.roles = saved.Graph, saved.Roles
		for _, p := range saved.Input {
			config.Positions[kafkaio.Partition{Topic: p.Topic, Index: p.Partition}] = p.Offset
			config.TopicIDs[p.Topic] = p.TopicID
		}
	}
	if r.config.AcceptInputLoss {
		config.OnLoss = func(err error) {
			log.Error("going on without lost input, as --accept-input-loss allows", "error", err)
			t.repaired = true
		}
	}
	if r.input, err = consumer.OpenInput(ctx, r.client, config); err != nil {
		return err
	}
	r.input.ReadAs(r.decoder, t.resolve)
	r.input.ShareWatch(&r.spread)
	if topics := r.input.Undescribed(); len(topics) > 0 {
		log.Warn("may not read the settings of input topics, so compaction would look like loss; allow DescribeConfigs on them", "topics", topics)
	}
	return nil
}

// openLog returns the offsets of the diff log that the checkpoint does not cover.
func (r *recovery) openLog(ctx context.Context, saved *checkpoint.Loaded) (from, end int64, err error) {
	topic, err := r.prepareDiffTopic(ctx)
	if err == nil && r.config.OnBadEvent == DeadLetter {
		err = r.prepareDeadLetters(ctx)
	}
	if err != nil {
		return 0, 0, err
	}
	settings, err := r.diffSettings(ctx)
	if err != nil {
		return 0, 0, err
	}
	if r.settings.Store(&settings); settings.Denied {
		r.log.Warn("may not read the diff topic's settings, so resets ignore its retention and compaction goes unnoticed; allow DescribeConfigs on it")
	}
	start, end, err := r.client.Bounds(ctx, r.diffs.Partition)
	if err != nil {
		return 0, 0, err
	}
	if saved != nil {
		if err := r.checkCheckpoint(ctx, saved.Header, topic, start, end); err == nil {
			r.header, r.replica, r.seq = saved.Header, wire.ResumeReplica(saved.Spanner, saved.Seq), saved.Seq
			r.promise, r.ages = r.saved.promise, r.saved.ages
			r.startable = !saved.ResetTime.IsZero() && saved.ResetOffset >= start
			for _, p := range saved.Input {
				r.logged[kafkaio.Partition{Topic: p.Topic, Index: p.Partition}] = p.Offset
			}
		} else if err := r.tolerate(err); err != nil {
			return 0, 0, err
		}
	}
	r.header.DiffTopic, r.header.DiffTopicID, r.header.Shard, r.header.Shards = r.config.DiffTopic, topic.ID, r.index, r.shards
	if from = r.header.DiffOffset; from < start {
		r.log.Warn("the diff log has been trimmed past the checkpoint; rebuilding from its oldest reset and the input", "wanted", from, "oldest", start)
		r.seq += start - from // each lost offset may have held a seq
		r.replica.AwaitReset()
	}
	return max(from, start), end, nil
}

// checkCheckpoint makes sure that the checkpoint was taken of this very log.
func (r *recovery) checkCheckpoint(ctx context.Context, h checkpoint.Header, topic kafkaio.Topic, start, end int64) error {
	if h.DiffTopic != r.config.DiffTopic {
		return fmt.Errorf("%w the checkpoints in %s, which belong to the diff topic %q", errMismatch, r.config.StateDir, h.DiffTopic)
	}
	if h.DiffTopicID != "" && topic.ID != "" && h.DiffTopicID != topic.ID {
		return fmt.Errorf("%w the checkpoint: %s has been deleted and made again, or this is another cluster", errMismatch, h.DiffTopic)
	}
	found := h.DiffOffset <= start
	err := r.diffs.Scan(ctx, max(start, h.DiffOffset-1), min(end, h.DiffOffset), func(d consumer.LoggedDiff) error {
		found = d.Seq == h.Seq && d.Checksum == h.Checksum && d.GraphSum == h.GraphSum
		return nil
	})
	if err == nil && !found {
		err = fmt.Errorf("%w the checkpoint: %s lacks its seq %d at offset %d", errMismatch, h.DiffTopic, h.Seq, h.DiffOffset-1)
	}
	return err
}

func (r *recovery) tolerate(err error) error {
	if !errors.Is(err, errMismatch) || !r.config.AcceptLogMismatch {
		return err
	}
	r.log.Error("going on, as --accept-log-mismatch allows", "error", err)
	r.repaired = true
	return nil
}

// take follows one record of the log, as a subscriber would.
func (r *recovery) take(ctx context.Context, d consumer.LoggedDiff) error {
	if err := consumer.CheckShards(d.Diff, r.diffs.Partition, r.shards); err != nil {
		return err
	}
	continuous := r.replica.Synced() && d.Seq == r.seq+1
	record, err := d.Record()
	if err != nil {
		return fmt.Errorf("%w: %s at offset %d: %w", consumer.ErrForeignRecord, r.diffs.Partition, d.Offset, err)
	}
	outcome, change, err := r.replica.ApplyRecord(record, d.Offset)
	if err != nil {
		r.log.Warn("reading on to the next reset", "offset", d.Offset, "error", err)
	}
	r.header.BytesSinceReset += int64(len(d.Raw))
	if outcome == wire.Skipped {
		if !r.replica.Synced() {
			r.seq = max(r.seq, d.Seq)
		}
		return nil
	}
	// A batch that was cut off consumed nothing, so it passes its continuity on to the next.
	r.continuous = continuous && (r.continuous || !r.inBatch)
	if d.Reset {
		r.isReset, r.isAnchored = true, d.Anchors(d.Offset)
		r.header.ResetTime, r.header.ResetOffset = d.Time, d.Offset
	}
	if r.seq, r.inBatch = d.Seq, d.More; d.More {
		return nil
	}

	if r.isReset {
		r.startable, r.header.BytesSinceReset = r.isAnchored, 0
		if err := r.followFeed(ctx, d); err != nil {
			return err
		}
		if err := r.jump(ctx, d.Input); err != nil {
			return err
		}
		clear(r.logged) // a reset lists every partition
	}
	r.isReset = false
	for _, input := range d.Input {
		r.logged[partitionOf(input)] = input.To
	}
	h := &r.header
	h.Seq, h.DiffOffset, h.GraphSum, h.Checksum = d.Seq, d.Offset+1, d.GraphSum, d.Checksum
	r.promise = union.Stated(record)
	if err = r.input.Replay(ctx, d.Input, r.apply); errors.Is(err, consumer.ErrInputLost) {
		return fmt.Errorf("%w from seq %d on: %w", errCannotReplay, d.Seq, err)
	} else if err != nil {
		return err
	}
	r.age(change)
	return r.mirror(change)
}

// apply is the one way to change the graph, which a standby's engine and queries must keep up with.
func (r *recovery) apply(updates []graph.Update) error {
	_, err := r.applyAndTally(updates)
	return err
}

func (r *recovery) applyAndTally(updates []graph.Update) (graph.Tally, error) {
	r.unseen += len(updates)
	if r.standby.shown {
		r.standby.updates = append(r.standby.updates, updates...)
	}
	if u := r.standby.understudy; u != nil {
		return u.apply(updates)
	}
	return r.graph.Apply(updates...)
}

// jump follows a reset that does not go on where the batch before it ended. Across a gap in the
// log that means nothing, and the input between is replayed.
func (r *recovery) jump(ctx context.Context, ranges []wire.Range) error {
	for _, input := range ranges {
		if was := r.logged[partitionOf(input)]; r.continuous && input.From != was {
			if err := r.input.Jump(ctx, input, input.From < was); err != nil {
				return err
			}
		}
	}
	return nil
}
