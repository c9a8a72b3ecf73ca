package kafkaio

import (
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"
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
// whose answer was lost may be appended too, before or after this one.
func (c *Client) Produce(ctx context.Context, p Partition, messages ...Message) (int64, error) {
	var offset int64
	err := c.retry(ctx, "produce", "to "+p.String(), func(ctx context.Context) error {
		var err error
		offset, err = c.append(ctx, p, &produce.Request{Acks: allReplicas, Timeout: brokerTimeoutMs, Topics: []produce.RequestTopic{{
			Topic: p.Topic, Partitions: []produce.RequestPartition{{Partition: int32(p.Index), RecordSet: protocol.RecordSet{Records: recordsOf(messages)}}},
		}}})
		return err
	})
	return offset, err
}

const allReplicas = int16(kafka.RequireAll)

// append sends a produce request for one partition, once, and returns the offset of its first record.
func (c *Client) append(ctx context.Context, p Partition, request protocol.Message) (int64, error) {
	var response produce.Response
	if err := c.askLeader(ctx, p, request, &response); err != nil {
		return 0, err
	}
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return 0, errors.New("the broker's answer is not about one partition")
	}
	answer := response.Topics[0].Partitions[0]
	if answer.ErrorCode == 0 {
		c.cluster.flowing.Store(true)
	}
	return answer.BaseOffset, explained(answer.ErrorCode, answer.ErrorMessage)
}

func recordsOf(messages []Message) kafka.RecordReader {
	records := make([]kafka.Record, len(messages))
	for i, m := range messages {
		records[i] = kafka.Record{Time: m.Time, Key: kafka.NewBytes(m.Key), Value: kafka.NewBytes(m.Value), Headers: m.Headers}
	}
	return kafka.NewRecordReader(records...)
}
