package table

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// A stray is a record that does not belong in this table. Up to maxStrays are remembered, in case a later tombstone
// removes each. With more, the topic is refused at once.
const maxStrays = 10_000

// errChanged means that what was read of the table topic is no longer valid, so it must be read again.
var errChanged = errors.New("the table topic has changed")

// place is a key within a partition, which is the unit that compaction works on.
type place struct {
	partition int
	key       string
}

// reader reads the table topic from its start. A recreated topic needs a new reader.
type reader struct {
	client     *kafkaio.Client
	config     Config
	layout     layout
	partitions []kafkaio.Partition
	indexes    []int
	next       []int64
	loaded     bool
	strays     map[place]error // keys whose latest record does not belong in this table
}

func newReader(ctx context.Context, client *kafkaio.Client, c Config, l layout, partitions int) (*reader, error) {
	r := &reader{client: client, config: c, layout: l, strays: map[place]error{}}
	for i := range partitions {
		p := kafkaio.Partition{Topic: c.Topic, Index: i}
		start, _, err := client.Bounds(ctx, p)
		if err != nil {
			return nil, err
		}
		r.partitions, r.indexes, r.next = append(r.partitions, p), append(r.indexes, i), append(r.next, start)
	}
	return r, nil
}

// read visits the records up to the topic's current end. It fails if the latest record of some key does not belong in
// this table.
func (r *reader) read(ctx context.Context, visit func(entry)) error {
	ends, err := r.client.Ends(ctx, r.partitions)
	if err != nil {
		return err
	}
	for i, p := range r.partitions {
		if ends[p] < r.next[i] {
			return fmt.Errorf("%w: %s has grown shorter", errChanged, p)
		}
		for r.next[i] < ends[p] && len(r.strays) <= maxStrays {
			f, err := r.client.Fetch(ctx, p, r.next[i], time.Second)
			_, lost := errors.AsType[*kafkaio.RangeError](err)
			if lost {
				return fmt.Errorf("%w: %w", errChanged, err)
			} else if err != nil {
				return err
			}
			// A compacted record may have been a tombstone, and nothing would then
			// show that its key was removed.
			if r.loaded && f.Next-r.next[i] > int64(len(f.Records)) {
				return fmt.Errorf("%w: compaction has passed offset %d of %s", errChanged, r.next[i], p)
			}
			for j := range f.Records {
				r.take(p, &f.Records[j], visit)
			}
			r.next[i] = f.Next
		}
	}
	r.loaded = true
	for _, stray := range r.strays {
		return fmt.Errorf("%w; name another %s, or delete this one if nothing needs it", stray, r.config.flag())
	}
	return nil
}

func (r *reader) take(p kafkaio.Partition, record *kafkaio.Record, visit func(entry)) {
	e, err := decode(r.layout, record, r.config.DiffTopic)
	if err == nil && (kafka.Murmur2Balancer{}).Balance(kafka.Message{Key: record.Key}, r.indexes...) != p.Index {
		err = errors.New("is not in its key's partition, as happens when partitions are added")
	}
	if err == nil {
		visit(e)
	}
	if err != nil && (record.Value != nil || record.Unreadable != nil) {
		r.strays[place{p.Index, string(record.Key)}] = fmt.Errorf("the record at offset %d of %s, with key %.100q, %w", record.Offset, p, record.Key, err)
	} else if len(r.strays) > 0 {
		delete(r.strays, place{p.Index, string(record.Key)})
	}
}
