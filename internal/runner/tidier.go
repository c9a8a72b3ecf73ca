package runner

import (
	"context"
	"math"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
)

// tidier runs the engine's rebuilds beside the stream. Its methods belong to the stream's goroutine.
type tidier struct {
	*term
	alarm *time.Timer // rings when the stream should go round for a quiet tidy

	changes    int // the engine's, as of lastChange
	lastChange time.Time
	// Rests keep rebuilds to half a core, and those of a trickle of input that gain nothing to far less.
	busyAfter, quietAfter time.Time

	rebuild *engine.Rebuild // nil if none is under way
	quiet   bool
	began   time.Time
	cancel  context.CancelFunc
	built   chan struct{}
}

func newTidier(t *term) *tidier {
	return &tidier{term: t, alarm: time.NewTimer(t.config.QuietAfter), lastChange: time.Now()}
}

// step follows each batch, and returns the change that a tidy makes to the spanner.
func (t *tidier) step(ctx context.Context, updates int) (change graph.Change) {
	if !t.config.Tidy {
		return change
	}
	if changes := t.engine.Changes(); changes != t.changes {
		t.changes, t.lastChange = changes, time.Now()
	}
	if t.rebuild != nil {
		select {
		case <-t.built:
		default:
			return change
		}
		// Doing twice what the stream does gains on it, whatever its rate, and delays no batch by much.
		if t.rebuild.CatchUp(2*updates+1) > 0 {
			t.nudge()
			return change
		}
		change = t.finish()
	}
	untilQuiet := max(t.config.QuietAfter-time.Since(t.lastChange), time.Until(t.quietAfter))
	if untilQuiet > 0 {
		t.alarm.Reset(untilQuiet)
	}
	if untilQuiet <= 0 || time.Now().After(t.busyAfter) {
		t.start(ctx, untilQuiet <= 0)
	}
	return change
}

func (t *tidier) start(ctx context.Context, quiet bool) {
	began, rebuild := time.Now(), t.engine.StartRebuild(quiet)
	if rebuild == nil {
		return
	}
	built := make(chan struct{})
	ctx, t.cancel = context.WithCancel(ctx)
	t.rebuild, t.quiet, t.began, t.built = rebuild, quiet, began, built
	go func() {
		defer t.nudge()
		defer close(built)
		rebuild.Build(ctx)
		// Rounds go on here for as long as they gain on the stream.
		for was, behind := math.MaxInt, rebuild.CatchUp(0); behind > 0 && behind < was && ctx.Err() == nil; {
			was, behind = behind, rebuild.CatchUp(behind)
		}
	}()
}

func (t *tidier) finish() graph.Change {
	edges, weight := t.engine.SpannerSize()
	change := t.rebuild.Finish()
	t.cancel()
	took, adopted := time.Since(t.began), change.Len() > 0
	t.rebuild, t.busyAfter, t.quietAfter = nil, time.Now().Add(took), time.Now().Add(took)
	if t.quiet && !adopted {
		t.quietAfter = time.Now().Add(20 * took)
	}
	if t.metrics.Tidied(adopted, took); adopted {
		newEdges, newWeight := t.engine.SpannerSize()
		t.log.Debug("tidied the spanner", "edges_before", edges, "edges", newEdges, "weight_before", weight, "weight", newWeight, "took", took)
	}
	return change
}

// stop gives up any rebuild, which leaves the engine as it is.
func (t *tidier) stop() {
	if t.alarm.Stop(); t.rebuild != nil {
		t.cancel()
		<-t.built
		t.rebuild.Discard()
	}
}
