package oracle

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/graph"
)

// ErrTooLarge means that the approximate index outgrew [Options.MaxBytes] and was dropped. Refresh returns it
// once, and tries again when the graph has lost half of its edges.
var ErrTooLarge = errors.New("the oracle's index outgrew its memory limit")

// Stats describe the approximate index. [AutoStats] describe the exact one.
type Stats struct {
	Current bool  // it has seen every insert, so it can answer
	Dead    int   // deletes and reweights since it was built
	Bytes   int64 // its estimated size, while it is not being changed
}

// Stats describes the approximate index.
func (o *Oracle) Stats() Stats {
	o.mu.RLock()
	defer o.mu.RUnlock()
	s := Stats{Current: o.index != nil && len(o.pending) == 0, Dead: o.dead}
	if o.index != nil {
		s.Bytes = o.index.Bytes()
	}
	return s
}

const (
	// eagerBytes is the size up to which a deferred approximate index is built anyway, with its copy of the edges.
	eagerBytes = 16 << 20
	// copyBytes is about what an edge takes in that copy.
	copyBytes = 24
)

// DeferApproximate saves the memory of an approximate index that nothing uses. One that would take over 16 MiB is then
// built only once there has been an [Indexed] query, or while [Auto] needs it. A search answers that first query.
func (o *Oracle) DeferApproximate() { o.deferred.Store(true) }

// Refresh brings the indexes up to the updates applied so far. Queries and updates go on meanwhile.
//
// It chooses the [Strategy] again when the graph has changed much. Edges that an exact index cannot take wait for its
// next build, which comes when an eighth of the edges have changed, or 16 queries have been slow for want of it.
//
// It builds a new approximate index if that is quicker than inserting, if over an eighth of its edges have died, or if
// queries keep finding that inserts have left a region [Uncovered].
func (o *Oracle) Refresh(ctx context.Context) error { return o.refresh(ctx, false) }

// Rebuild is Refresh for a quiet moment. It builds a new exact index if any edge waits for one. It builds a new
// approximate index if any edge has died, or any query has found such a region.
func (o *Oracle) Rebuild(ctx context.Context) error { return o.refresh(ctx, true) }

func (o *Oracle) refresh(ctx context.Context, thorough bool) error {
	o.refreshing.Lock()
	defer o.refreshing.Unlock()
	// The approximate index goes first, because queries cannot repair it themselves.
	err := o.refreshApproximate(ctx, thorough)
	before := o.AutoStats().Strategy
	exactErr := o.refreshExact(ctx, thorough)
	if o.AutoStats().Strategy != before { // Auto may now need the approximate index
		err = cmp.Or(err, o.refreshApproximate(ctx, false))
	}
	return cmp.Or(err, exactErr)
}

func (o *Oracle) refreshApproximate(ctx context.Context, thorough bool) error {
	spoiled, err := o.catchUp(ctx, thorough)
	if spoiled {
		_, err = o.catchUp(ctx, thorough)
	}
	return err
}

// catchUp reports whether it met edges that the approximate index could not take, or only slowly, and so dropped it.
func (o *Oracle) catchUp(ctx context.Context, thorough bool) (spoiled bool, err error) {
	room, unwanted := o.options.MaxBytes, o.deferred.Load() && o.AutoStats().Strategy != ByApproximate

	o.mu.Lock()
	x, links, edges := o.index, o.pending, o.live.NumEdges()
	if o.tooLargeAt > 0 && edges > o.tooLargeAt/2 || unwanted && o.deferredAt > 0 && edges > o.deferredAt/2 {
		o.mu.Unlock()
		return false, nil
	}
	o.tooLargeAt, o.deferredAt = 0, 0
	var frozen *graph.Frozen
	cleared := 0 // dead edges that a new index lacks; they count for as long as the old one answers
	rebuild := o.needsRebuild(thorough)
	if rebuild {
		frozen, cleared = o.live.Freeze(), o.dead
		o.obsolete.Store(false)
	}
	o.pending = nil
	if len(links) > 0 {
		o.index = nil // it could not answer anyway, so it can be changed outside the lock
	}
	o.mu.Unlock()

	tooLarge := func(bytes int64) bool {
		if unwanted && bytes+copyBytes*int64(edges) > o.eagerBytes && room > o.eagerBytes {
			o.deferredAt = edges
		} else if bytes > room {
			o.tooLargeAt = edges
			err = fmt.Errorf("%w of %d bytes at %d edges", ErrTooLarge, o.options.MaxBytes, edges)
		}
		return o.deferredAt > 0 || o.tooLargeAt > 0
	}
	abandon := func(bytes int64) bool {
		err = ctx.Err()
		return tooLarge(bytes) || err != nil || o.obsolete.Load()
	}
	if rebuild {
		x = o.options.build(frozen.Snapshot(nil), abandon)
	} else if tooLarge(x.Bytes()) {
		x = nil
	}
	// One shortcut across a wide graph can change most of every tree, so a few may cost more than a build.
	mostEffort := effort(x) + 1
	for i := 0; !rebuild && x != nil && i < len(links); i++ {
		x.Insert(links[i])
		spoiled = x.Room() < 0 || effort(x) > mostEffort && i+1 < len(links)
		if abandon(x.Bytes()) || spoiled {
			x = nil
		}
	}

	o.mu.Lock()
	defer o.mu.Unlock()
	o.dead -= cleared
	o.grown = !rebuild && (o.grown || len(links) > 0)
	if rebuild {
		o.uncovered.Store(0)
	}
	o.index = x
	if x == nil || o.obsolete.Load() {
		o.discard()
	}
	return spoiled && err == nil, err
}

func (o *Oracle) needsRebuild(thorough bool) bool {
	switch {
	case o.index == nil || len(o.pending) > o.index.Room():
		return true // the paper needs to know the number of edges, so it doubles a guess and starts again
	case thorough:
		return o.dead > 0 || o.uncovered.Load() > 0
	}
	return o.dead > o.live.NumEdges()/8+16 || o.uncovered.Load() >= missLimit
}

// discard drops the approximate index, and stops keeping inserts for it.
func (o *Oracle) discard() {
	o.index, o.pending = nil, nil
	o.obsolete.Store(true)
}
