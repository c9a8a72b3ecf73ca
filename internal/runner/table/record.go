package table

import (
	"errors"
	"fmt"
	"slices"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
)

// ownerHeader names the diff topic that a table record comes from. Keys and values alone cannot tell our table from a
// compacted input topic or another stream's table, and we must overwrite neither.
const ownerHeader = "spanstream-diff-topic"

// bytesAtOnce bounds the memory of encoded records.
const bytesAtOnce = 1 << 20

// encode returns records for a prefix of the rows: at least one, and about bytesAtOnce at most. An absent row gets a
// tombstone.
func (l *ledger) encode(rows []row, diffTopic string) (records []producer.Record, err error) {
	headers := []kafka.Header{{Key: ownerHeader, Value: []byte(diffTopic)}}
	for size := 0; len(records) < len(rows) && size < bytesAtOnce; {
		r := rows[len(records)]
		record := producer.Record{Key: l.layout.key(r), Headers: headers}
		if l.layout.content(l.spanner, r) != absent {
			record.Value, err = l.layout.value(l.spanner, r, l.seq)
			if err != nil {
				return nil, err
			}
		}
		records = append(records, record)
		size += kafkaio.Message{Key: record.Key, Value: record.Value, Headers: headers}.Size()
	}
	return records, nil
}

// decode returns a record's entry, or an error if the record does not belong in this diff topic's table. A tombstone
// needs no owner header.
func decode(l layout, r *kafkaio.Record, diffTopic string) (entry, error) {
	if r.Unreadable != nil {
		return entry{}, fmt.Errorf("cannot be read: %w", r.Unreadable)
	}
	if r.Value == nil {
		return l.decode(r.Key, nil)
	}
	headers := r.Headers()
	i := slices.IndexFunc(headers, func(h kafka.Header) bool { return h.Key == ownerHeader })
	if i < 0 {
		return entry{}, errors.New("has no " + ownerHeader + " header")
	}
	if string(headers[i].Value) != diffTopic {
		return entry{}, fmt.Errorf("comes from the diff topic %.249q, and not from %s", headers[i].Value, diffTopic)
	}
	return l.decode(r.Key, r.Value)
}
