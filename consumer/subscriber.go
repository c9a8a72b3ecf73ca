// Package consumer reads Kafka: a diff log for subscribers and for recovery, and the input topics.
//
// Other programs use [Subscriber]. The rest is called by the processor: it takes the module's internal Kafka client, so
// it cannot be called from outside, and it may change.
package consumer

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"slices"
	"sync"

	"github.com/segmentio/kafka-go/sasl"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// ErrNoReset means that a diff log was read to its end without finding a reset (a full snapshot of the spanner) to
// start from.
var ErrNoReset = errors.New("there is no reset to start from")

// SubscriberConfig says which diff log to follow.
type SubscriberConfig struct {
	Brokers []string // host:port
	Topic   string
	TLS     *tls.Config    // nil for plain text
	SASL    sasl.Mechanism // nil for none
	// OnProblem, if set, is called for trouble that the subscriber recovers from by itself: a broker that does not
	// answer, a quota that slows it, a record that is not a diff, a break in the log that makes it wait for a reset, an
	// [ErrNoReset], or edges that are in more than one shard.
	OnProblem func(error)
	// StopAtEnd makes Next return io.EOF at the offset where the log ended when the subscriber opened it. If the
	// subscriber is still waiting for a reset there, the error is an [ErrNoReset]. An empty log gives io.EOF.
	StopAtEnd bool
}

// Batch is one verified step of the spanner.
type Batch struct {
	// Change is the difference from the spanner of the previous batch. For the first batch, it is the difference from
	// an empty graph.
	Change graph.Change
	// Last is the record that ended the batch, with its seq, promise and sizes. With several shards it is one shard's
	// record, but its promise, sizes and sums are those of the union.
	Last *wire.Diff
	// CaughtUp is set if the log held nothing further when it was last fetched.
	CaughtUp bool
}

// Subscriber follows a diff log from its oldest reset, and keeps a verified copy of the spanner. With several shards it
// keeps the union of their spanners, and returns no batch until it has read a complete one from each. It is not safe
// for concurrent use.
type Subscriber struct {
	client   *kafkaio.Client
	config   SubscriberConfig
	problems chan error // errors of background requests, which Next passes to OnProblem
	requests sync.WaitGroup
	sub      *subscription
	whole    wholeSpanner
	turn     int // the shard to look at first, which rotates for fairness
}

// Subscribe connects, retrying until ctx ends. It fails if the topic does not exist.
func Subscribe(ctx context.Context, c SubscriberConfig) (*Subscriber, error) {
	if c.OnProblem == nil {
		c.OnProblem = func(error) {}
	}
	s := &Subscriber{config: c, problems: make(chan error, 16)}
	report := func(err error) {
		select {
		case s.problems <- err:
		default: // nobody is calling Next
		}
	}
	var err error
	s.client, err = kafkaio.New(kafkaio.Config{
		Brokers: c.Brokers, TLS: c.TLS, SASL: c.SASL, OnError: func(_ string, err error) { report(err) }, OnThrottle: kafkaio.Rarely(report),
	})
	if err != nil {
		return nil, err
	}
	for s.open(newTopicGrace); err == nil && s.sub.logs == nil; {
		err = s.await(ctx)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close releases the connections.
func (s *Subscriber) Close() {
	s.sub.cancel()
	s.requests.Wait()
	s.client.Close()
}

// Spanner returns the spanner as of the last batch, for reading only. Next changes it in place.
func (s *Subscriber) Spanner() *graph.Graph { return s.whole.spanner }

// Guarantee returns the promise of the last batch, including the mesh engine's extra terms.
func (s *Subscriber) Guarantee() engine.Guarantee { return s.whole.guarantee }

// ChangedVertices returns all the settings of each vertex whose settings the last batch changed. Like its edges, they
// are a net change. The graph that [Subscriber.Spanner] returns holds those of every vertex.
func (s *Subscriber) ChangedVertices() []graph.VertexSettings { return s.whole.vertices }

// Offsets returns, for each shard, the offset of the next record to apply, and the end of its log as of the last fetch.
func (s *Subscriber) Offsets() (next, ends []int64) {
	for _, l := range s.sub.logs {
		offset := l.next
		if len(l.records) > 0 {
			offset = l.records[0].Offset
		}
		next, ends = append(next, offset), append(ends, l.end)
	}
	return next, ends
}

// Reachable reports whether the brokers are answering, and refuse no request.
func (s *Subscriber) Reachable() bool { return s.client.Healthy() }

// Refusal names the right that the subscriber lacks, while the ACLs are all that keeps it from reading. Otherwise it is empty.
func (s *Subscriber) Refusal() string {
	if health := s.client.Health(); health.Answering {
		return health.Refusal
	}
	return ""
}

// Waiting returns an [ErrNoReset] while some shard's log has no reset to start from, and otherwise nil.
func (s *Subscriber) Waiting() error {
	for _, l := range s.sub.logs {
		if l.reportedNoReset && !l.replica.Synced() {
			return l.noReset()
		}
	}
	return nil
}

// Seqs returns the seq of each shard as of the last batch, or nil before the first.
func (s *Subscriber) Seqs() []int64 { return slices.Clone(s.whole.seqs) }

// Next waits for the next complete batch. If ctx ends first, nothing is lost and Next may be called again.
func (s *Subscriber) Next(ctx context.Context) (Batch, error) {
	for {
		if len(s.sub.replies) > 0 { // so that one busy shard does not keep the others waiting
			if err := s.await(context.WithoutCancel(ctx)); err != nil {
				return Batch{}, err
			}
			continue
		}
		l, waiting := s.pick()
		if l == nil && !waiting {
			return Batch{}, s.whole.atEnd(s.config.Topic, s.sub.logs)
		}
		if l == nil {
			if err := s.await(ctx); err != nil {
				return Batch{}, err
			}
			continue
		}
		change, whole, err := l.take(len(s.sub.logs), s.config.OnProblem)
		if err != nil {
			return Batch{}, err
		} else if !whole {
			continue
		}
		s.turn = l.partition.Index + 1
		if b, shown := s.whole.take(s.sub.logs, l, change, s.config.OnProblem); shown {
			b.CaughtUp = !slices.ContainsFunc(s.sub.logs, (*shardLog).behind)
			return b, nil
		}
	}
}

// pick starts a fetch for each shard that needs one. It returns a shard with a record ready to apply, or nil, and
// whether any request is in flight.
func (s *Subscriber) pick() (next *shardLog, waiting bool) {
	f := s.sub
	if f.logs == nil && !f.opening {
		s.open(forever)
	}
	waiting = f.opening
	for i := range f.logs {
		l := f.logs[(s.turn+i)%len(f.logs)]
		if l.lacksReset() && !l.behind() && !l.reportedNoReset && !s.config.StopAtEnd {
			l.reportedNoReset = true
			s.config.OnProblem(l.noReset())
		}
		if len(l.records) > 0 {
			next = cmp.Or(next, l)
		} else if !l.fetching && (!s.config.StopAtEnd || l.next < l.firstEnd) {
			s.fetch(l)
		}
		waiting = waiting || l.fetching
	}
	return next, waiting
}

// await blocks until it has handled one reply or one reported problem.
func (s *Subscriber) await(ctx context.Context) error {
	select {
	case err := <-s.problems:
		s.config.OnProblem(err)
		return nil
	case reply := <-s.sub.replies:
		return reply()
	case <-ctx.Done():
		return ctx.Err()
	}
}
