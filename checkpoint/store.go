package checkpoint

import (
	"context"

	"github.com/spanstream/spanstream/internal/ingest/stage"
)

// Store keeps the last few checkpoints of one shard: a [Dir] or a [Topic]. It serves the processor, and may change.
type Store interface {
	// Put saves a checkpoint, and returns its size. A crash or an error at any point leaves the earlier checkpoints
	// intact, and a partly written one is never loaded.
	Put(ctx context.Context, s *State, extras Extras) (int64, error)
	// Newest returns the newest valid checkpoint, or nil if there is none. It calls skipped for each newer one that it
	// cannot read. One from a newer release is an error instead, since later saves would soon delete it.
	Newest(ctx context.Context, skipped func(error)) (*Loaded, Extras, error)
}

// Extras is what versions 2 and 3 add to a checkpoint. [Parts] has the rest.
type Extras struct {
	Feed
	Upstream *stage.State `json:"upstream,omitzero"`
}

func (x *Extras) version() uint32 {
	switch {
	case x.Upstream != nil:
		return 3
	case len(x.Flags) > 0 || !x.Watermark.IsZero() || len(x.Links) > 0:
		return 2
	}
	return 1
}
