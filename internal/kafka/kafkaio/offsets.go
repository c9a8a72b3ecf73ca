package kafkaio

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"golang.org/x/sync/errgroup"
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
	var offsets map[Partition]int64
	err := c.retry(ctx, "list_offsets", subject, func(ctx context.Context) (err error) {
		offsets, err = c.askOffsets(ctx, partitions, which)
		return err
	})
	return offsets, err
}

// askOffsets sends one request to each leader, all at once.
func (c *Client) askOffsets(ctx context.Context, partitions []Partition, which int64) (map[Partition]int64, error) {
	requests := map[*pool]*listoffsets.Request{}
	for _, p := range partitions {
		leader, err := c.cluster.leader(ctx, p)
		if err != nil {
			return nil, err
		}
		r := requests[leader]
		if r == nil {
			r = &listoffsets.Request{ReplicaID: -1, IsolationLevel: readCommitted}
			requests[leader] = r
		}
		if len(r.Topics) == 0 || r.Topics[len(r.Topics)-1].Topic != p.Topic {
			r.Topics = append(r.Topics, listoffsets.RequestTopic{Topic: p.Topic})
		}
		t := &r.Topics[len(r.Topics)-1]
		t.Partitions = append(t.Partitions, listoffsets.RequestPartition{Partition: int32(p.Index), CurrentLeaderEpoch: noEpoch, Timestamp: which})
	}
	var asking errgroup.Group
	var responses []*listoffsets.Response
	for leader, request := range requests {
		response := new(listoffsets.Response)
		responses = append(responses, response)
		asking.Go(func() error { return leader.ask(ctx, request, response) })
	}
	if err := asking.Wait(); err != nil {
		return nil, err
	}
	offsets := make(map[Partition]int64, len(partitions))
	for _, response := range responses {
		for _, t := range response.Topics {
			for _, answer := range t.Partitions {
				p := Partition{Topic: t.Topic, Index: int(answer.Partition)}
				if err := codeError(answer.ErrorCode); err != nil {
					return nil, fmt.Errorf("%s: %w", p, err)
				}
				offsets[p] = answer.Offset
			}
		}
	}
	if len(offsets) != len(partitions) {
		return nil, fmt.Errorf("%d of %d partitions were answered", len(offsets), len(partitions))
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
	var response offsetcommit.Response
	err := NewCoordinator(c, group).Ask(ctx, requestTimeout, request, &response, new(int16))
	for _, t := range response.Topics {
		for _, p := range t.Partitions {
			err = cmp.Or(err, codeError(p.ErrorCode))
		}
	}
	return err
}
