package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

const noEpoch = -1

// TruncationError says that records which have been read are no longer in their partition.
type TruncationError struct {
	Partition Partition
	Epoch     int32 // of the leader that wrote the last record read
	ReadTo    int64 // the offset after that record
	KeptTo    int64 // at most the records below this offset are left
}

func (e *TruncationError) Error() string {
	lost := fmt.Sprintf("offsets %d to %d", e.KeptTo, e.ReadTo-1)
	if e.KeptTo >= e.ReadTo {
		lost = fmt.Sprintf("the last records up to offset %d", e.ReadTo-1)
	}
	return fmt.Sprintf("%s was truncated, as an unclean leader election does: %s, which were read under leader epoch %d, are gone, "+
		"and other records may have their offsets", e.Partition, lost, e.Epoch)
}

// Mark is how far a partition has been read. The zero value stands for nothing.
type Mark struct {
	Epoch  int32 // of the leader that wrote the last record read
	Offset int64 // after that record
}

// Tail reads one partition onwards, and notices when a new leader lacks records that have been read (KIP-320). Only Mark
// may be called beside its other methods.
type Tail struct {
	client    *Client
	partition Partition
	mark      atomic.Pointer[Mark]
	checked   int32 // the newest epoch whose leader is known to have all that was read
}

// NewTail returns a reader that takes the partition to have been read up to a mark. It may start before that.
func NewTail(c *Client, p Partition, mark Mark) *Tail {
	t := &Tail{client: c, partition: p, checked: noEpoch}
	t.mark.Store(&mark)
	return t
}

// Mark returns the furthest point that has been read.
func (t *Tail) Mark() Mark { return *t.mark.Load() }

// Fetch is [Client.Fetch], but fails with a *TruncationError instead of returning records that do not follow the earlier ones.
//
// Every batch carries the epoch of the leader that wrote it, so a batch that took the place of a lost one has another
// epoch than the last one read. The leader is then asked where that last epoch ends in its log.
func (t *Tail) Fetch(ctx context.Context, offset int64, wait time.Duration) (Fetched, error) {
	leader, _ := t.client.cluster.knownLeader(t.partition)
	f, err := t.client.Fetch(ctx, t.partition, offset, wait)
	gap, outOfRange := errors.AsType[*RangeError](err)
	shorter := outOfRange && offset > gap.End
	if err != nil && !shorter {
		return f, err
	}
	mark, readOn := t.Mark(), f.epochs.known && f.Next >= t.Mark().Offset
	if shorter || readOn && (f.epochs.first != mark.Epoch || f.epochs.last != mark.Epoch) || leader.epoch > max(t.checked, mark.Epoch) {
		if err := t.Check(ctx); err != nil {
			return Fetched{}, err
		}
		t.checked = max(t.checked, leader.epoch)
	}
	if !readOn {
		return f, err
	}
	// The new leader may never have heard of the epoch, and have more records of an older one.
	if mark.Offset > 0 && (f.epochs.last < mark.Epoch || offset >= mark.Offset && f.epochs.first < mark.Epoch) {
		return Fetched{}, &TruncationError{Partition: t.partition, Epoch: mark.Epoch, ReadTo: mark.Offset, KeptTo: mark.Offset}
	}
	t.mark.Store(&Mark{Epoch: f.epochs.last, Offset: f.Next})
	return f, nil
}

// Check asks the leader whether it has all that was read, and fails with a *TruncationError if it has not.
func (t *Tail) Check(ctx context.Context) error {
	mark := t.Mark()
	if mark.Offset == 0 {
		return nil
	}
	end, err := t.endOfEpoch(ctx, mark.Epoch)
	if err == nil && end >= 0 && end < mark.Offset {
		return &TruncationError{Partition: t.partition, Epoch: mark.Epoch, ReadTo: mark.Offset, KeptTo: end}
	}
	return err
}

// endOfEpoch returns the offset at which the leader's log passes an epoch, or -1 if the broker cannot tell.
func (t *Tail) endOfEpoch(ctx context.Context, epoch int32) (int64, error) {
	end, p := int64(-1), t.partition
	err := t.client.retry(ctx, "list_offsets", "by leader epoch of "+p.String(), func(ctx context.Context) error {
		var response epochResponse
		err := t.client.askLeader(ctx, p, &epochRequest{ReplicaID: -1, Topics: []epochTopic{{
			Name: p.Topic, Partitions: []epochPartition{{Index: int32(p.Index), CurrentEpoch: noEpoch, Epoch: epoch}},
		}}}, &response)
		if err != nil { // a part of an answer may hold an offset of zero, which would pass for a truncation
			return err
		}
		for _, topic := range response.Topics {
			for _, answer := range topic.Partitions {
				end, err = answer.EndOffset, codeError(answer.ErrorCode)
			}
		}
		return err
	})
	if unsupported(err) {
		return -1, nil
	}
	return end, err
}

// epochRange holds the leader epochs of the first and the last batch of a fetch.
type epochRange struct {
	first, last int32
	known       bool
}

func (r *epochRange) add(epoch int32) {
	if epoch < 0 {
		return
	}
	if !r.known {
		r.first = epoch
	}
	r.last, r.known = epoch, true
}

// kafka-go has no OffsetForLeaderEpoch.
func init() { protocol.Register(new(epochRequest), new(epochResponse)) }

type epochRequest struct {
	ReplicaID int32        `kafka:"min=v3,max=v3"`
	Topics    []epochTopic `kafka:"min=v2,max=v3"`
}

type epochTopic struct {
	Name       string           `kafka:"min=v2,max=v3"`
	Partitions []epochPartition `kafka:"min=v2,max=v3"`
}

type epochPartition struct {
	Index        int32 `kafka:"min=v2,max=v3"`
	CurrentEpoch int32 `kafka:"min=v2,max=v3"`
	Epoch        int32 `kafka:"min=v2,max=v3"`
}

type epochResponse struct {
	ThrottleTimeMs int32           `kafka:"min=v2,max=v3"`
	Topics         []epochEndTopic `kafka:"min=v2,max=v3"`
}

type epochEndTopic struct {
	Name       string     `kafka:"min=v2,max=v3"`
	Partitions []epochEnd `kafka:"min=v2,max=v3"`
}

type epochEnd struct {
	ErrorCode int16 `kafka:"min=v2,max=v3"`
	Index     int32 `kafka:"min=v2,max=v3"`
	Epoch     int32 `kafka:"min=v2,max=v3"`
	EndOffset int64 `kafka:"min=v2,max=v3"`
}

func (*epochRequest) ApiKey() protocol.ApiKey  { return protocol.OffsetForLeaderEpoch }
func (*epochResponse) ApiKey() protocol.ApiKey { return protocol.OffsetForLeaderEpoch }
