package consumer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// maxBadBytes is how many bytes of bad records end a batch early. They stay in memory until their dead letters are
// written.
const maxBadBytes = 8 << 20

// BadRecord is a record that holds no valid event.
type BadRecord struct {
	Partition kafkaio.Partition
	Record    kafkaio.Record
	Err       error
}

func (b *BadRecord) Error() string {
	return fmt.Sprintf("bad record in %s at offset %d: %v", b.Partition, b.Record.Offset, b.Err)
}

func (b *BadRecord) Unwrap() error { return b.Err }

// InputBatch is the result of one read: consecutive events of the merged input.
type InputBatch struct {
	Updates []graph.Update
	Bad     []*BadRecord
	Ranges  []wire.Range // one for every partition, in order, even where it is empty
	Oldest  time.Time    // the smallest timestamp of an update; zero if there is none
	Spread  []Spread
	// Uncopied counts the delete_vertex and set_vertex events that were not marked as sent to every shard, so that
	// other shards may have missed them.
	Uncopied int
}

// Start ends the replay. It forgets topics that are not configured, and opens every partition.
func (in *Input) Start(ctx context.Context) error {
	in.drop(func(p kafkaio.Partition) bool {
		return !slices.Contains(in.config.Topics, p.Topic) || p.Index >= int(in.topics[p.Topic].partitions.Load())
	})
	defer in.notify()
	return in.openAll(ctx)
}

func (in *Input) openAll(ctx context.Context) error {
	for _, name := range in.config.Topics {
		for p := range in.partitions(name) {
			if c := in.cursor(p); c.fetcher == nil {
				if err := in.open(ctx, c, 0); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// Ready receives when Read may have something to return.
func (in *Input) Ready() <-chan struct{} { return in.ready }

// Read returns up to size of the records already known to be in the topics, perhaps none. It waits for them to be
// fetched, but not for new records to be produced, and only briefly for a schema. After an error the Input is of no further use.
func (in *Input) Read(ctx context.Context, size int) (b InputBatch, err error) {
	err = in.whileOpen(ctx, func(ctx context.Context) error {
		b, err = in.read(ctx, size)
		return err
	})
	return b, err
}

// ReadAll is like Read, but first asks the brokers where the partitions end. Read relies on the ends that the fetchers
// last saw, which are stale if a fetcher has been blocked.
func (in *Input) ReadAll(ctx context.Context, size int) (InputBatch, error) {
	if err := in.whileOpen(ctx, in.refreshEnds); err != nil {
		return InputBatch{}, err
	}
	return in.Read(ctx, size)
}

// ReadOn continues the last Read or ReadAll that stopped at its size limit. It returns up to size more records, and
// none that have arrived since. Together those batches are therefore in the order in which [Input.Replay] would give
// them as one batch.
func (in *Input) ReadOn(ctx context.Context, size int) (b InputBatch, err error) {
	err = in.whileOpen(ctx, func(ctx context.Context) error {
		b, err = in.take(ctx, size)
		return err
	})
	return b, err
}

func (in *Input) read(ctx context.Context, size int) (InputBatch, error) {
	if err := in.setBounds(ctx); err != nil {
		return InputBatch{}, err
	}
	return in.take(ctx, size)
}

// take merges one batch, within the bounds that setBounds last set.
func (in *Input) take(ctx context.Context, size int) (InputBatch, error) {
	var pending int64
	for _, c := range in.cursors {
		pending += max(c.horizon-c.position, 0)
		c.live = true
	}
	var b InputBatch
	events := links.Batch{Updates: make([]graph.Update, 0, min(int64(size), pending))}
	var refused *BadRecord
	oldest, badBytes := int64(0), 0
	err := merge(ctx, in.cursors, func(c *cursor, e *event) bool {
		bad := e.bad()
		switch {
		case events.Size()+len(b.Bad) >= size || badBytes > maxBadBytes:
			return false
		case bad != nil && (in.config.StopAtBad || errors.Is(bad, wire.ErrNewerVersion)):
			refused = bad
			return false
		case bad != nil:
			b.Bad = append(b.Bad, bad)
			badBytes += len(bad.Record.Key) + len(bad.Record.Value)
			return true
		}
		e.addTo(&events)
		if e.uncopied && in.config.Shards > 1 {
			b.Uncopied++
		}
		if e.time > 0 && (oldest == 0 || e.time < oldest) {
			oldest = e.time
		}
		if len(in.cursors) > 1 && e.keyHash != 0 {
			b.Spread = in.spread.observe(b.Spread, c, e)
		}
		if in.shared != nil && e.keyHash != 0 {
			b.Spread = in.shared.observe(b.Spread, c, e, in.config.Shards)
		}
		return true
	})
	if err != nil && !errors.Is(err, errAwaitsSchema) { // a batch may end after any event
		return InputBatch{}, err
	}
	if refused != nil && len(events.Updates) == 0 {
		return InputBatch{}, refused
	}
	if oldest > 0 {
		b.Oldest = time.UnixMilli(oldest)
	}
	b.Updates, b.Ranges = in.resolve(events), in.Cut()
	return b, nil
}

// Cut returns, for every partition, the range consumed since the last cut.
func (in *Input) Cut() []wire.Range {
	ranges := make([]wire.Range, len(in.cursors))
	for i, c := range in.cursors {
		ranges[i] = wire.Range{Topic: c.partition.Topic, Partition: c.partition.Index, From: c.from, To: c.position}
		// Signal Ready if there is more to read. A queued chunk counts, since it may hold an error that only another
		// Read would find.
		c.from = c.position
		if c.position < c.end.Load() || len(c.fetcher.chunks) > 0 {
			in.notify()
		}
	}
	return ranges
}

// setBounds sets each cursor's horizon and limit for the next merge.
//
// Fetches of different partitions race, so an event can arrive before one that was produced earlier in another
// partition. To keep their order, setBounds notes the ends known so far (the horizons), and then asks the brokers for
// the current ends (the limits). Whatever was produced before an event below a horizon lies below a limit. The merge
// takes only events below the horizons, and waits for those below the limits.
func (in *Input) setBounds(ctx context.Context) error {
	if err := in.openAll(ctx); err != nil {
		return err
	}
	var pending int64
	for _, c := range in.cursors {
		if err := c.poll(); err != nil {
			return err
		}
		c.horizon = c.end.Load()
		c.limit = c.horizon
		pending += c.horizon - c.position
	}
	if pending == 0 || len(in.cursors) == 1 {
		return nil
	}
	if err := in.refreshEnds(ctx); err != nil {
		return err
	}
	for _, c := range in.cursors {
		c.limit = c.end.Load()
	}
	return nil
}

func (in *Input) refreshEnds(ctx context.Context) error {
	partitions := make([]kafkaio.Partition, len(in.cursors))
	for i, c := range in.cursors {
		partitions[i] = c.partition
	}
	ends, err := in.client.Ends(ctx, partitions)
	if err != nil {
		return err
	}
	for _, c := range in.cursors {
		raise(&c.end, ends[c.partition])
	}
	return nil
}
