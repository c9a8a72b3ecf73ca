package checkpoint

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// Newest implements [Store].
func (t *Topic) Newest(ctx context.Context, skipped func(error)) (*Loaded, Extras, error) {
	return t.Beyond(ctx, nil, skipped)
}

// Beyond is like [Topic.Newest], for a caller that already holds a checkpoint. It returns one only if that is later
// than held, or belongs to a recreated diff topic of the same name.
func (t *Topic) Beyond(ctx context.Context, held *Header, skipped func(error)) (l *Loaded, extras Extras, err error) {
	l, parts, err := t.PartsBeyond(ctx, held, skipped)
	return l, parts.Extras, err
}

// PartsBeyond is like [Topic.Beyond], but returns all of the checkpoint's [Parts].
func (t *Topic) PartsBeyond(ctx context.Context, held *Header, skipped func(error)) (l *Loaded, parts Parts, err error) {
	for {
		start, end, err := t.Client.Bounds(ctx, t.Partition)
		if err != nil {
			return nil, parts, err
		}
		err = t.manifests(ctx, end, skipped, func(m *manifest) (more bool, err error) {
			if m.DiffTopic != t.DiffTopic {
				return true, nil
			} else if held != nil && m.DiffTopicID == held.DiffTopicID && m.DiffOffset <= held.DiffOffset {
				return false, nil
			}
			l, parts, err = t.read(ctx, m)
			if errors.Is(err, ErrDamaged) {
				skipped(err)
				return true, nil
			}
			return false, err
		})
		if l != nil || err != nil {
			return l, parts, err
		}
		// If old checkpoints were deleted while we read them, a newer one has been written: try again.
		if now, _, err := t.Client.Bounds(ctx, t.Partition); err != nil || now == start {
			return nil, Parts{}, err
		}
	}
}

// manifests visits the manifests before an offset, newest first, until visit returns false. It is usually quick, since
// the last record is a manifest unless a checkpoint is half written.
func (t *Topic) manifests(ctx context.Context, before int64, skipped func(error), visit func(*manifest) (bool, error)) error {
	for offset := before - 1; offset >= 0; offset-- {
		f, err := t.Client.Fetch(ctx, t.Partition, offset, 0)
		_, cleared := errors.AsType[*kafkaio.RangeError](err)
		if cleared {
			return nil
		} else if err != nil {
			return err
		}
		if f.Next == offset { // retry: the broker is throttling us, or has just become the leader
			offset++
			continue
		}
		if len(f.Records) == 0 || f.Records[0].Offset != offset || string(f.Records[0].Key) != manifestKey {
			continue
		}
		m := &manifest{offset: offset}
		if err := json.Unmarshal(f.Records[0].Value, m); m.Version > manifestVersion {
			return fmt.Errorf("%w: the manifest at offset %d of %s has version %d", ErrNewerVersion, offset, t.Partition, m.Version)
		} else if err != nil || m.Version < 1 {
			skipped(fmt.Errorf("%s at offset %d: %w: its manifest is unreadable", t.Partition, offset, ErrDamaged))
		} else if more, err := visit(m); !more || err != nil {
			return err
		}
	}
	return nil
}

// read collects a checkpoint's chunks, skipping duplicates and other writers' chunks, and decodes them.
func (t *Topic) read(ctx context.Context, m *manifest) (*Loaded, Parts, error) {
	var chunks [][]byte
	for offset := m.First; offset < m.offset; {
		f, err := t.Client.Fetch(ctx, t.Partition, offset, 0)
		gap, ok := errors.AsType[*kafkaio.RangeError](err)
		if ok && offset < gap.Start {
			f.Next = gap.Start
		} else if err != nil {
			return nil, Parts{}, err
		}
		for _, r := range f.Records {
			if bytes.Equal(r.Key, m.chunkKey(len(chunks))) {
				chunks = append(chunks, r.Value)
			}
		}
		offset = f.Next
	}
	where, data := fmt.Sprintf("seq %d in %s at offset %d", m.Seq, t.Partition, m.offset), bytes.Join(chunks, nil)
	if int64(len(data)) != m.Bytes || crc32.ChecksumIEEE(data) != m.CRC {
		return nil, Parts{}, fmt.Errorf("%s: %w: its chunks hold %d of %d bytes, or the wrong ones", where, ErrDamaged, len(data), m.Bytes)
	}
	return decodeAt(where, data)
}
