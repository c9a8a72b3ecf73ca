package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// checkpointPatience is how long a request for a checkpoint in Kafka is retried.
const checkpointPatience = 30 * time.Second

// store loads a shard's checkpoints, and writes them in the background, one at a time.
type store struct {
	shard   *shard
	dir     *checkpoint.Dir
	client  *kafkaio.Client // for writing
	writing context.Context

	// One goroutine at a time calls the methods. The rest belongs to it while written is closed, and
	// otherwise to the checkpoints under way.
	written        chan struct{}
	topic          *checkpoint.Topic // nil without --checkpoint-topic
	seq            int64             // in the newest sound checkpoint
	inDir, inTopic bool              // where that is known to be
	last           time.Time         // of the last attempt
}

// newStore returns a store that waits for Kafka only for --shutdown-timeout once ctx has ended.
func newStore(ctx context.Context, s *shard) *store {
	writing, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(s.config.ShutdownTimeout, giveUp) })
	written := make(chan struct{})
	close(written)
	return &store{shard: s, dir: s.dir.Shard(s.index), client: s.client.Fork(checkpointPatience), writing: writing, written: written}
}

// load returns the newest sound checkpoint in the folder or the topic.
func (s *store) load(ctx context.Context) (*checkpoint.Loaded, checkpoint.Parts, error) {
	<-s.written
	loaded, parts, err := s.dir.NewestParts(s.skipped)
	if s.seq, s.inDir, s.inTopic = 0, loaded != nil, false; err == nil && s.shard.config.CheckpointTopic != "" {
		loaded, parts, err = s.loadLater(ctx, loaded, parts)
	}
	switch {
	case loaded == nil || err != nil:
		return nil, parts, err
	case loaded.Format != cmp.Or(parts.Flags["format"], feed.JSON):
		return nil, parts, fmt.Errorf("%w: it reads input as %q", checkpoint.ErrNewerVersion, loaded.Format)
	case loaded.Shards != s.shard.shards || loaded.Shard != s.shard.index:
		return nil, parts, fmt.Errorf("%w: the newest checkpoint is of shard %d of %d, and the diff topic has %d partitions",
			consumer.ErrShardsChanged, loaded.Shard, loaded.Shards, s.shard.shards)
	}
	if s.topic != nil && !s.inTopic { // other members cannot wait an interval for it
		s.last = time.Time{}
	} else if s.last.IsZero() && loaded.Time.Before(time.Now()) {
		s.last = loaded.Time
	}
	s.hold(loaded.Header)
	return loaded, parts, nil
}

// loadLater returns the topic's checkpoint if it is later than the folder's.
func (s *store) loadLater(ctx context.Context, local *checkpoint.Loaded, parts checkpoint.Parts) (*checkpoint.Loaded, checkpoint.Parts, error) {
	config := s.shard.config
	chunkBytes, err := s.shard.prepareCheckpoints(ctx)
	if err != nil {
		return nil, parts, err
	}
	s.topic = &checkpoint.Topic{
		Client: s.client, Partition: kafkaio.Partition{Topic: config.CheckpointTopic, Index: s.shard.index},
		DiffTopic: config.DiffTopic, Keep: config.KeepCheckpoints, ChunkBytes: chunkBytes,
	}
	reader := *s.topic
	reader.Client = s.shard.client // which never gives up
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
	s.shard.metrics.CheckpointUnreadable()
	s.shard.log.Error("passing over a checkpoint", "error", err)
}

func (s *store) hold(h checkpoint.Header) {
	s.seq = h.Seq
	s.shard.metrics.CheckpointHeld(h.Seq, h.Time)
	s.shard.status.update(func(b *shardStatus) {
		b.checkpoint, b.checkpointError = &metrics.CheckpointStatus{Seq: h.Seq, Time: h.Time}, ""
	})
}

func (s *store) holds(seq int64, toTopic bool) bool {
	return seq == s.seq && (seq == 0 || s.inDir && (s.inTopic || !toTopic || s.topic == nil))
}

// due reports whether it is time for a checkpoint of the state at seq. Only a writer's go to the topic.
func (s *store) due(seq int64, toTopic bool) bool {
	select {
	case <-s.written:
		return !s.holds(seq, toTopic) && time.Since(s.last) >= s.shard.config.CheckpointInterval
	default:
		return false
	}
}

// draft is a checkpoint that has yet to be copied.
type draft struct {
	header   checkpoint.Header // without the promise
	promise  engine.Guarantee
	mesh     meshState
	state    func() engine.State
	parts    func() checkpoint.Parts
	repaired bool // the state does not follow from any earlier checkpoint
	toTopic  bool
}

// save does not wait. A failure does not stop the stream: the logs still hold everything, and the next interval
// brings another try.
func (s *store) save(d draft) {
	earlier, written := s.written, make(chan struct{})
	s.written = written
	go func() {
		defer close(written)
		<-earlier
		s.write(d)
	}()
}

func (s *store) write(d draft) {
	began, copied := time.Now(), d.state()
	if s.holds(d.header.Seq, d.toTopic) && !d.repaired {
		return
	}
	s.last, s.inTopic = began, s.inTopic && d.header.Seq == s.seq && !d.repaired
	state, parts := &checkpoint.State{Header: d.header, Graph: copied.Graph, Spanner: copied.Spanner, Roles: copied.Roles}, d.parts()
	promised(&state.Header, &parts, d.promise)
	d.mesh.addTo(&parts)
	size, err := s.dir.PutParts(state, parts)
	if s.inDir = err == nil; d.toTopic && s.topic != nil && !s.inTopic {
		s.topic.Overrule = s.topic.Overrule || d.repaired
		err = errors.Join(err, s.putInTopic(state, parts))
	}
	if err != nil {
		s.shard.metrics.CheckpointFailed()
		s.shard.status.update(func(b *shardStatus) { b.checkpointError = err.Error() })
		s.shard.log.Error("could not write a checkpoint; the stream goes on", "error", err)
		return
	}
	s.shard.metrics.CheckpointWritten(size, time.Since(s.last))
	s.hold(state.Header)
	s.shard.log.Info("wrote a checkpoint", "seq", state.Seq, "bytes", size, "took", time.Since(s.last))
}

func (s *store) putInTopic(state *checkpoint.State, parts checkpoint.Parts) error {
	switch _, err := s.topic.PutParts(s.writing, state, parts); {
	case errors.Is(err, checkpoint.ErrNotCleared):
		s.shard.rarely.warn("the checkpoint topic keeps growing", "error", err)
	case errors.Is(err, checkpoint.ErrOvertaken):
		s.shard.log.Info("keeping a checkpoint in the folder alone", "reason", err)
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

// placed completes the header of a batch whose input ends as the ranges do.
func placed(h checkpoint.Header, input []wire.Range, topicIDs map[string]string) checkpoint.Header {
	h.Time, h.Input = time.Now().UTC(), nil
	for _, r := range input {
		h.Input = append(h.Input, checkpoint.Position{Topic: r.Topic, TopicID: topicIDs[r.Topic], Partition: r.Partition, Offset: r.To})
	}
	return h
}

// promised completes a checkpoint with its promise, which is divided between the header and the other parts.
func promised(h *checkpoint.Header, parts *checkpoint.Parts, p engine.Guarantee) {
	h.Algorithm, h.Stretch, h.Additive = p.Algorithm, p.Stretch, p.Additive
	h.Redundancy, h.Tolerance, h.Emulator, h.IgnoreWeights = p.Redundancy, p.Tolerance, p.Emulator, p.IgnoreWeights
	parts.Slack, parts.Hops, parts.Survive = p.Slack, p.Hops, p.Survive
}
