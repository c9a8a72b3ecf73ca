package kafkaio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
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

	large  *largeBatch // set if the records are one piece of a large batch
	epochs epochRange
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

// Fetch reads from an offset, waiting up to wait for a first record, and longer if a quota demands it. It fails with a
// *RangeError if the offset is not in the log.
func (c *Client) Fetch(ctx context.Context, p Partition, offset int64, wait time.Duration) (Fetched, error) {
	var f Fetched
	err := c.retry(ctx, "fetch", "from "+p.String(), func(ctx context.Context) error {
		answer, err := c.askRecords(ctx, position{p, offset}, wait)
		if err == nil {
			f, err = answer.read(offset)
		}
		if errors.Is(err, kafka.OffsetOutOfRange) {
			return c.explainRange(ctx, p, offset)
		} else if err == nil {
			c.cluster.flowing.Store(true)
		}
		return err
	})
	return f, err
}

// position is where a fetch starts.
type position struct {
	partition Partition
	offset    int64
}

func (c *Client) askRecords(ctx context.Context, at position, wait time.Duration) (*fetchPartition, error) {
	leader, err := c.cluster.leader(ctx, at.partition)
	if err != nil {
		return nil, err
	}
	if wait > 0 && c.cluster.closed.Err() == nil {
		return leader.polls.fetch(ctx, at, wait)
	}
	answers, err := leader.fetch(ctx, []position{at}, wait)
	return answers[at.partition], err
}

// fetch sends one request for several partitions. The first position stays first.
func (p *pool) fetch(ctx context.Context, positions []position, wait time.Duration) (map[Partition]*fetchPartition, error) {
	// Only the partitions' size limits should apply: kfake omits aborted transactions when the request's limit is reached.
	request := &fetch.Request{
		ReplicaID: -1, MaxWaitTime: int32(max(0, wait+time.Millisecond-1).Milliseconds()), MinBytes: 1, MaxBytes: maxResponseBytes,
		IsolationLevel: readCommitted, SessionEpoch: -1,
	}
	size := p.fetchBytes()
	for _, at := range positions {
		i := slices.IndexFunc(request.Topics, func(t fetch.RequestTopic) bool { return t.Topic == at.partition.Topic })
		if i < 0 {
			i, request.Topics = len(request.Topics), append(request.Topics, fetch.RequestTopic{Topic: at.partition.Topic})
		}
		request.Topics[i].Partitions = append(request.Topics[i].Partitions, fetch.RequestPartition{
			Partition: int32(at.partition.Index), CurrentLeaderEpoch: noEpoch, FetchOffset: at.offset, LogStartOffset: -1, PartitionMaxBytes: size,
		})
	}
	answers := make(map[Partition]*fetchPartition, len(positions))
	for throttled := true; throttled; { // a client over its quota gets an empty answer, and must wait and ask again
		var response fetchResponse
		err := p.exchange(ctx, protocol.Fetch, requestTimeout+wait, func(c *conn) (time.Duration, error) { return c.ask(request, &response) })
		if err := cmp.Or(err, codeError(response.ErrorCode)); err != nil {
			return nil, err
		}
		for _, t := range response.Topics {
			for i := range t.Partitions {
				answers[Partition{Topic: t.Topic, Index: int(t.Partitions[i].Partition)}] = &t.Partitions[i]
			}
		}
		throttled = len(answers) == 0 && response.ThrottleTimeMs > 0
	}
	return answers, nil
}

func (p *pool) fetchBytes() int32 {
	if small := p.config.SmallFetches; small != nil && small() {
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

// fetchResponse keeps the record batches as bytes. kafka-go's own decoder drops a batch's last offset, which is the only
// way past a compacted batch, ignores log-append time, and hides a checksum error that follows a valid batch.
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

// hasNews reports whether the answer holds an error or a whole batch. p is nil if the broker left the partition out.
func (p *fetchPartition) hasNews() bool {
	return p != nil && (p.ErrorCode != 0 || firstBatchLength(p.Batches) > 0)
}

func (p *fetchPartition) read(offset int64) (Fetched, error) {
	if p == nil {
		return Fetched{}, errors.New("the broker's answer leaves the partition out")
	} else if p.ErrorCode != 0 {
		return Fetched{}, kafka.Error(p.ErrorCode)
	}
	f, err := readBatches(p.Batches, p.Aborted, offset)
	f.End = max(p.LastStableOffset, f.Next)
	return f, err
}
