package runner

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/metrics"
)

// outgoing is a leader's Ready on its way to the publisher, with what only the runner knows of it.
type outgoing struct {
	ready   shard.Ready
	input   consumer.InputBatch // for its bad records and its timestamps
	took    time.Duration       // in the machine
	probes  []graph.Edge        // for the audit
	backlog bool                // it had more than one run of events
}

// lead runs the machine on new input, from its first Ready, and continues a log that ends at the given offset.
//
// This goroutine reads and runs the machine, and the publisher's writes the batches. The channel between them holds one
// batch, so a slow broker holds up the machine, and the machine holds up the fetchers.
func (s *session) lead(ctx context.Context, first shard.Ready, logEnd int64) error {
	// When ctx ends, reading stops at once. What was applied by then gets ShutdownTimeout to be published.
	reading, stopReading := context.WithCancelCause(ctx)
	writing, stopWriting := context.WithCancelCause(context.WithoutCancel(ctx))
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer stopWriting(nil)
	defer stopReading(nil)
	helpers.Go(func() { s.runner.commitOffsets(writing) })
	helpers.Go(func() { stopReading(s.diffTopic.run(reading)) })
	helpers.Go(func() {
		<-reading.Done()
		select {
		case <-time.After(s.runner.config.ShutdownTimeout):
			s.runner.log.Warn("gave up publishing the last batches; the next start reads their input again")
			stopWriting(nil)
		case <-writing.Done():
		}
	})

	requests, batches, published := newMailbox(), make(chan outgoing, 1), make(chan error, 1)
	p := newPublisher(s, first.Takeover, logEnd, requests)
	go func() {
		err := p.run(writing, batches)
		if err != nil {
			stopReading(err)
			stopWriting(err)
		}
		for range batches { //nolint:revive // the machine's goroutine must not block
		}
		published <- err
	}()

	batches <- outgoing{ready: first}
	readErr := s.stream(reading, writing, requests, batches)
	if reading.Err() != nil {
		readErr = context.Cause(reading)
	}
	stopReading(nil)
	if ctx.Err() != nil {
		readErr = nil
		s.runner.status.setState(metrics.Stopping)
	}
	s.machine.Stop()
	s.send(batches, outgoing{})
	close(batches)
	if err := <-published; err != nil && !errors.Is(err, context.Canceled) {
		return err
	}
	return readErr
}

// stream runs the machine until it fails, the input fails or ctx ends. A static algorithm's build goes on until building ends.
func (s *session) stream(ctx, building context.Context, requests *mailbox, batches chan<- outgoing) error {
	config, input := s.runner.config, s.input.input
	rebuilder := newRebuilder(s, requests.wake)
	defer rebuilder.stop()
	read := input.Read
	if a, _ := config.Engine.Describe(); !a.Dynamic || config.MinBatchInterval > 0 {
		read = input.ReadAll
	}
	// During the pause of MinBatchInterval no events are read, but resets, checkpoints and rebuilds go on.
	var pause <-chan time.Time
	s.awaitReadModel(ctx)
	for {
		if err := s.checkLimits(ctx, rebuilder); err != nil {
			return err
		}
		hasInput, size := input.Ready(), config.Batch
		if pause != nil {
			hasInput, size = nil, 0
		}
		select {
		case <-pause:
			pause, size = nil, config.Batch
		case <-hasInput:
		case <-requests.woken:
		case <-rebuilder.quietTimer.C:
		case <-ctx.Done():
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		out, applied, err := s.applyBatch(ctx, building, read, min(size, s.runner.processor.roomForEvents()))
		if err != nil {
			if applied {
				s.send(batches, out)
			}
			return err
		}
		began := time.Now()
		updates := s.machine.Unpublished()
		if updates > 0 && config.MinBatchInterval > 0 {
			pause = time.After(config.MinBatchInterval)
		}
		rebuilder.step(ctx, updates, out.backlog)
		out.took += time.Since(began)
		asked := requests.take()
		if slices.Contains(asked, requestAudit) {
			out.probes = query.Probe(s.machine.Graph())
		}
		s.machine.Request(asked...)
		s.send(batches, out)
	}
}

// send completes out with the machine's Ready, and passes it to the publisher if it has a batch.
func (s *session) send(batches chan<- outgoing, out outgoing) {
	out.ready = s.machine.Ready()
	s.runner.log.notices(out.ready.Notices)
	if out.ready.Batch == nil {
		return
	}
	for _, w := range out.ready.Batch.Warnings {
		s.runner.log.Warn(w.Message, "count", w.Count)
	}
	batches <- out
}

// requestAudit is how the publisher asks for an audit. The machine knows nothing of audits: it only makes a batch for the
// probes to travel with, even while there is no input.
const requestAudit = shard.RequestReport

// mailbox carries requests from other goroutines to the machine's. Posting never blocks.
type mailbox struct {
	woken    chan struct{}
	mu       sync.Mutex
	requests []shard.Request
}

func newMailbox() *mailbox { return &mailbox{woken: make(chan struct{}, 1)} }

func (b *mailbox) post(r shard.Request) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.requests = append(b.requests, r)
	b.wake()
}

// wake makes the stream go round once, though there may be no input.
func (b *mailbox) wake() {
	select {
	case b.woken <- struct{}{}:
	default:
	}
}

func (b *mailbox) take() (requests []shard.Request) {
	b.mu.Lock()
	defer b.mu.Unlock()
	requests, b.requests = b.requests, nil
	return requests
}
