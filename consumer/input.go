package consumer

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// InputConfig says what an [Input] reads, and from where.
type InputConfig struct {
	Topics []string
	// The input reads the partitions of each topic whose index modulo Shards is Shard. A Shards of 0 stands for 1.
	Shard, Shards int
	Positions     map[kafkaio.Partition]int64 // the first offset to read; 0 where absent
	TopicIDs      map[string]string           // the ids that the topics had when Positions was saved, where known
	// OnLoss, if set, is called when unread input turns out to be gone as a partition is opened. Reading then goes on
	// from the oldest record. If it is nil, opening fails with [ErrInputLost].
	OnLoss func(error)
	// OnCompacted is called when offsets are missing from the start of a topic whose only cleanup policy is compact, or
	// that holds diffs. Later records make up for them, so they are no loss.
	OnCompacted func(error)
	// StopAtBad ends a batch before a bad record, and makes that record the error of the next read.
	StopAtBad bool
}

// Input merges the partitions of the input topics into one sequence of events. During recovery it replays the offset
// ranges that the diff log records; after [Input.Start] it reads new records. Ends and LeaderEpochs may be called
// from any goroutine. The other methods must be called from a single one.
type Input struct {
	client   *kafkaio.Client
	config   InputConfig
	ctx      context.Context // ends when the fetchers must stop
	cancel   context.CancelCauseFunc
	fetchers sync.WaitGroup
	ready    chan struct{}
	topics   map[string]*topic
	spread   spreadDetector
	shared   *ShardWatch // nil if there are no other shards to compare with
	decoder  *feed.Decoder
	resolve  func(links.Batch) []graph.Update

	mu      sync.Mutex // guards changes to the cursors slice
	cursors []*cursor  // sorted by topic and partition
}

// OpenInput checks that the topics exist and are the ones that the positions belong to.
func OpenInput(ctx context.Context, client *kafkaio.Client, config InputConfig) (*Input, error) {
	config.Shards = max(config.Shards, 1)
	in := &Input{client: client, config: config, ready: make(chan struct{}, 1), topics: map[string]*topic{}}
	in.decoder, in.resolve = feed.Legacy(), withoutLinks
	in.ctx, in.cancel = context.WithCancelCause(ctx)
	for p, position := range config.Positions {
		c := in.cursor(p)
		c.from, c.position = position, position
	}
	for _, name := range config.Topics {
		if _, err := in.topic(ctx, name); err != nil {
			in.Close()
			return nil, err
		}
	}
	return in, nil
}

// withoutLinks turns events into updates with a throwaway link table. That is enough for events without link ids or
// expiry, about which a table remembers nothing.
func withoutLinks(b links.Batch) []graph.Update { return links.New(links.Expiry{}).Resolve(nil, b) }

// Close stops the fetchers.
func (in *Input) Close() {
	in.cancel(nil)
	in.fetchers.Wait()
}

// ReadAs sets the decoder for all records not yet consumed, and the function that turns each batch of their events into
// graph updates. Call it only before [Input.Start]. By default, records are JSON events and their link ids are ignored.
func (in *Input) ReadAs(d *feed.Decoder, resolve func(links.Batch) []graph.Update) {
	in.decoder, in.resolve = d, resolve
	for _, c := range in.cursors {
		if c.fetcher != nil { // it has read ahead with the old decoder
			c.stop()
			c.fetcher, c.chunk = nil, chunk{}
		}
	}
}

// TopicIDs returns the ids of the topics, for a later [InputConfig].
func (in *Input) TopicIDs() map[string]string {
	ids := map[string]string{}
	for _, name := range in.config.Topics {
		ids[name] = in.topics[name].id
	}
	return ids
}

// Compacted reports whether any topic is compacted or holds diffs, so that a replay may find records missing.
func (in *Input) Compacted() bool {
	return in.decoder.HealsGaps() || slices.ContainsFunc(in.config.Topics, func(name string) bool { return in.topics[name].settings.Compacted })
}

// Undescribed returns the topics whose configuration cannot be read, because the ACLs forbid it or the broker lacks the request.
func (in *Input) Undescribed() []string {
	return slices.DeleteFunc(slices.Clone(in.config.Topics), func(name string) bool { return !in.topics[name].settings.Denied })
}

// Ends returns where the committed records of each partition were last seen to end.
func (in *Input) Ends() map[kafkaio.Partition]int64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	ends := make(map[kafkaio.Partition]int64, len(in.cursors))
	for _, c := range in.cursors {
		ends[c.partition] = c.end.Load()
	}
	return ends
}

func (in *Input) topic(ctx context.Context, name string) (*topic, error) {
	if t := in.topics[name]; t != nil {
		return t, nil
	}
	now, err := in.client.Describe(ctx, name, newTopicGrace)
	if errors.Is(err, kafkaio.ErrNoTopic) && !slices.Contains(in.config.Topics, name) {
		in.topics[name] = &topic{name: name}
		return in.topics[name], in.replace(in.topics[name], fmt.Errorf("%w: the diff log names a topic that is gone: %w", ErrInputLost, err))
	}
	if err != nil {
		return nil, fmt.Errorf("opening an input topic: %w", err)
	}
	settings, err := in.client.Settings(ctx, name)
	if err != nil {
		return nil, err
	}
	t := &topic{name: name, id: now.ID, settings: settings, shards: 1}
	t.partitions.Store(int32(now.Partitions))
	in.topics[name] = t
	if slices.Contains(in.config.Topics, name) {
		t.shards = in.config.Shards
		if now.Partitions%t.shards != 0 {
			return nil, unevenError(name, now.Partitions, t.shards)
		}
		in.fetchers.Go(func() { in.watch(t, int32(now.Partitions)) })
	}
	shrunk := slices.ContainsFunc(in.cursors, func(c *cursor) bool {
		return c.partition.Topic == name && c.partition.Index >= now.Partitions
	})
	if shrunk || recreated(in.config.TopicIDs[name], now.ID) {
		return t, in.replace(t, replacedError(name))
	}
	return t, nil
}

// replace handles a topic that was deleted or recreated. If OnLoss accepts the loss, the saved positions are dropped,
// and the topic is read from its beginning.
func (in *Input) replace(t *topic, loss error) error {
	if err := in.acceptLoss(loss); err != nil {
		return err
	}
	t.replaced = true
	in.drop(func(p kafkaio.Partition) bool { return p.Topic == t.name })
	return nil
}

func (in *Input) acceptLoss(loss error) error {
	if in.config.OnLoss == nil {
		return loss
	}
	in.config.OnLoss(loss)
	return nil
}

// partitions yields the shard's partitions of a topic.
func (in *Input) partitions(name string) iter.Seq[kafkaio.Partition] {
	return func(yield func(kafkaio.Partition) bool) {
		for i := in.config.Shard; i < int(in.topics[name].partitions.Load()); i += in.config.Shards {
			if !yield(kafkaio.Partition{Topic: name, Index: i}) {
				return
			}
		}
	}
}

func (in *Input) cursor(p kafkaio.Partition) *cursor {
	i, found := slices.BinarySearchFunc(in.cursors, p, func(c *cursor, p kafkaio.Partition) int { return c.partition.Compare(p) })
	if !found {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.cursors = slices.Insert(in.cursors, i, &cursor{partition: p})
	}
	return in.cursors[i]
}

func (in *Input) drop(which func(kafkaio.Partition) bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.cursors = slices.DeleteFunc(in.cursors, func(c *cursor) bool {
		if which(c.partition) && c.fetcher != nil {
			c.stop()
		}
		return which(c.partition)
	})
}

// open starts a cursor's fetcher. Missing offsets below excused do not count as lost, because an earlier reset has
// already skipped them.
func (in *Input) open(ctx context.Context, c *cursor, excused int64) error {
	start, end, err := in.client.Bounds(ctx, c.partition)
	if err != nil {
		return err
	}
	tail, err := in.openTail(ctx, c)
	if err != nil {
		return err
	}
	t := in.topics[c.partition.Topic]
	gap := &kafkaio.RangeError{Partition: c.partition, Offset: max(c.position, excused), Start: start, End: end}
	trimmed := start > gap.Offset
	switch {
	case trimmed && t.toleratesTrimming(in.decoder): // the fetcher steps over it
		in.config.OnCompacted(gap)
	case trimmed || c.position > end:
		if err := in.acceptLoss(fmt.Errorf("%w: %w", ErrInputLost, gap)); err != nil {
			return err
		}
		c.position, tail = start, kafkaio.NewTail(in.client, c.partition, kafkaio.Mark{})
	default:
		c.position = max(c.position, start)
	}
	c.from = c.position
	c.end.Store(end)
	c.tail.Store(tail)

	fetchCtx, stop := context.WithCancel(in.ctx)
	f := &fetcher{
		client: in.client, tail: tail, topic: t, partition: c.partition, end: &c.end,
		chunks: make(chan chunk, 1), notify: in.notify, decoder: in.decoder,
	}
	c.fetcher, c.stop = f, stop
	offset := c.position
	in.fetchers.Go(func() { f.run(fetchCtx, offset) })
	return nil
}

func (in *Input) notify() {
	select {
	case in.ready <- struct{}{}:
	default:
	}
}
