// Package producer writes Kafka: events for the processor, the diff log, and dead letters.
//
// Other programs use [Events]. The rest serves the processor: it takes the module's internal
// types, so it cannot be called from outside, and it may change.
package producer

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// EventsConfig says where events go.
type EventsConfig struct {
	Brokers []string // host:port
	Topic   string
	TLS     *tls.Config    // nil for plain text
	SASL    sasl.Mechanism // nil for none
	// CreatePartitions, if positive, creates a missing topic with that many partitions.
	CreatePartitions int
	// Patience is the retry timeout: how long a write is retried before it fails. The default is 30 seconds.
	Patience time.Duration
	// OnRetry, if set, is called for each failed attempt, and every few seconds while a quota slows the writes. It may be
	// called from several goroutines.
	OnRetry func(error)
}

// Events produces events, keyed and partitioned so that each edge keeps its order. It is an
// idempotent producer, so a retry neither doubles nor reorders them. It is not safe for concurrent use.
type Events struct {
	client     *kafkaio.Client
	writers    []*kafkaio.Ordered
	partitions []int // 0 to n-1, for the n partitions that the topic had on connecting
	queues     [][]kafkaio.Message
	clock      time.Time // the last timestamp used
	shards     int
	sentLinks  bool
	beingSet   map[string]bool // the vertices of the consecutive set_vertex events now in the queues, if any
}

// NewEvents connects to the topic.
func NewEvents(ctx context.Context, c EventsConfig) (*Events, error) {
	client, err := kafkaio.New(kafkaio.Config{
		Brokers: c.Brokers, TLS: c.TLS, SASL: c.SASL, RetryTimeout: cmp.Or(c.Patience, 30*time.Second),
		OnError: func(_ string, err error) {
			if c.OnRetry != nil {
				c.OnRetry(err)
			}
		},
		OnThrottle: kafkaio.Rarely(c.OnRetry),
	})
	if err != nil {
		return nil, err
	}
	var topic kafkaio.Topic
	if c.CreatePartitions > 0 {
		topic, err = client.Ensure(ctx, c.Topic, c.CreatePartitions, nil)
	} else {
		topic, err = client.Describe(ctx, c.Topic, 2*time.Second)
	}
	p := &Events{client: client, shards: 1, queues: make([][]kafkaio.Message, topic.Partitions)}
	if err == nil {
		p.writers, err = client.Ordered(ctx, c.Topic, topic.Partitions)
	}
	if err != nil {
		client.Close()
		return nil, err
	}
	for i := range topic.Partitions {
		p.partitions = append(p.partitions, i)
	}
	return p, nil
}

// SetShards says how many shards read the topic; the default is 1. An event that can affect edges in any shard, such as
// a vertex delete or a vertex's settings, is sent once for each shard. If the number is not known, pass 0: such events
// then go to every partition, which is correct for any number of shards.
func (p *Events) SetShards(shards int) error {
	if shards < 0 || shards > 0 && len(p.partitions)%shards != 0 {
		return fmt.Errorf("the topic's %d partitions do not divide among %d shards", len(p.partitions), shards)
	}
	p.shards = cmp.Or(shards, len(p.partitions))
	return nil
}

// CopyDeletes makes the producer send every shard a copy of each delete that names an edge by its ends, since the
// edge's links may be in any shard. That is slow, so by default it starts only once this producer has sent a link id.
func (p *Events) CopyDeletes() { p.sentLinks = true }

func (p *Events) forEachShard(e wire.Event) bool {
	return e.Op == graph.DeleteVertex || e.Op == graph.SetVertex || p.shards > 1 && p.sentLinks && e.Op == graph.Delete && e.Link == ""
}

// Close releases the connections.
func (p *Events) Close() { p.client.Close() }

// Send returns once every in-sync replica has the events. Pass many at once for speed. If any is invalid, none is sent.
// After another error some may have been written. Sending them all again is safe, because repeating a sequence of
// events leaves the same graph, except that --smooth counts the repeated weights twice.
//
// A vertex delete or a [graph.SetVertex] concerns every partition. On a topic with several, Send waits for the events
// before it to be written, and gives it a timestamp that no other event shares, so that the processor's merge keeps it
// in order. Consecutive settings of different vertices share one wait and one timestamp.
func (p *Events) Send(ctx context.Context, updates ...graph.Update) error {
	messages := make([]kafkaio.Message, len(updates))
	for i, u := range updates {
		value, err := wire.AppendEvent(make([]byte, 0, 64), u)
		if err != nil {
			return fmt.Errorf("event %d: %w", i, err)
		}
		messages[i] = kafkaio.Message{Key: wire.EventKey(u), Value: value}
	}
	p.discard()
	p.tick(false)
	for i, m := range messages {
		if err := p.queue(ctx, m, updates[i], p.forEachShard(wire.Event{Update: updates[i]})); err != nil {
			return err
		}
	}
	return p.finish(ctx)
}

// queue adds an update's message to its partition's queue. If alone is set, the message goes to every shard, between
// barriers that order it against the messages of all partitions.
func (p *Events) queue(ctx context.Context, m kafkaio.Message, u graph.Update, alone bool) error {
	alone = alone && len(p.partitions) > 1
	inRun, sets := len(p.beingSet) > 0, u.Op == graph.SetVertex
	joinsRun := inRun && sets && !p.beingSet[u.U]
	if (alone || inRun) && !joinsRun {
		if err := p.barrier(ctx); err != nil {
			return err
		}
	}
	if !alone {
		p.put(p.partitionOf(m), m)
		return nil
	}
	if p.shards > 1 {
		m.Headers = append(slices.Clip(m.Headers), kafka.Header{Key: kafkaio.CopyHeader})
	}
	for shard := range p.shards {
		p.put(shard, m)
	}
	if sets {
		p.beingSet[u.U] = true
		return nil
	}
	return p.barrier(ctx)
}

// finish sends what is left in the queues.
func (p *Events) finish(ctx context.Context) error {
	if len(p.beingSet) > 0 {
		return p.barrier(ctx)
	}
	return p.flush(ctx)
}

// discard empties the queues.
func (p *Events) discard() {
	clear(p.queues)
	p.beingSet = map[string]bool{}
}

func (p *Events) partitionOf(m kafkaio.Message) int {
	return kafka.Murmur2Balancer{}.Balance(kafka.Message{Key: m.Key}, p.partitions...)
}

func (p *Events) put(partition int, m kafkaio.Message) {
	if m.Time.IsZero() {
		m.Time = p.clock
	}
	p.queues[partition] = append(p.queues[partition], m)
}

func (p *Events) barrier(ctx context.Context) error {
	defer p.tick(true)
	return p.flush(ctx)
}

// tick moves the timestamp clock to now, but never backwards. If strict is set, it advances the clock by at least a
// millisecond, and also sleeps that long, in case the broker stamps the records itself.
func (p *Events) tick(strict bool) {
	if strict {
		p.clock = p.clock.Add(time.Millisecond)
		time.Sleep(time.Millisecond)
	}
	if now := time.Now().Truncate(time.Millisecond); now.After(p.clock) {
		p.clock = now
	}
}

func (p *Events) flush(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(16)
	for i, queue := range p.queues {
		if len(queue) > 0 {
			group.Go(func() error { return produceAll(ctx, p.writers[i].Produce, queue, nil) })
		}
	}
	defer p.discard()
	return group.Wait()
}
