package consumer

import (
	"hash/maphash"
	"slices"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/kafkaio"
)

// Spread is an event whose edge was last seen in another partition of the same topic. Kafka keeps
// no order between the two. For an event that names a link, it is the link that was: U is its id, and V is empty.
type Spread struct {
	U, V      string
	Partition kafkaio.Partition
	Before    int // the other partition
}

// isCopy reports whether a record was sent to several partitions on purpose.
func isCopy(r *kafkaio.Record) bool {
	return slices.ContainsFunc(r.Headers(), func(h kafka.Header) bool { return h.Key == kafkaio.CopyHeader })
}

// spreadDetector remembers the partition of recent edges in a table of fixed size. It can miss a
// spread edge, and blames a sound one only if 64-bit hashes collide.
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
		s := Spread{U: e.update.U, V: e.update.V, Partition: c.partition, Before: slot.partition}
		if e.more != nil && e.more.Link != "" {
			s.U, s.V = e.more.Link, ""
		}
		found = append(found, s)
	}
	*slot = spreadSlot{hash: hash, partition: c.partition.Index}
	return found
}
