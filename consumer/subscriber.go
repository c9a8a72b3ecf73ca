// Package consumer reads Kafka: a diff log for subscribers and for recovery, and the input topics.
//
// Other programs use [Subscriber]. The rest serves the processor: it takes the module's internal
// Kafka client, so it cannot be called from outside, and it may change.
package consumer

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/segmentio/kafka-go/sasl"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// SubscriberConfig says which diff log to follow.
type SubscriberConfig struct {
	Brokers []string // host:port
	Topic   string
	TLS     *tls.Config    // nil for plain text
	SASL    sasl.Mechanism // nil for none
	// OnProblem, if set, hears of trouble that the subscriber deals with by itself: a broker that
	// does not answer, a record that is no diff, or a break in the log that makes it wait for a reset.
	OnProblem func(error)
	// StopAtEnd makes Next return io.EOF on reaching the offset at which the log ended at first.
	StopAtEnd bool
}

// Batch is one verified step of the spanner.
type Batch struct {
	// Change leads from the spanner after the previous batch, or from none, to the one now.
	Change graph.Change
	// Last is the record that ended the batch, with its seq, promise and sizes.
	Last *wire.Diff
	// CaughtUp is set if the log held nothing further when it was last fetched.
	CaughtUp bool
}

// Subscriber follows a diff log from its oldest reset, and keeps a verified copy of the spanner.
// It is not safe for concurrent use.
type Subscriber struct {
	client    *kafkaio.Client
	partition kafkaio.Partition
	onProblem func(error)
	replica   *wire.Replica

	topicID   string
	checked   freshness        // when topicID was last confirmed
	records   []kafkaio.Record // fetched, and not applied yet
	next      int64
	end       int64
	stopAtEnd bool
	firstEnd  int64
}

// Subscribe connects, retrying until ctx ends. It fails if the topic does not exist.
func Subscribe(ctx context.Context, c SubscriberConfig) (*Subscriber, error) {
	s := &Subscriber{partition: kafkaio.Partition{Topic: c.Topic}, onProblem: c.OnProblem, replica: wire.NewReplica(), stopAtEnd: c.StopAtEnd}
	if s.onProblem == nil {
		s.onProblem = func(error) {}
	}
	var err error
	s.client, err = kafkaio.New(kafkaio.Config{Brokers: c.Brokers, TLS: c.TLS, SASL: c.SASL, OnError: func(_ string, err error) { s.onProblem(err) }})
	if err != nil {
		return nil, err
	}
	if err := s.rewind(ctx, newTopicGrace); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close releases the connections.
func (s *Subscriber) Close() { s.client.Close() }

// Spanner returns the spanner as of the last batch, for reading only. Next changes it in place.
func (s *Subscriber) Spanner() *graph.Graph { return s.replica.Spanner() }

// Next waits for the next whole batch. If ctx ends first, nothing is lost and Next may be called again.
func (s *Subscriber) Next(ctx context.Context) (Batch, error) {
	for {
		if len(s.records) == 0 {
			if s.stopAtEnd && s.next >= s.firstEnd {
				return Batch{}, io.EOF
			}
			if err := s.fetch(ctx); err != nil {
				return Batch{}, err
			}
			continue
		}
		record := s.records[0]
		d, err := wire.DecodeDiff(record.Value)
		if errors.Is(err, wire.ErrNewerVersion) {
			return Batch{}, s.at(record.Offset, err)
		}
		s.records = s.records[1:]
		if err != nil {
			s.onProblem(s.at(record.Offset, err))
			continue
		}
		outcome, change, err := s.replica.Apply(d, record.Offset)
		if err != nil {
			s.onProblem(s.at(record.Offset, fmt.Errorf("%w; waiting for a reset", err)))
		}
		if outcome == wire.Complete {
			return Batch{Change: change, Last: d, CaughtUp: len(s.records) == 0 && s.next >= s.end}, nil
		}
	}
}

func (s *Subscriber) at(offset int64, err error) error {
	return fmt.Errorf("%s at offset %d: %w", s.partition, offset, err)
}

func (s *Subscriber) fetch(ctx context.Context) error {
	f, err := s.client.Fetch(ctx, s.partition, s.next, longPoll)
	if _, lost := errors.AsType[*kafkaio.RangeError](err); lost {
		s.onProblem(fmt.Errorf("%w; starting again from a reset", err))
		return s.rewind(ctx, forever)
	}
	if err != nil {
		return err
	}
	if !s.checked.holds(s.client) {
		asked := freshNow(s.client)
		topic, err := s.client.Describe(ctx, s.partition.Topic, forever)
		if err != nil {
			return err
		}
		if s.checked = asked; recreated(s.topicID, topic.ID) {
			s.onProblem(fmt.Errorf("%s was deleted and made again; starting again from a reset", s.partition.Topic))
			return s.rewind(ctx, forever)
		}
	}
	s.records, s.next, s.end = f.Records, f.Next, f.End
	return nil
}

func (s *Subscriber) rewind(ctx context.Context, grace time.Duration) error {
	topic, err := s.client.Describe(ctx, s.partition.Topic, grace)
	if err != nil {
		return err
	}
	if topic.Partitions != 1 {
		return fmt.Errorf("the diff topic %s has %d partitions; this release follows one shard", s.partition.Topic, topic.Partitions)
	}
	start, end, err := s.client.Bounds(ctx, s.partition)
	if err != nil {
		return err
	}
	s.topicID, s.checked, s.next, s.firstEnd = topic.ID, freshNow(s.client), start, end
	s.replica.AwaitReset()
	return nil
}
