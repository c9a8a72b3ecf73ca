package kafkaio

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/initproducerid"
	"github.com/segmentio/kafka-go/protocol/rawproduce"
)

// Ordered writes to one partition as an idempotent producer, which kafka-go cannot do by itself.
// The broker then drops an attempt that arrives after its retry, so nothing is doubled, and an old
// batch never lands behind a newer one. It is not safe for concurrent use.
type Ordered struct {
	client    *Client
	partition Partition
	id        int64
	epoch     int16
	sequence  int32
}

// Ordered returns a writer for each partition of a topic.
func (c *Client) Ordered(ctx context.Context, topic string, partitions int) ([]*Ordered, error) {
	var producer initproducerid.Response
	err := c.retry(ctx, "init_producer", "for "+topic, func(ctx context.Context) error {
		err := c.cluster.anyBroker(func(p *pool) error {
			return p.ask(ctx, &initproducerid.Request{TransactionTimeoutMs: math.MaxInt32}, &producer)
		})
		if err != nil {
			return err
		}
		return codeError(producer.ErrorCode)
	})
	if err != nil {
		return nil, err
	}
	writers := make([]*Ordered, partitions)
	for i := range writers {
		writers[i] = &Ordered{client: c, partition: Partition{Topic: topic, Index: i}, id: producer.ProducerID, epoch: producer.ProducerEpoch}
	}
	return writers, nil
}

// Produce writes one batch with acks=all. After an error the batch may still be appended, but never after a later one.
func (o *Ordered) Produce(ctx context.Context, messages ...Message) error {
	err := o.produce(ctx, messages)
	if errors.Is(err, kafka.UnknownProducerId) || errors.Is(err, kafka.OutOfOrderSequenceNumber) {
		err = o.produce(ctx, messages) // the broker has forgotten us, and a new epoch starts afresh
	}
	return err
}

func (o *Ordered) produce(ctx context.Context, messages []Message) error {
	if o.epoch == math.MaxInt16 {
		return fmt.Errorf("too many writes to %s have failed; make a new producer", o.partition)
	}
	var buffer bytes.Buffer
	if _, err := (&protocol.RecordSet{Version: 2, Records: recordsOf(messages)}).WriteTo(&buffer); err != nil {
		return err
	}
	batch := buffer.Bytes()[4:] // after the size of the set
	binary.BigEndian.PutUint64(batch[43:], uint64(o.id))
	binary.BigEndian.PutUint16(batch[51:], uint16(o.epoch))
	binary.BigEndian.PutUint32(batch[53:], uint32(o.sequence))
	binary.BigEndian.PutUint32(batch[17:], crc32.Checksum(batch[21:], castagnoli))

	err := o.client.retry(ctx, "produce", "to "+o.partition.String(), func(ctx context.Context) error {
		_, err := o.client.append(ctx, o.partition, &rawproduce.Request{Acks: allReplicas, Timeout: brokerTimeoutMs, Topics: []rawproduce.RequestTopic{{
			Topic: o.partition.Topic, Partitions: []rawproduce.RequestPartition{{
				Partition: int32(o.partition.Index), RecordSet: protocol.RawRecordSet{Reader: bytes.NewReader(buffer.Bytes())},
			}},
		}}})
		if errors.Is(err, kafka.DuplicateSequenceNumber) {
			return nil
		}
		return err
	})
	switch {
	case err == nil:
		o.sequence = (o.sequence + int32(len(messages))) & math.MaxInt32
	case !TooLarge(err): // the outcome is unknown, and the next batch must fence this one off
		o.epoch, o.sequence = o.epoch+1, 0
	}
	return err
}
