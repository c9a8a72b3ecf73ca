package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/query/lowpriority"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// checkpointRetryTimeout is how long a request that writes a checkpoint to Kafka is retried.
const checkpointRetryTimeout = 30 * time.Second

// store loads a shard's checkpoints, and writes them in the background, one at a time.
type store struct {
	runner  *shardRunner
	dir     *checkpoint.Dir
	client  *kafkaio.Client // for writing
	writing context.Context

	// Checkpoints wait for the alert topic until awaiting ends. These belong to the goroutine that calls the methods.
	awaiting     context.Context
	stopAwaiting context.CancelFunc

	// One goroutine at a time calls the methods. It may use the fields below only while written is closed; until then
	// they belong to the goroutine that is writing a checkpoint.
	written        chan struct{}
	topic          *checkpoint.Topic // nil without --checkpoint-topic
	seq            int64             // in the newest sound checkpoint
	inDir, inTopic bool              // where that checkpoint is known to be
	last           time.Time         // of the last attempt
}

// newStore returns a store that waits for Kafka only for --shutdown-timeout once ctx has ended.
func newStore(ctx context.Context, r *shardRunner) *store {
	writing, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(r.config.ShutdownTimeout, giveUp) })
	written := make(chan struct{})
	close(written)
	return &store{runner: r, dir: r.processor.dir.Shard(r.index), client: r.client.Fork(checkpointRetryTimeout), writing: writing, written: written}
}

// load returns the newest sound checkpoint in the folder or the topic.
func (s *store) load(ctx context.Context) (*checkpoint.Loaded, checkpoint.Parts, error) {
	s.stopAwaitingAlerts()
	<-s.written
	if err := s.checkRoom(); err != nil {
		return nil, checkpoint.Parts{}, err
	}
	loaded, parts, err := s.dir.NewestParts(s.skipped)
	s.seq, s.inDir, s.inTopic = 0, loaded != nil, false
	if err == nil && s.runner.config.CheckpointTopic != "" {
		loaded, parts, err = s.loadLater(ctx, loaded, parts)
	}
	switch {
	case loaded == nil || err != nil:
		return nil, parts, err
	case loaded.Format != cmp.Or(parts.Flags["format"], feed.JSON):
		return nil, parts, fmt.Errorf("%w: it reads input as %q", checkpoint.ErrNewerVersion, loaded.Format)
	case loaded.Shards != s.runner.shards || loaded.Shard != s.runner.index:
		return nil, parts, fmt.Errorf("%w: the newest checkpoint is of shard %d of %d, and the diff topic has %d partitions",
			consumer.ErrShardsChanged, loaded.Shard, loaded.Shards, s.runner.shards)
	}
	if s.topic != nil && !s.inTopic { // other members need it in the topic now, not after an interval
		s.last = time.Time{}
	} else if s.last.IsZero() && loaded.Time.Before(time.Now()) {
		s.last = loaded.Time
	}
	s.noteNewest(loaded.Header)
	return loaded, parts, nil
}

// loadLater returns the topic's checkpoint if it is later than the folder's.
func (s *store) loadLater(ctx context.Context, local *checkpoint.Loaded, parts checkpoint.Parts) (*checkpoint.Loaded, checkpoint.Parts, error) {
	config := s.runner.config
	chunkBytes, err := s.runner.processor.topics.prepareCheckpoints(ctx)
	if err != nil {
		return nil, parts, err
	}
	s.topic = &checkpoint.Topic{
		Client: s.client, Partition: kafkaio.Partition{Topic: config.CheckpointTopic, Index: s.runner.index},
		DiffTopic: config.DiffTopic, Keep: config.KeepCheckpoints, ChunkBytes: chunkBytes,
	}
	reader := *s.topic
	reader.Client = s.runner.client // which never gives up
	var held *checkpoint.Header
	if local != nil {
		held = &local.Header
	}
	later, laterParts, err := reader.PartsBeyond(ctx, held, s.skipped)
	if later != nil {
		s.inDir, s.inTopic = false, true
		return later, laterParts, nil
	} else if err == nil && held != nil {
		s.inTopic, err = reader.Holds(ctx, *held)
	}
	return local, parts, err
}

func (s *store) skipped(err error) {
	s.runner.metrics.CheckpointUnreadable()
	s.runner.log.Error("passing over a checkpoint", "error", err)
}

func (s *store) noteNewest(h checkpoint.Header) {
	s.seq = h.Seq
	s.runner.metrics.CheckpointHeld(h.Seq, h.Time)
	s.runner.status.update(func(b *shardStatus) {
		b.checkpoint, b.checkpointError = &metrics.CheckpointStatus{Seq: h.Seq, Time: h.Time}, ""
	})
}

// holds reports whether the state at seq is saved everywhere that it should be.
func (s *store) holds(seq int64, toTopic bool) bool {
	return seq == s.seq && (seq == 0 || s.inDir && (s.inTopic || !toTopic || s.topic == nil))
}

// due reports whether it is time for a checkpoint of the state at seq. Only a writer's go to the topic.
func (s *store) due(seq int64, toTopic bool) bool {
	return isClosed(s.written) && !s.holds(seq, toTopic) && time.Since(s.last) >= s.runner.config.CheckpointInterval
}

// saveJob is a checkpoint that has yet to be copied.
type saveJob struct {
	checkpoint *shard.Checkpoint
	at         shard.Position
	topicIDs   map[string]string
	epochs     []wire.LeaderEpoch
	toTopic    bool
}

// save does not wait. A failure does not stop the stream: the logs still hold everything, and the next interval
// brings another try.
func (s *store) save(d saveJob) {
	if d.checkpoint.ReplacesLater {
		s.stopAwaitingAlerts()
	}
	earlier, written, awaiting := s.written, make(chan struct{}), s.awaiting
	s.written = written
	go func() {
		defer close(written)
		<-earlier
		if s.runner.status.get().state == metrics.Stopping { // the exit waits for it
			s.write(awaiting, d)
		} else {
			lowpriority.Run(func() { s.write(awaiting, d) })
		}
	}()
}

func (s *store) write(awaiting context.Context, d saveJob) {
	began, replacesLater := time.Now(), d.checkpoint.ReplacesLater
	state, parts := d.checkpoint.Copy(d.at, d.topicIDs, began)
	parts.LeaderEpochs = d.epochs
	copied := time.Now()
	// No replay could get to a checkpoint that does not follow from the log, so that one waits for nothing.
	if !replacesLater && (s.holds(state.Seq, d.toTopic) || !s.awaitAlerts(awaiting, state.Seq)) {
		return
	}
	began = began.Add(time.Since(copied)) // the wait is no part of the time that it takes
	s.last, s.inTopic = began, s.inTopic && state.Seq == s.seq && !replacesLater
	size, err := s.dir.PutParts(state, parts)
	s.inDir = err == nil
	if d.toTopic && s.topic != nil && !s.inTopic {
		s.topic.Overrule = s.topic.Overrule || replacesLater
		err = errors.Join(err, s.putInTopic(state, parts))
	}
	if err != nil {
		s.runner.metrics.CheckpointFailed()
		s.runner.status.update(func(b *shardStatus) { b.checkpointError = err.Error() })
		s.runner.log.Error("could not write a checkpoint; the stream goes on", "error", err)
		return
	}
	s.runner.metrics.CheckpointWritten(size, time.Since(s.last))
	s.noteNewest(state.Header)
	s.runner.log.Info("wrote a checkpoint", "seq", state.Seq, "bytes", size, "took", time.Since(s.last))
}

func (s *store) putInTopic(state *checkpoint.State, parts checkpoint.Parts) error {
	switch _, err := s.topic.PutParts(s.writing, state, parts); {
	case errors.Is(err, checkpoint.ErrNotCleared):
		s.runner.log.warnRarely("the checkpoint topic keeps growing", "error", err)
	case errors.Is(err, checkpoint.ErrOvertaken):
		s.runner.log.Info("keeping a checkpoint in the folder alone", "reason", err)
	case err != nil:
		return err
	}
	s.inTopic, s.topic.Overrule = true, false
	return nil
}

// close waits for the last checkpoint.
func (s *store) close() {
	<-s.written
	s.client.Close()
}
