package spanstream

import (
	"errors"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/shard"
)

// Why a query has no answer.
var (
	// ErrNotLoaded means that the service has yet to recover its state.
	ErrNotLoaded = query.ErrNotLoaded
	// ErrPartial means that the service holds only some of the shards. A read replica has them all.
	ErrPartial = query.ErrPartial
	// ErrStopped means that the service has stopped, so queries will see no later seq.
	ErrStopped = errors.New("the service has stopped")
)

// Why [Service.Run] stops, besides the errors of the consumer, checkpoint and engine packages. docs/reference/failures.md gives
// each one's remedy.
var (
	// ErrLogMismatch means that the diff log does not fit the checkpoint or the input.
	ErrLogMismatch = shard.ErrMismatch
	// ErrFeedChanged means that Config.Feed or Config.Decoder is not the one that the graph was built with.
	ErrFeedChanged = shard.ErrFeedChanged
	// ErrNoDecoder means that recovery must decode records with a [Decoder] of another name.
	ErrNoDecoder = feed.ErrNoCustom
	// ErrNoSchemaRegistry means that recovery must decode framed records, and Config.SchemaRegistry has no URLs.
	ErrNoSchemaRegistry = feed.ErrNoRegistry
	// ErrTooManyEdges means that a shard is over Config.MaxEdges.
	ErrTooManyEdges = shard.ErrTooManyEdges
)
