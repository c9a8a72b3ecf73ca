package spanstream

import (
	"errors"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/registry"
	"github.com/spanstream/spanstream/wire"
)

// Decoder turns records in a format of your own into events.
//
// Recovery decodes old records again, and must come to the same graph. So the result for a record may depend on that
// record alone, and may never change: not on a clock, an earlier record or a service that can be down. A decoder with new
// rules needs a new name.
type Decoder interface {
	// Name is stated in resets and checkpoints: 1 to 64 letters, digits, dots, dashes or underscores.
	Name() string
	// Decode reports false for a record to pass over. An error, or an event that is not valid, makes it a bad record.
	// Several goroutines call it at once, and it may be given the same record more than once.
	Decode(Record) (e wire.Event, ok bool, err error)
}

// Record is a record of an input topic. A [Decoder] must not change or keep its bytes.
type Record struct {
	Topic      string
	Key, Value []byte // nil if null
	Headers    []kafka.Header
	Time       time.Time // zero if the record has none

	_ struct{}
}

func (c Config) newDecoder(schemas *registry.Client) (*feed.Decoder, error) {
	own := c.Decoder
	switch {
	case own == nil && schemas == nil:
		return feed.New(c.Feed)
	case own == nil:
		return feed.NewWithSchemas(c.Feed, schemas)
	case schemas != nil:
		return nil, errors.New("SchemaRegistry does not apply to a decoder of the program's own")
	}
	return feed.NewCustom(feed.Custom{Name: own.Name(), Decode: func(r *feed.Record) (wire.Event, bool, error) {
		record := Record{Topic: r.Topic, Key: r.Key, Value: r.Value, Headers: r.Headers}
		if r.Time >= 0 {
			record.Time = time.UnixMilli(r.Time)
		}
		return own.Decode(record)
	}}, c.Feed)
}
