package kafkaio

import (
	"context"
	"errors"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

// kafka-go has no DeleteRecords. Versions 0 and 1 have the same fields.
func init() { protocol.Register(new(deleteRequest), new(deleteResponse)) }

type deleteRequest struct {
	Topics    []deleteTopic `kafka:"min=v0,max=v1"`
	TimeoutMs int32         `kafka:"min=v0,max=v1"`
}

type deleteTopic struct {
	Name       string            `kafka:"min=v0,max=v1"`
	Partitions []deletePartition `kafka:"min=v0,max=v1"`
}

type deletePartition struct {
	Index  int32 `kafka:"min=v0,max=v1"`
	Offset int64 `kafka:"min=v0,max=v1"`
}

type deleteResponse struct {
	ThrottleTimeMs int32          `kafka:"min=v0,max=v1"`
	Topics         []deletedTopic `kafka:"min=v0,max=v1"`
}

type deletedTopic struct {
	Name       string             `kafka:"min=v0,max=v1"`
	Partitions []deletedPartition `kafka:"min=v0,max=v1"`
}

type deletedPartition struct {
	Index        int32 `kafka:"min=v0,max=v1"`
	LowWatermark int64 `kafka:"min=v0,max=v1"`
	ErrorCode    int16 `kafka:"min=v0,max=v1"`
}

func (*deleteRequest) ApiKey() protocol.ApiKey  { return protocol.DeleteRecords }
func (*deleteResponse) ApiKey() protocol.ApiKey { return protocol.DeleteRecords }

// DeleteBefore removes the records of a partition that lie below an offset.
func (c *Client) DeleteBefore(ctx context.Context, p Partition, offset int64) error {
	return c.retry(ctx, "delete_records", "of "+p.String(), func(ctx context.Context) error {
		var response deleteResponse
		err := c.askLeader(ctx, p, &deleteRequest{
			Topics:    []deleteTopic{{Name: p.Topic, Partitions: []deletePartition{{Index: int32(p.Index), Offset: offset}}}},
			TimeoutMs: brokerTimeoutMs,
		}, &response)
		if err != nil {
			return err
		}
		for _, t := range response.Topics {
			for _, answer := range t.Partitions {
				err = codeError(answer.ErrorCode)
			}
		}
		if errors.Is(err, kafka.OffsetOutOfRange) { // some brokers answer so if the records are already gone
			if start, _, _ := c.Bounds(ctx, p); start >= offset {
				return nil
			}
		}
		return err
	})
}
