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

// Beyond is [Topic.Newest] for one who holds a checkpoint already. It reads only one that is later, or that is
// of another log of the same name.
func (t *Topic) Beyond(ctx context.Context, held *Header, skipped func(error)) (l *Loaded, extras Extras, err error) {
	l, parts, err := t.PartsBeyond(ctx, held, skipped)
	return l, parts.Extras, err
}

// PartsBeyond is [Topic.Beyond] with all of the checkpoint's parts.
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
			if l, parts, err = t.read(ctx, m); errors.Is(err, ErrDamaged) {
				skipped(err)
				return true, nil
			}
			return false, err
		})
		if l != nil || err != nil {
			return l, parts, err
		}
		// If they were cleared while they were being read, there is a newer one.
		if now, _, err := t.Client.Bounds(ctx, t.Partition); err != nil || now == start {
			return nil, Parts{}, err
		}
	}
}

// manifests visits those before an offset, the last first, for as long as visit returns true. Unless a
// checkpoint is half written, the last record is one.
func (t *Topic) manifests(ctx context.Context, before int64, skipped func(error), visit func(*manifest) (bool, error)) error {
	for offset := before - 1; offset >= 0; offset-- {
		f, err := t.Client.Fetch(ctx, t.Partition, offset, 0)
		if _, cleared := errors.AsType[*kafkaio.RangeError](err); cleared {
			return nil
		} else if err != nil {
			return err
		}
		if f.Next == offset { // a broker that is throttling us, or that has just become the leader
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

// read gathers a checkpoint's chunks from among repeats and those of rivals.
func (t *Topic) read(ctx context.Context, m *manifest) (*Loaded, Parts, error) {
	var chunks [][]byte
	for offset := m.First; offset < m.offset; {
		f, err := t.Client.Fetch(ctx, t.Partition, offset, 0)
		if gap, ok := errors.AsType[*kafkaio.RangeError](err); ok && offset < gap.Start {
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
