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

// maxBadBytes of bad records end a batch, since they are held until their dead letters are written.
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

// InputBatch is a run of events.
type InputBatch struct {
	Updates []graph.Update
	Bad     []*BadRecord
	Ranges  []wire.Range // one for every partition, in order, even where it is empty
	Oldest  time.Time    // the smallest timestamp of an update; zero if there is none
	Spread  []Spread
	// Uncopied counts the vertex deletes and settings that other shards may not have been sent.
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

// Read returns up to size records of those known to be in the logs, perhaps none. It waits for
// fetches, but not for new records. After an error the Input is of no further use.
func (in *Input) Read(ctx context.Context, size int) (b InputBatch, err error) {
	err = in.whileOpen(ctx, func(ctx context.Context) error {
		b, err = in.read(ctx, size)
		return err
	})
	return b, err
}

// ReadAll is Read, but first asks the brokers where the logs end. A fetcher that has had to wait for its
// reader knows that only as of its last fetch.
func (in *Input) ReadAll(ctx context.Context, size int) (InputBatch, error) {
	if err := in.whileOpen(ctx, in.askEnds); err != nil {
		return InputBatch{}, err
	}
	return in.Read(ctx, size)
}

// ReadOn returns up to size more of the records that the last Read or ReadAll left for its size, and none that have
// come since. So those batches together are in the order that [Input.Replay] gives them as one.
func (in *Input) ReadOn(ctx context.Context, size int) (b InputBatch, err error) {
	err = in.whileOpen(ctx, func(ctx context.Context) error {
		b, err = in.take(ctx, size)
		return err
	})
	return b, err
}

func (in *Input) read(ctx context.Context, size int) (InputBatch, error) {
	if err := in.survey(ctx); err != nil {
		return InputBatch{}, err
	}
	return in.take(ctx, size)
}

// take merges within the bounds that the last survey set.
func (in *Input) take(ctx context.Context, size int) (InputBatch, error) {
	var pending int64
	for _, c := range in.cursors {
		pending += max(c.horizon-c.position, 0)
	}
	var b InputBatch
	events := links.Batch{Updates: make([]graph.Update, 0, min(int64(size), pending))}
	var refused *BadRecord
	oldest, badBytes := int64(0), 0
	err := merge(ctx, in.cursors, func(c *cursor, e *event) bool {
		switch bad := e.bad(); {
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
		if e.addTo(&events); e.uncopied && in.config.Shards > 1 {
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
	if err != nil {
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
		// A chunk that is waiting may be an error, which only another Read would find.
		if c.from = c.position; c.position < c.end.Load() || len(c.fetcher.chunks) > 0 {
			in.notify()
		}
	}
	return ranges
}

// survey sets the bounds of the next merge.
//
// Fetches of different partitions race, so an event can be here while one that was produced before
// it is still on its way. To keep their order, the merge takes only events that were known before
// the brokers were asked where every partition ends, and waits for everything below those ends.
func (in *Input) survey(ctx context.Context) error {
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
	if err := in.askEnds(ctx); err != nil {
		return err
	}
	for _, c := range in.cursors {
		c.limit = c.end.Load()
	}
	return nil
}

func (in *Input) askEnds(ctx context.Context) error {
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
