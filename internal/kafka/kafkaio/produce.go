package kafkaio

import (
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

// Message is a record to write.
type Message struct {
	Time       time.Time // now, if zero
	Key, Value []byte    // null, if nil
	Headers    []protocol.Header
}

// CopyHeader marks an event that was deliberately sent once for each shard, so that the consumer does not report it as
// wrongly keyed.
const CopyHeader = "spanstream-copy"

// Size is an upper bound on the bytes that the message takes in a batch.
func (m Message) Size() int {
	size := 32 + len(m.Key) + len(m.Value)
	for _, h := range m.Headers {
		size += 10 + len(h.Key) + len(h.Value)
	}
	return size
}

// TooLarge reports whether a write was refused for its size.
func TooLarge(err error) bool {
	return errors.Is(err, kafka.MessageSizeTooLarge) || errors.Is(err, kafka.RecordListTooLarge)
}

// Produce writes one batch with acks=all, and returns the offset of its first record. It is not idempotent: an attempt
// whose answer was lost may be appended too, before or after this one. Such an attempt may also still be reading the
// messages' bytes after Produce returns.
func (c *Client) Produce(ctx context.Context, p Partition, messages ...Message) (int64, error) {
	var offset int64
	err := c.retry(ctx, "produce", "to "+p.String(), func(ctx context.Context) error {
		response, err := c.api().Produce(ctx, &kafka.ProduceRequest{
			Topic: p.Topic, Partition: p.Index, RequiredAcks: kafka.RequireAll, Records: recordsOf(messages),
		})
		if err != nil {
			return err
		}
		offset = response.BaseOffset
		return response.Error
	})
	return offset, err
}

func recordsOf(messages []Message) kafka.RecordReader {
	records := make([]kafka.Record, len(messages))
	for i, m := range messages {
		records[i] = kafka.Record{Time: m.Time, Key: kafka.NewBytes(m.Key), Value: kafka.NewBytes(m.Value), Headers: m.Headers}
	}
	return kafka.NewRecordReader(records...)
}
