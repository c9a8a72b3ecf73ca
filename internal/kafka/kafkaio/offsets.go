package kafkaio

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
	"github.com/segmentio/kafka-go/protocol/offsetcommit"
)

// Bounds returns a partition's first offset and its last stable offset.
func (c *Client) Bounds(ctx context.Context, p Partition) (start, end int64, err error) {
	starts, err := c.Starts(ctx, []Partition{p})
	if err != nil {
		return 0, 0, err
	}
	ends, err := c.Ends(ctx, []Partition{p})
	return starts[p], ends[p], err
}

// Starts returns the first offset of each partition.
func (c *Client) Starts(ctx context.Context, partitions []Partition) (map[Partition]int64, error) {
	return c.listOffsets(ctx, partitions, kafka.FirstOffset)
}

// Ends returns the last stable offset of each partition: where its committed records end.
func (c *Client) Ends(ctx context.Context, partitions []Partition) (map[Partition]int64, error) {
	return c.listOffsets(ctx, partitions, kafka.LastOffset)
}

func (c *Client) listOffsets(ctx context.Context, partitions []Partition, which int64) (map[Partition]int64, error) {
	subject := "of " + partitions[0].String()
	if len(partitions) > 1 {
		subject += " and others"
	}
	var offsets offsetsAnswer
	err := c.retry(ctx, "list_offsets", subject, func(ctx context.Context) error {
		response, err := c.roundTrip(ctx, offsetsQuery{partitions, which})
		if err == nil {
			offsets = response.(offsetsAnswer)
		}
		return err
	})
	return offsets, err
}

// offsetsQuery is split into one request for each leader. kafka-go would send one for each
// partition, each on a connection of its own.
type offsetsQuery struct {
	partitions []Partition
	which      int64
}

type offsetsAnswer map[Partition]int64

// leaderRequest has none of the methods of listoffsets.Request, and so is not split again.
type leaderRequest listoffsets.Request

func (offsetsQuery) ApiKey() protocol.ApiKey   { return protocol.ListOffsets }
func (offsetsAnswer) ApiKey() protocol.ApiKey  { return protocol.ListOffsets }
func (*leaderRequest) ApiKey() protocol.ApiKey { return protocol.ListOffsets }

func (r *leaderRequest) Broker(cluster protocol.Cluster) (protocol.Broker, error) {
	return (*listoffsets.Request)(r).Broker(cluster)
}

func (q offsetsQuery) Split(cluster protocol.Cluster) ([]protocol.Message, protocol.Merger, error) {
	var requests []protocol.Message
	byLeader := map[int32]*leaderRequest{}
	for _, p := range q.partitions {
		leader, err := leaderOf(cluster, p)
		if err != nil {
			return nil, nil, err
		}
		r := byLeader[leader.ID]
		if r == nil {
			r = &leaderRequest{ReplicaID: -1, IsolationLevel: readCommitted}
			byLeader[leader.ID], requests = r, append(requests, r)
		}
		if len(r.Topics) == 0 || r.Topics[len(r.Topics)-1].Topic != p.Topic {
			r.Topics = append(r.Topics, listoffsets.RequestTopic{Topic: p.Topic})
		}
		t := &r.Topics[len(r.Topics)-1]
		t.Partitions = append(t.Partitions, listoffsets.RequestPartition{Partition: int32(p.Index), CurrentLeaderEpoch: -1, Timestamp: q.which})
	}
	return requests, q, nil
}

func (q offsetsQuery) Merge(_ []protocol.Message, results []any) (protocol.Message, error) {
	offsets := offsetsAnswer{}
	for _, result := range results {
		response, err := protocol.Result(result)
		if err != nil {
			return nil, err
		}
		for _, t := range response.(*listoffsets.Response).Topics {
			for _, answer := range t.Partitions {
				p := Partition{Topic: t.Topic, Index: int(answer.Partition)}
				if err := codeError(answer.ErrorCode); err != nil {
					return nil, fmt.Errorf("%s: %w", p, err)
				}
				offsets[p] = answer.Offset
			}
		}
	}
	if len(offsets) != len(q.partitions) {
		return nil, fmt.Errorf("%d of %d partitions were answered", len(offsets), len(q.partitions))
	}
	return offsets, nil
}

// Commit stores offsets for a consumer group that has no members. It tries once, because nothing
// but lag tools reads them.
func (c *Client) Commit(ctx context.Context, group string, offsets map[Partition]int64) error {
	// kafka-go's own request would claim leader epoch 0, which a consumer reads as a truncated log.
	request := &offsetcommit.Request{GroupID: group, GenerationID: -1, RetentionTimeMs: -1}
	for _, p := range slices.SortedFunc(maps.Keys(offsets), Partition.Compare) {
		if len(request.Topics) == 0 || request.Topics[len(request.Topics)-1].Name != p.Topic {
			request.Topics = append(request.Topics, offsetcommit.RequestTopic{Name: p.Topic})
		}
		t := &request.Topics[len(request.Topics)-1]
		t.Partitions = append(t.Partitions, offsetcommit.RequestPartition{PartitionIndex: int32(p.Index), CommittedOffset: offsets[p], CommittedLeaderEpoch: -1})
	}
	return c.once(ctx, func(ctx context.Context) error {
		response, err := c.roundTrip(ctx, request)
		if err != nil {
			return err
		}
		for _, t := range response.(*offsetcommit.Response).Topics {
			for _, p := range t.Partitions {
				if err := codeError(p.ErrorCode); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
