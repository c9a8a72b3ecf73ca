package consumer

import (
	"hash/maphash"
	"slices"
	"sync/atomic"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// Spread reports an event whose edge was last seen in another partition of the same topic, or in a partition of another
// shard. That is a producer's mistake, since Kafka keeps no order between partitions. If the event names a link, U is
// the link's id and V is empty.
type Spread struct {
	U, V      string
	Partition kafkaio.Partition
	Before    int // the other partition
}

// isCopy reports whether a record was sent to several partitions on purpose.
func isCopy(r *kafkaio.Record) bool {
	return slices.ContainsFunc(r.Headers(), func(h kafka.Header) bool { return h.Key == kafkaio.CopyHeader })
}

// spreadDetector finds edges whose events arrive in more than one partition. It remembers the partition of recent edges
// in a table of fixed size, so it can miss one. It gives a false report only if 64-bit hashes collide.
type spreadDetector struct {
	slots []spreadSlot
	topic string
	salt  uint64 // the hash of topic
}

type spreadSlot struct {
	hash      uint64
	partition int
}

func (d *spreadDetector) observe(found []Spread, c *cursor, e *event) []Spread {
	if d.slots == nil {
		d.slots = make([]spreadSlot, 1<<14)
	}
	if d.topic != c.partition.Topic {
		d.topic, d.salt = c.partition.Topic, 3*maphash.String(edgeSeed, c.partition.Topic)
	}
	hash := e.keyHash ^ d.salt
	slot := &d.slots[hash>>50]
	if slot.hash == hash && slot.partition != c.partition.Index {
		found = append(found, spreadOf(c, e, slot.partition))
	}
	*slot = spreadSlot{hash: hash, partition: c.partition.Index}
	return found
}

func spreadOf(c *cursor, e *event, before int) Spread {
	if e.extra != nil && e.extra.link.Link != "" {
		return Spread{U: e.extra.link.Link, Partition: c.partition, Before: before}
	}
	return Spread{U: e.update.U, V: e.update.V, Partition: c.partition, Before: before}
}

// A slot of a ShardWatch holds the low bits of an edge's hash above the edge's partition. The top bits choose the slot.
const (
	slotBits      = 14
	partitionBits = 20
)

// ShardWatch finds edges whose events reach different shards of one process. It remembers the partition of recent
// edges. Shards progress at different speeds, and a delete may come days after its insert, so it also keeps a permanent
// sample: in each slot, the edge with the greatest hash. The zero value is ready, and safe for concurrent use.
type ShardWatch struct {
	slots [1 << slotBits]struct{ recent, sampled atomic.Uint64 }
}

// ShareWatch makes reads report the events whose edge w last saw in another shard. Call it before [Input.Start].
func (in *Input) ShareWatch(w *ShardWatch) {
	if in.config.Shards > 1 {
		in.shared = w
	}
}

func (w *ShardWatch) observe(found []Spread, c *cursor, e *event, shards int) []Spread {
	const mask = 1<<partitionBits - 1
	slot := &w.slots[e.keyHash>>(64-slotBits)]
	now := e.keyHash<<partitionBits | uint64(c.partition.Index)&mask
	before := slot.recent.Swap(now)
	// If two shards race here, the slot may keep the smaller hash, which makes as good a sample.
	if sampled := slot.sampled.Load(); sampled|mask <= now|mask {
		slot.sampled.Store(now)
		if sampled|mask == now|mask {
			before = sampled
		}
	}
	if partition := int(before & mask); before|mask == now|mask && partition%shards != c.partition.Index%shards {
		return append(found, spreadOf(c, e, partition))
	}
	return found
}
