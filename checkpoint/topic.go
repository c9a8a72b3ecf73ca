package checkpoint

import (
	"bufio"
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

const (
	manifestKey     = "manifest"
	manifestVersion = 1
)

// ErrNotCleared means that a checkpoint was written, but older ones could not be deleted.
var ErrNotCleared = errors.New("old checkpoints were not cleared")

// ErrOvertaken means that another writer has saved a later checkpoint, so this one was abandoned.
var ErrOvertaken = errors.New("the checkpoint topic already holds a later checkpoint of this shard")

// Topic keeps a shard's checkpoints in a Kafka partition. Each checkpoint is written as chunks of its file's bytes,
// followed by a manifest. Chunks without a manifest are never read, so it is safe for two writers to race. Topic takes
// the module's internal Kafka client, so it cannot be used from outside, and it may change.
type Topic struct {
	Client     *kafkaio.Client
	Partition  kafkaio.Partition
	DiffTopic  string // checkpoints of any other diff topic are ignored, and never deleted
	Keep       int
	ChunkBytes int
	// Overrule allows saving a checkpoint that is earlier than the last one saved. That is needed after the diff log
	// has been truncated.
	Overrule bool
}

// manifest is the record that completes a checkpoint, and says where its chunks are.
type manifest struct {
	Version int    `json:"version"`
	ID      string `json:"id"`    // each chunk's key is this, a slash, and the chunk's number from 0
	First   int64  `json:"first"` // no chunk lies before this offset
	Bytes   int64  `json:"bytes"`
	CRC     uint32 `json:"crc"`

	DiffTopic   string    `json:"diff_topic"`
	DiffTopicID string    `json:"diff_topic_id"`
	DiffOffset  int64     `json:"diff_offset"`
	Seq         int64     `json:"seq"`
	Time        time.Time `json:"time"`

	Kept        []int64 `json:"kept"`                  // the "first" of each checkpoint to keep, newest first
	Shared      bool    `json:"shared,omitzero"`       // another stream has checkpoints earlier in the partition
	SharedUntil int64   `json:"shared_until,omitzero"` // the other stream's checkpoints all lie before this offset

	offset int64
}

func (m *manifest) chunkKey(i int) []byte { return fmt.Appendf(nil, "%s/%d", m.ID, i) }

// Put implements [Store]. If its error wraps [ErrNotCleared], the checkpoint was still saved.
func (t *Topic) Put(ctx context.Context, s *State, extras Extras) (int64, error) {
	return t.PutParts(ctx, s, Parts{Extras: extras})
}

// PutParts is like [Topic.Put], but stores all of the checkpoint's [Parts].
func (t *Topic) PutParts(ctx context.Context, s *State, parts Parts) (int64, error) {
	start, end, err := t.Client.Bounds(ctx, t.Partition)
	if err != nil {
		return 0, err
	}
	last, sharedUntil, err := t.last(ctx, end)
	if err != nil {
		return 0, err
	}
	m := &manifest{
		Version: manifestVersion, ID: rand.Text(), First: end,
		DiffTopic: s.DiffTopic, DiffTopicID: s.DiffTopicID, DiffOffset: s.DiffOffset, Seq: s.Seq, Time: s.Time,
	}
	w := &chunkWriter{ctx: ctx, topic: t, manifest: m, next: end}
	buffered := bufio.NewWriterSize(w, t.ChunkBytes)
	if _, err = encode(buffered, s, parts); err == nil {
		err = buffered.Flush()
	}
	if err == nil && w.next != end+int64(w.chunks) { // someone else has written meanwhile
		last, sharedUntil, err = t.last(ctx, w.next)
	}
	if err != nil {
		return 0, err
	}
	m.Shared = sharedUntil > start
	if m.Shared {
		m.SharedUntil = sharedUntil
	}
	// A writer that was paused for a long time must not delete what its successors have written.
	m.Kept = []int64{m.First}
	if last != nil {
		if !t.Overrule && last.DiffTopicID == s.DiffTopicID && last.DiffOffset > s.DiffOffset {
			return 0, fmt.Errorf("%w: seq %d, against %d", ErrOvertaken, last.Seq, s.Seq)
		}
		m.Kept = append(m.Kept, last.Kept[:min(len(last.Kept), t.Keep-1)]...)
	}
	value, err := json.Marshal(m)
	if err == nil {
		_, err = t.Client.Produce(ctx, t.Partition, kafkaio.Message{Key: []byte(manifestKey), Value: value})
	}
	if err != nil {
		return 0, err
	}
	if m.Shared {
		return m.Bytes, fmt.Errorf("%w: %s holds those of another stream too; give each stream its own --checkpoint-topic", ErrNotCleared, t.Partition)
	}
	if err := t.Client.DeleteBefore(ctx, t.Partition, slices.Min(m.Kept)); err != nil {
		return m.Bytes, fmt.Errorf("%w: %w", ErrNotCleared, err)
	}
	return m.Bytes, nil
}

// last returns the stream's last manifest before an offset, or nil, and where another stream's records end.
func (t *Topic) last(ctx context.Context, before int64) (last *manifest, sharedUntil int64, err error) {
	err = t.manifests(ctx, before, func(error) {}, func(m *manifest) (bool, error) {
		if m.DiffTopic != t.DiffTopic || m.Shared && m.SharedUntil == 0 {
			m.SharedUntil = m.offset + 1
		}
		sharedUntil = max(sharedUntil, m.SharedUntil)
		if m.DiffTopic == t.DiffTopic {
			last = m
		}
		return last == nil, nil
	})
	return last, sharedUntil, err
}

// Holds reports whether the topic's last checkpoint was taken at the same point of the diff log as h.
func (t *Topic) Holds(ctx context.Context, h Header) (bool, error) {
	_, end, err := t.Client.Bounds(ctx, t.Partition)
	if err != nil {
		return false, err
	}
	last, _, err := t.last(ctx, end)
	return last != nil && last.DiffTopicID == h.DiffTopicID && last.DiffOffset == h.DiffOffset, err
}

// chunkWriter is an io.Writer that produces what it is given as chunk records.
type chunkWriter struct {
	topic    *Topic
	ctx      context.Context
	manifest *manifest
	chunks   int
	next     int64 // the offset after the last chunk
}

func (w *chunkWriter) Write(p []byte) (int, error) {
	m := w.manifest
	for chunk := range slices.Chunk(p, w.topic.ChunkBytes) {
		// An attempt that timed out may still be reading the bytes when the caller reuses them.
		offset, err := w.topic.Client.Produce(w.ctx, w.topic.Partition, kafkaio.Message{Key: m.chunkKey(w.chunks), Value: bytes.Clone(chunk)})
		if err != nil {
			return 0, err
		}
		w.chunks, w.next = w.chunks+1, offset+1
	}
	m.Bytes, m.CRC = m.Bytes+int64(len(p)), crc32.Update(m.CRC, crc32.IEEETable, p)
	return len(p), nil
}
