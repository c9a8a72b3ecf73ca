package table

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// maxStrays are remembered in the hope of a tombstone for each. More are refused at once.
const maxStrays = 10_000

// errChanged marks an event after which what was read of the table no longer holds.
var errChanged = errors.New("the table topic has changed")

// place is a key in a partition, which is what compaction goes by.
type place struct {
	partition int
	key       string
}

// reader reads one incarnation of the table topic, from its start.
type reader struct {
	client     *kafkaio.Client
	config     Config
	layout     layout
	partitions []kafkaio.Partition
	indexes    []int
	next       []int64
	loaded     bool
	strays     map[place]error // last records that are not this table's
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

// read visits the records up to where the topic ends now. It fails if some key's last is not this table's.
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
			if _, lost := errors.AsType[*kafkaio.RangeError](err); lost {
				return fmt.Errorf("%w: %w", errChanged, err)
			} else if err != nil {
				return err
			}
			// What is gone may be a tombstone, with nothing left to show that its key was removed.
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
