package consumer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// subscription is the state of reading one diff topic. A new one is made if the topic is recreated or gains partitions.
// Its requests run concurrently. Each replies with a function that the subscriber's goroutine runs, so only that
// goroutine touches the logs.
type subscription struct {
	ctx     context.Context
	cancel  context.CancelFunc
	replies chan func() error
	opening bool
	topic   *topic
	logs    []*shardLog // nil until the topic is open
}

// shardLog is one partition of the diff topic.
type shardLog struct {
	partition kafkaio.Partition
	replica   *wire.Replica
	last      *wire.Record // the last record of the last complete batch

	records             []kafkaio.Record // fetched, and not applied yet
	next, end, firstEnd int64
	fetching            bool
	reportedNoReset     bool // ErrNoReset has been reported since the last complete batch
}

func (l *shardLog) behind() bool { return len(l.records) > 0 || l.next < l.end }

// lacksReset reports whether the log has been read to its end without finding a usable reset. It is false for a log
// that was never written.
func (l *shardLog) lacksReset() bool {
	return !l.replica.Synced() && len(l.records) == 0 && l.next > 0 && l.next >= l.firstEnd
}

func (l *shardLog) noReset() error {
	return fmt.Errorf("%w in %s, up to offset %d: retention or an operator has removed it, or the log is broken after it; "+
		"a running processor writes another, within seconds if it was removed", ErrNoReset, l.partition, l.next)
}

func (l *shardLog) broken(cause error) error {
	return &union.Break{Shard: l.partition.Index, Seq: l.replica.Seq(), Err: cause}
}

// take applies one record, and reports whether it ended a batch.
func (l *shardLog) take(shards int, onProblem func(error)) (change graph.Change, whole bool, err error) {
	record := l.records[0]
	at := func(err error) error { return fmt.Errorf("%s at offset %d: %w", l.partition, record.Offset, err) }
	d, err := wire.DecodeRecord(record.Value)
	if errors.Is(err, wire.ErrNewerVersion) {
		return change, false, at(err)
	} else if err == nil && d.Anchors(record.Offset) {
		if err := CheckShards(&d.Diff, l.partition, shards); err != nil {
			return change, false, err
		}
	}
	l.records = l.records[1:]
	if err != nil {
		onProblem(at(err))
		return change, false, nil
	}
	outcome, change, err := l.replica.ApplyRecord(d, record.Offset)
	if err != nil {
		onProblem(l.broken(at(fmt.Errorf("%w; waiting for a reset", err))))
	} else if outcome == wire.Complete {
		l.last, l.reportedNoReset = d, false
	}
	return change, outcome == wire.Complete, nil
}

func (s *Subscriber) request(ask func(context.Context) (reply func() error)) {
	f := s.sub
	s.requests.Go(func() {
		select {
		case f.replies <- ask(f.ctx):
		case <-f.ctx.Done():
		}
	})
}

// open drops the current subscription and starts a new one, looking the topic up by name again.
func (s *Subscriber) open(grace time.Duration) {
	if s.sub != nil {
		s.sub.cancel()
	}
	f := &subscription{replies: make(chan func() error, 1), opening: true}
	f.ctx, f.cancel = context.WithCancel(context.Background())
	s.sub = f
	s.request(func(ctx context.Context) func() error {
		asked := freshNow(s.client)
		found, err := s.client.Describe(ctx, s.config.Topic, grace)
		logs := make([]*shardLog, found.Partitions)
		for i := 0; i < len(logs) && err == nil; i++ {
			l := &shardLog{partition: kafkaio.Partition{Topic: s.config.Topic, Index: i}, replica: wire.NewReplica()}
			l.next, l.end, err = s.client.Bounds(ctx, l.partition)
			logs[i], l.firstEnd = l, l.end
		}
		return func() error {
			f.opening = false
			if err == nil {
				f.logs, f.topic = logs, &topic{name: s.config.Topic, id: found.ID, checked: asked}
				s.whole.restart(logs)
			}
			return err
		}
	})
}

func (s *Subscriber) fetch(l *shardLog) {
	t, shards, offset := s.sub.topic, len(s.sub.logs), l.next
	l.fetching = true
	s.request(func(ctx context.Context) func() error {
		got, err := s.client.Fetch(ctx, l.partition, offset, longPoll)
		gap, lost := errors.AsType[*kafkaio.RangeError](err)
		if lost {
			t.expireCheck()
		}
		if err == nil || lost {
			err = t.check(ctx, s.client)
		}
		return func() error {
			l.fetching = false
			switch {
			case errors.Is(err, ErrInputLost):
				s.config.OnProblem(fmt.Errorf("%s was deleted and made again; starting again from a reset", t.name))
				s.open(forever)
			case err != nil:
				return err
			case int(t.partitions.Load()) > shards:
				s.config.OnProblem(fmt.Errorf("%s has gained partitions; starting again from a reset", t.name))
				s.open(forever)
			case lost:
				s.config.OnProblem(l.broken(fmt.Errorf("%w; starting again from a reset", gap)))
				l.next, l.end, l.firstEnd = gap.Start, gap.End, gap.End
				l.replica.AwaitReset()
			default:
				l.records, l.next, l.end = got.Records, got.Next, got.End
			}
			return nil
		}
	})
}
