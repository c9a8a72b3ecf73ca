package processor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/feed"
	"github.com/spanstream/spanstream/internal/kafkaio"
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
	giveUp  context.CancelFunc

	busy    sync.Mutex        // held while a checkpoint is written, and guards the rest
	topic   *checkpoint.Topic // nil without --checkpoint-topic
	seq     int64             // in the newest sound checkpoint
	inTopic bool              // which is known to be there
	last    time.Time         // of the last attempt
}

func newStore(s *shard) *store {
	writing, giveUp := context.WithCancel(context.Background())
	return &store{shard: s, dir: s.dir.Shard(s.index), client: s.client.Fork(checkpointPatience), writing: writing, giveUp: giveUp}
}

// load returns the newest sound checkpoint in the folder or the topic.
func (s *store) load(ctx context.Context) (*checkpoint.Loaded, checkpoint.Extras, error) {
	s.busy.Lock()
	defer s.busy.Unlock()
	s.seq, s.inTopic = 0, false
	loaded, extras, err := s.dir.Newest(ctx, s.skipped)
	if err == nil && s.shard.config.CheckpointTopic != "" {
		loaded, extras, err = s.loadLater(ctx, loaded, extras)
	}
	switch {
	case loaded == nil || err != nil:
		return nil, extras, err
	case loaded.Format != cmp.Or(extras.Flags["format"], feed.JSON):
		return nil, extras, fmt.Errorf("%w: it reads input as %q", checkpoint.ErrNewerVersion, loaded.Format)
	case loaded.Shards != s.shard.shards || loaded.Shard != s.shard.index:
		return nil, extras, fmt.Errorf("%w: the newest checkpoint is of shard %d of %d, and the diff topic has %d partitions",
			consumer.ErrShardsChanged, loaded.Shard, loaded.Shards, s.shard.shards)
	}
	if s.last.IsZero() && loaded.Time.Before(time.Now()) {
		s.last = loaded.Time
	}
	s.hold(loaded.Header)
	return loaded, extras, nil
}

// loadLater returns the topic's checkpoint if it is later than the folder's.
func (s *store) loadLater(ctx context.Context, local *checkpoint.Loaded, extras checkpoint.Extras) (*checkpoint.Loaded, checkpoint.Extras, error) {
	config := s.shard.config
	chunkBytes, err := s.shard.prepareCheckpoints(ctx)
	if err != nil {
		return nil, extras, err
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
	later, laterExtras, err := reader.Beyond(ctx, held, s.skipped)
	if s.inTopic = later != nil; s.inTopic {
		return later, laterExtras, nil
	}
	return local, extras, err
}

func (s *store) skipped(err error) {
	s.shard.metrics.CheckpointUnreadable()
	s.shard.log.Error("passing over a checkpoint", "error", err)
}

func (s *store) hold(h checkpoint.Header) {
	s.seq = h.Seq
	s.shard.metrics.CheckpointHeld(h.Seq, h.Time)
	s.shard.status.update(func(b *shardStatus) {
		b.checkpoint, b.checkpointError = &CheckpointStatus{Seq: h.Seq, Time: h.Time}, ""
	})
}

func (s *store) holds(seq int64, toTopic bool) bool {
	return seq == s.seq && (s.inTopic || !toTopic || s.topic == nil || seq == 0)
}

// due reports whether it is time for a checkpoint of the state at seq. Only a writer's go to the topic.
func (s *store) due(seq int64, toTopic bool) bool {
	if !s.busy.TryLock() {
		return false
	}
	defer s.busy.Unlock()
	return !s.holds(seq, toTopic) && time.Since(s.last) >= s.shard.config.CheckpointInterval
}

// draft is a checkpoint that has yet to be copied.
type draft struct {
	header     checkpoint.Header
	state      func() engine.State
	extras     func() checkpoint.Extras
	evenIfHeld bool
	toTopic    bool
}

// save waits for any earlier checkpoint, but not for this one. A failure does not stop the stream:
// the logs still hold everything, and the next interval brings another try.
func (s *store) save(d draft) {
	s.busy.Lock()
	go func() {
		defer s.busy.Unlock()
		began, copied := time.Now(), d.state()
		if s.holds(d.header.Seq, d.toTopic) && !d.evenIfHeld {
			return
		}
		s.last = began
		state, extras := &checkpoint.State{Header: d.header, Graph: copied.Graph, Spanner: copied.Spanner, Roles: copied.Roles}, d.extras()
		size, err := s.dir.Put(s.writing, state, extras)
		if s.inTopic = false; d.toTopic && s.topic != nil {
			err = errors.Join(err, s.putInTopic(state, extras))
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
	}()
}

func (s *store) putInTopic(state *checkpoint.State, extras checkpoint.Extras) error {
	_, err := s.topic.Put(s.writing, state, extras)
	if errors.Is(err, checkpoint.ErrNotCleared) {
		s.shard.rarely.warn("the checkpoint topic keeps growing", "error", err)
	} else if err != nil && !errors.Is(err, checkpoint.ErrOvertaken) {
		return err
	}
	s.inTopic = true
	return nil
}

// close waits for the last checkpoint, but for Kafka only as long as --shutdown-timeout allows.
func (s *store) close() {
	defer s.client.Close()
	defer s.giveUp()
	defer time.AfterFunc(s.shard.config.ShutdownTimeout, s.giveUp).Stop()
	s.busy.Lock()
	defer s.busy.Unlock()
	s.topic = nil
}

// placed completes the header of a batch whose input ends as the ranges do.
func placed(h checkpoint.Header, input []wire.Range, topicIDs map[string]string) checkpoint.Header {
	h.Time, h.Input = time.Now().UTC(), nil
	for _, r := range input {
		h.Input = append(h.Input, checkpoint.Position{Topic: r.Topic, TopicID: topicIDs[r.Topic], Partition: r.Partition, Offset: r.To})
	}
	return h
}

func promiseOf(h checkpoint.Header) engine.Promise {
	return engine.Promise{
		Algorithm: h.Algorithm, Stretch: h.Stretch, Additive: h.Additive,
		Redundancy: h.Redundancy, Tolerance: h.Tolerance, Emulator: h.Emulator, IgnoreWeights: h.IgnoreWeights,
	}
}

func setPromise(h *checkpoint.Header, p engine.Promise) {
	h.Algorithm, h.Stretch, h.Additive = p.Algorithm, p.Stretch, p.Additive
	h.Redundancy, h.Tolerance, h.Emulator, h.IgnoreWeights = p.Redundancy, p.Tolerance, p.Emulator, p.IgnoreWeights
}
