package runner

import (
	"context"
	"math"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/query/lowpriority"
)

// maxYield is how long rebuilds leave the cores to a backlog. They can wait, since a long batch places its edges in much
// the order that a rebuild would.
const maxYield = 30 * time.Second

// rebuilder decides by the clock when a leader's spanner is rebuilt, and runs each rebuild on a goroutine beside the
// stream. Its methods belong to the machine's goroutine.
type rebuilder struct {
	session    *session
	wake       func()      // makes the stream call step
	quietTimer *time.Timer // rings when the input has been quiet for long enough, and the stream should call step

	changes    int // the machine's, as of lastChange
	lastChange time.Time
	// The earliest times for the next rebuild, while the input is busy and while it is quiet.
	nextBusy, nextQuiet time.Time
	caughtUp            time.Time // when a batch last found no backlog

	running *runningRebuild // nil if there is none
}

type runningRebuild struct {
	rebuild *engine.Rebuild
	quiet   bool
	began   time.Time
	cancel  context.CancelFunc
	built   chan struct{} // closed once its goroutine has ended
}

func newRebuilder(s *session, wake func()) *rebuilder {
	return &rebuilder{session: s, wake: wake, quietTimer: time.NewTimer(s.runner.config.QuietAfter), lastChange: time.Now(), caughtUp: time.Now()}
}

// step follows the events of each batch, which came to so many updates and may have been part of a backlog.
func (r *rebuilder) step(ctx context.Context, updates int, backlog bool) {
	config := r.session.runner.config
	if !config.Rebuild {
		return
	}
	if changes := r.session.machine.Changes(); changes != r.changes {
		r.changes, r.lastChange = changes, time.Now()
	}
	if !r.allowed(updates) {
		r.discard()
		r.quietTimer.Reset(time.Second) // to look again, though there may be no input
		return
	}
	if r.running != nil {
		if !isClosed(r.running.built) {
			return
		}
		// Applying twice as many updates as the batch had gains on the stream at any rate, and delays no batch by much.
		if r.running.rebuild.CatchUp(2*updates+1) > 0 {
			r.wake()
			return
		}
		r.finish()
	}
	untilQuiet := max(config.QuietAfter-time.Since(r.lastChange), time.Until(r.nextQuiet))
	if untilQuiet > 0 {
		r.quietTimer.Reset(untilQuiet)
	}
	if !backlog {
		r.caughtUp = time.Now()
	}
	yields := backlog && time.Since(r.caughtUp) < maxYield
	if untilQuiet <= 0 || !yields && time.Now().After(r.nextBusy) {
		r.start(ctx, untilQuiet <= 0)
	}
}

// allowed reports whether there is memory for rebuilds. After a long batch it looks anew.
func (r *rebuilder) allowed(updates int) bool {
	p := r.session.runner.processor
	if updates >= runLength {
		p.memory.Full()
	}
	return p.optional.Rebuilds.Open()
}

func (r *rebuilder) start(ctx context.Context, quiet bool) {
	began, rebuild := time.Now(), r.session.machine.StartRebuild(quiet)
	if rebuild == nil {
		return
	}
	ctx, cancel := r.session.runner.processor.optional.Rebuilds.WhileOpen(ctx)
	built := make(chan struct{})
	r.running = &runningRebuild{rebuild: rebuild, quiet: quiet, began: began, cancel: cancel, built: built}
	go lowpriority.Run(func() {
		defer r.wake()
		defer close(built)
		rebuild.Build(ctx)
		// Apply the batches that came meanwhile, for as long as that gains on the stream.
		for was, behind := math.MaxInt, rebuild.CatchUp(0); behind > 0 && behind < was && ctx.Err() == nil; {
			was, behind = behind, rebuild.CatchUp(behind)
		}
	})
}

func (r *rebuilder) finish() {
	m, runner, running := r.session.machine, r.session.runner, r.running
	r.running = nil
	edges, weight := m.SpannerSize()
	adopted := m.FinishRebuild(running.rebuild)
	running.cancel()
	// Pause after each rebuild for as long as it took, and 20 times longer after a quiet one that gained nothing.
	took := time.Since(running.began)
	r.nextBusy, r.nextQuiet = time.Now().Add(took), time.Now().Add(took)
	if running.quiet && !adopted {
		r.nextQuiet = time.Now().Add(20 * took)
	}
	runner.metrics.Tidied(adopted, took)
	if adopted {
		newEdges, newWeight := m.SpannerSize()
		runner.log.Debug("tidied the spanner", "edges_before", edges, "edges", newEdges, "weight_before", weight, "weight", newWeight, "took", took)
	}
}

func (r *rebuilder) stop() {
	r.quietTimer.Stop()
	r.discard()
}

// discard gives up any rebuild, which leaves the spanner as it is.
func (r *rebuilder) discard() {
	if r.running != nil {
		r.running.cancel()
		<-r.running.built
		r.running.rebuild.Discard()
		r.running = nil
	}
}
