package consumer

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// ErrForeignRecord marks a record on the diff topic that is no diff.
var ErrForeignRecord = errors.New("the diff topic holds a foreign record")

// ErrShardsChanged marks a diff log that was written for another number of shards than its topic has partitions.
var ErrShardsChanged = errors.New("the number of shards cannot change")

// CheckShards fails with [ErrShardsChanged] unless a record belongs in this partition of a topic with that many.
func CheckShards(d *wire.Diff, p kafkaio.Partition, partitions int) error {
	if max(d.Shards, 1) == partitions && d.Shard == p.Index {
		return nil
	}
	return fmt.Errorf("%w: %s holds the log of shard %d of %d, and its topic has %d partitions", ErrShardsChanged, p, d.Shard, d.Shards, partitions)
}

// LoggedDiff is a record of the diff log.
type LoggedDiff struct {
	*wire.Diff
	Offset int64
	Raw    []byte
}

// Record returns the diff with the fields that a [wire.Diff] has no room for. Few logs have them, so it decodes the
// record again only if it may.
func (d LoggedDiff) Record() (*wire.Record, error) {
	if !bytes.Contains(d.Raw, []byte(`"slack"`)) && !bytes.Contains(d.Raw, []byte(`"vertices"`)) {
		return &wire.Record{Diff: *d.Diff}, nil
	}
	return wire.DecodeRecord(d.Raw)
}

// DiffLog reads stretches of one shard's log for a writer, which cannot shrug off what a subscriber
// can: it must know every record, to know which seq comes next.
type DiffLog struct {
	Client      *kafkaio.Client
	Partition   kafkaio.Partition
	SkipForeign bool
}

// Scan visits the diffs at offsets from, inclusive, to to, exclusive.
func (l DiffLog) Scan(ctx context.Context, from, to int64, visit func(LoggedDiff) error) error {
	for from < to {
		f, err := l.Client.Fetch(ctx, l.Partition, from, longPoll)
		if err == nil {
			err = l.Visit(f, to, visit)
		}
		if err != nil {
			return err
		}
		from = f.Next
	}
	return nil
}

// Visit is [DiffLog.Scan] over what one fetch has brought.
func (l DiffLog) Visit(f kafkaio.Fetched, to int64, visit func(LoggedDiff) error) error {
	for _, r := range f.Records {
		if r.Offset >= to {
			break
		}
		d, err := wire.DecodeDiff(r.Value)
		switch {
		case errors.Is(err, wire.ErrNewerVersion):
			return fmt.Errorf("%s at offset %d: %w", l.Partition, r.Offset, err)
		case err != nil && !l.SkipForeign:
			return fmt.Errorf("%w: %s at offset %d: %w", ErrForeignRecord, l.Partition, r.Offset, err)
		case err == nil:
			if err := visit(LoggedDiff{Diff: d, Offset: r.Offset, Raw: r.Value}); err != nil {
				return err
			}
		}
	}
	return nil
}
