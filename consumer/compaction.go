package consumer

import (
	"cmp"
	"context"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// CompactionPassed reports whether compaction may have removed records of a topic after the positions at which the
// input was opened. It looks for offsets that hold no record, so it works only on topics whose sole cleanup policy is
// compact. Transactions leave such offsets too, and so give false alarms.
func (in *Input) CompactionPassed(ctx context.Context, topic string) (passed bool, err error) {
	if t := in.topics[topic]; t.replaced || !t.settings.OnlyCompacted {
		return false, nil
	}
	err = in.scan(ctx, topic, in.config.Positions, func(from int64, f kafkaio.Fetched) bool {
		passed = f.Next-from > int64(len(f.Records))
		return !passed
	})
	return passed, err
}

// Keys visits the key of each record that a topic holds now, without moving the input's positions. It misses a key only
// if a newer record replaces it during the scan, and normal reading will then find that record. A key that
// a schema registry's serializer has framed is visited as JSON too.
func (in *Input) Keys(ctx context.Context, topic string, visit func(key []byte)) error {
	var fault error
	err := in.whileOpen(ctx, func(ctx context.Context) error {
		return in.scan(ctx, topic, nil, func(_ int64, f kafkaio.Fetched) bool {
			for i := 0; i < len(f.Records) && fault == nil; i++ {
				r := &f.Records[i]
				visit(r.Key) // it may have made a link before the stream had a registry
				var opened []byte
				opened, fault = in.decoder.OpenKey(ctx, r.Key, r.Headers())
				if opened != nil {
					visit(opened)
				}
			}
			return fault == nil
		})
	})
	return cmp.Or(err, fault)
}

// scan fetches each partition from its position to its end, for as long as visit returns true.
func (in *Input) scan(ctx context.Context, topic string, positions map[kafkaio.Partition]int64, visit func(from int64, f kafkaio.Fetched) bool) error {
	return in.whileOpen(ctx, func(ctx context.Context) error {
		for p := range in.partitions(topic) {
			f := fetcher{client: in.client, tail: kafkaio.NewTail(in.client, p, kafkaio.Mark{}), topic: in.topics[topic], partition: p, decoder: in.decoder}
			_, end, err := in.client.Bounds(ctx, f.partition)
			if err != nil {
				return err
			}
			for offset := positions[f.partition]; offset < end; {
				fetched, err := f.records(ctx, offset)
				if err != nil || !visit(offset, fetched) {
					return err
				}
				offset = fetched.Next
			}
		}
		return nil
	})
}
