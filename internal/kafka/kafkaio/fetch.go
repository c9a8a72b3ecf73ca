package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	fetchBytes    = 1 << 20 // a broker still sends a first batch that is larger
	readCommitted = 1
)

// Partition names one partition of a topic.
type Partition struct {
	Topic string
	Index int
}

func (p Partition) String() string { return fmt.Sprintf("%s/%d", p.Topic, p.Index) }

// Compare orders partitions by topic, then by index.
func (p Partition) Compare(q Partition) int {
	if p.Topic == q.Topic {
		return p.Index - q.Index
	}
	return strings.Compare(p.Topic, q.Topic)
}

// Fetched is the result of a fetch: the committed records in a range of offsets.
type Fetched struct {
	Records []Record
	Next    int64 // where to fetch next; past any markers, aborted records and holes
	End     int64 // the last stable offset

	large *largeBatch // set if the records are one piece of a large batch
}

// RangeError says that a partition no longer holds, or never held, an offset.
type RangeError struct {
	Partition          Partition
	Offset, Start, End int64
}

func (e *RangeError) Error() string {
	if e.Offset < e.Start {
		return fmt.Sprintf("offsets %d to %d of %s have been deleted, by retention or by hand", e.Offset, e.Start-1, e.Partition)
	}
	return fmt.Sprintf("%s ends at offset %d, though it has reached %d before: it was recreated or truncated", e.Partition, e.End, e.Offset)
}

// Fetch reads from an offset, waiting up to wait for a first record. It fails with a *RangeError if
// the offset is not in the log.
func (c *Client) Fetch(ctx context.Context, p Partition, offset int64, wait time.Duration) (Fetched, error) {
	var f Fetched
	err := c.retry(ctx, "fetch", "from "+p.String(), func(ctx context.Context) error {
		response, err := c.roundTrip(ctx, &fetchRequest{Request: fetch.Request{
			// Only the partition's size limit should apply: kfake omits aborted transactions when the request's limit
			// is reached.
			ReplicaID: -1, MaxWaitTime: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: maxResponseBytes,
			IsolationLevel: readCommitted, SessionEpoch: -1,
			Topics: []fetch.RequestTopic{{Topic: p.Topic, Partitions: []fetch.RequestPartition{{
				Partition: int32(p.Index), CurrentLeaderEpoch: -1, FetchOffset: offset, LogStartOffset: -1, PartitionMaxBytes: c.fetchBytes(),
			}}}},
		}})
		if err != nil {
			return err
		}
		f, err = response.(*fetchResponse).read(ctx, offset)
		if errors.Is(err, kafka.OffsetOutOfRange) {
			return c.explainRange(ctx, p, offset)
		}
		return err
	})
	return f, err
}

func (c *Client) fetchBytes() int32 {
	if small := c.config.SmallFetches; small != nil && small() {
		return fetchBytes / 16
	}
	return fetchBytes
}

func (c *Client) explainRange(ctx context.Context, p Partition, offset int64) error {
	start, end, err := c.Bounds(ctx, p)
	switch {
	case err != nil:
		return err
	case offset < start || offset > end:
		return backoff.Permanent(&RangeError{Partition: p, Offset: offset, Start: start, End: end})
	}
	return fmt.Errorf("offset %d was out of range for a moment", offset)
}

// fetchRequest is sent and routed by kafka-go, but keeps the record batches as bytes. kafka-go's own decoder drops a
// batch's last offset, which is the only way past a compacted batch, ignores log-append time, and hides a checksum
// error that follows a valid batch.
type fetchRequest struct {
	fetch.Request
	version int16
}

// Prepare stops at version 10. From 11 on, a leader may send no records and point to a replica instead.
func (r *fetchRequest) Prepare(version int16) { r.version = min(version, 10) }

func (r *fetchRequest) Required(map[protocol.ApiKey]int16) bool { return true }

func (r *fetchRequest) RawExchange(rw io.ReadWriter) (protocol.Message, error) {
	if r.version < 4 {
		return nil, backoff.Permanent(errors.New("the broker is older than Kafka 0.11"))
	}
	if err := protocol.WriteRequest(rw, r.version, rawCorrelationID, clientID, &r.Request); err != nil {
		return nil, err
	}
	body, err := readResponse(rw)
	if err != nil {
		return nil, err
	}
	response := new(fetchResponse)
	return response, protocol.Unmarshal(body, r.version, response)
}

type fetchResponse struct {
	ThrottleTimeMs int32        `kafka:"min=v1,max=v10"`
	ErrorCode      int16        `kafka:"min=v7,max=v10"`
	SessionID      int32        `kafka:"min=v7,max=v10"`
	Topics         []fetchTopic `kafka:"min=v0,max=v10"`
}

type fetchTopic struct {
	Topic      string           `kafka:"min=v0,max=v10"`
	Partitions []fetchPartition `kafka:"min=v0,max=v10"`
}

type fetchPartition struct {
	Partition        int32                       `kafka:"min=v0,max=v10"`
	ErrorCode        int16                       `kafka:"min=v0,max=v10"`
	HighWatermark    int64                       `kafka:"min=v0,max=v10"`
	LastStableOffset int64                       `kafka:"min=v4,max=v10"`
	LogStartOffset   int64                       `kafka:"min=v5,max=v10"`
	Aborted          []fetch.ResponseTransaction `kafka:"min=v4,max=v10"`
	Batches          []byte                      `kafka:"min=v0,max=v10"`
}

func (*fetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch }

func (r *fetchResponse) read(ctx context.Context, offset int64) (Fetched, error) {
	if r.ErrorCode != 0 {
		return Fetched{}, kafka.Error(r.ErrorCode)
	}
	if len(r.Topics) == 0 || len(r.Topics[0].Partitions) == 0 {
		// A client over its quota gets an empty answer and must wait. The answer does not say where the partition ends.
		select {
		case <-time.After(min(time.Duration(r.ThrottleTimeMs)*time.Millisecond, time.Second)):
		case <-ctx.Done():
		}
		return Fetched{Next: offset, End: -1}, nil
	}
	p := &r.Topics[0].Partitions[0]
	if p.ErrorCode != 0 {
		return Fetched{}, kafka.Error(p.ErrorCode)
	}
	f, err := readBatches(p.Batches, p.Aborted, offset)
	f.End = max(p.LastStableOffset, f.Next)
	return f, err
}
