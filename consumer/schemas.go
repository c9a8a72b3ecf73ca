package consumer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// schemaWait is how long a read of new records waits for a schema before it returns what it has. So a registry that is
// down holds up neither the records before, nor resets and checkpoints.
const schemaWait = 2 * time.Second

// errAwaitsSchema ends a merge that has waited for schemaWait.
var errAwaitsSchema = errors.New("the next record awaits its schema")

// decodeAll returns the last chunk of a fetch. Before it waits for a schema, it delivers the events so far: recovery may
// need no others, and must not hang on a record that was never published.
func (f *fetcher) decodeAll(ctx context.Context, fetched kafkaio.Fetched) chunk {
	records, events := fetched.Records, make([]event, len(fetched.Records))
	for {
		n, missing := f.decode(records, events)
		if missing == nil {
			return chunk{events: events, next: fetched.Next}
		}
		offset := records[n].Offset
		f.deliver(ctx, chunk{events: events[:n], next: offset, awaitsSchema: true})
		if err := f.awaitSchema(ctx, missing); err != nil {
			return chunk{err: fmt.Errorf("reading %s at offset %d: %w", f.partition, offset, err)}
		}
		records, events = records[n:], events[n:]
	}
}

// awaitSchema keeps asking where the partition ends, so that the reported lag grows meanwhile.
func (f *fetcher) awaitSchema(ctx context.Context, missing *feed.MissingSchema) error {
	done := make(chan error, 1)
	go func() { done <- f.decoder.Fetch(ctx, missing) }()
	for {
		select {
		case err := <-done:
			return err
		case <-time.After(endInterval):
			f.refreshEnd(ctx)
		}
	}
}
