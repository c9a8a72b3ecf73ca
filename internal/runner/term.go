package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// wants is what the publisher needs from the engine at the end of its next batch.
type wants uint32

const (
	wantReset wants = 1 << iota
	wantCheckpoint
	wantReload // of the query side
	wantAudit
)

// term is one stretch as the writer of the diff log. One goroutine reads and runs the engine, and
// passes jobs to another that publishes them. The channel between holds one job, so a slow broker
// holds up the engine, and the engine the fetchers.
type term struct {
	*shard
	input     *consumer.Input
	decoder   *feed.Decoder // which stays as it is once recovery is over
	links     *links.Table
	upstream  *stage.Upstream     // empty unless the input is diffs
	current   func() *graph.Graph // the recovery's graph, and then the engine's
	engine    *engine.Engine
	publisher *publisher
	settings  atomic.Pointer[kafkaio.Settings] // of the diff topic
	logStart  atomic.Int64                     // the first offset of the diff log, when it was last looked at

	wanted atomic.Uint32
	wake   chan struct{}
	// repaired means that the state no longer follows from the log. The next job is a reset, and is
	// checkpointed, because replaying the log would not get there again.
	repaired   bool
	partitions int    // in the last job
	tidied     bool   // likewise
	copies     copies // that queries were last sent
	unbuilt    bool   // the engine lacks input that has been read, or its spanner is behind its graph
}

// job is a batch on its way from the engine to the log.
type job struct {
	input consumer.InputBatch
	batch diffenc.Batch // its Input lists every partition
	write bool          // false if the log already says as much
	tally graph.Tally
	took  time.Duration
	sizes metrics.Sizes
	links linkState

	settings int // set_vertex events
	overCap  int // vertices

	source   engine.Guarantee // of the earlier stage, if there is one
	upstream *stage.State     // for a checkpoint
	probes   []graph.Edge     // for the audit

	pinsIgnored bool
	tidied      bool
	tidyChanges int

	wants    wants
	repaired bool
	state    func() engine.State // for a checkpoint or a reload
	mesh     meshState           // likewise
}

func (s *shard) term(ctx context.Context) error {
	t := &term{shard: s, wake: make(chan struct{}, 1)}
	defer func() {
		if t.input != nil {
			t.input.Close()
		}
	}()
	first, err := t.recover(ctx)
	if err != nil {
		return err
	}

	// Reading stops at once. What was applied by then gets a little time to be published.
	reading, stopReading := context.WithCancelCause(ctx)
	writing, stopWriting := context.WithCancelCause(context.WithoutCancel(ctx))
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer stopWriting(nil)
	defer stopReading(nil)
	helpers.Go(func() { t.commitOffsets(writing) })
	diffTopicID := t.publisher.header.DiffTopicID
	helpers.Go(func() { stopReading(t.watchDiffTopic(reading, diffTopicID)) })
	helpers.Go(func() {
		<-reading.Done()
		select {
		case <-time.After(t.config.ShutdownTimeout):
			t.log.Warn("gave up publishing the last batches; the next start reads their input again")
			stopWriting(nil)
		case <-writing.Done():
		}
	})

	jobs := make(chan *job, 1)
	var writeErr error
	published := make(chan struct{})
	go func() {
		defer close(published)
		if writeErr = t.publisher.run(writing, jobs); writeErr != nil {
			stopReading(writeErr)
			stopWriting(writeErr)
		}
		for range jobs { //nolint:revive // the engine must not block
		}
	}()

	t.tidied = first.tidied
	jobs <- first
	last := first
	readErr := t.stream(reading, writing, func(j *job) { jobs <- j; last = j })
	if reading.Err() != nil {
		readErr = context.Cause(reading)
	}
	if stopReading(nil); ctx.Err() != nil {
		readErr = nil
		t.status.setState(metrics.Stopping)
	}
	// Whatever stopped the input, the next start may be unable to replay it.
	if !t.unbuilt {
		jobs <- t.newJob(consumer.InputBatch{Ranges: diffenc.EndsOf(last.batch.Input)}, engine.Result{}, nil, wantCheckpoint)
	}
	close(jobs)
	<-published
	if writeErr == nil || errors.Is(writeErr, context.Canceled) {
		return readErr
	}
	return writeErr
}

// stream runs the engine until the input fails or ctx ends. It leaves the engine at a batch's end,
// unless a build fails or outlasts building.
func (t *term) stream(ctx, building context.Context, send func(*job)) error {
	tidier := newTidier(t)
	defer tidier.stop()
	// During a rest no events are read, but resets, checkpoints and tidies go on.
	var rest <-chan time.Time
	read := t.input.Read
	if a, _ := t.config.Engine.Describe(); !a.Dynamic || t.config.MinBatchInterval > 0 {
		read = t.input.ReadAll
	}
	for {
		if edges := t.engine.Graph().NumEdges(); t.config.MaxEdges > 0 && edges > t.config.MaxEdges {
			return fmt.Errorf("%w: it has %d edges, and --max-edges is %d", errTooManyEdges, edges, t.config.MaxEdges)
		}
		ready, size := t.input.Ready(), t.config.Batch
		if rest != nil {
			ready, size = nil, 0
		}
		select {
		case <-rest:
			rest, size = nil, t.config.Batch
		case <-ready:
		case <-t.wake:
		case <-tidier.alarm.C:
		case <-ctx.Done():
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		b, err := read(ctx, size)
		if err != nil {
			t.repaired = false // a loss accepted in this read is not in any batch
			return err
		}
		began := time.Now()
		var result engine.Result
		if err = t.checkUpstream(); err == nil {
			result, err = t.engine.ApplyContext(building, b.Updates...)
		}
		if err != nil {
			t.unbuilt = true
			return err
		}
		if len(b.Updates) > 0 && t.config.MinBatchInterval > 0 {
			rest = time.After(t.config.MinBatchInterval)
		}
		tidying := tidier.step(ctx, len(b.Updates))
		result.Change = netchange.Join(result.Change, tidying)
		took := time.Since(began)
		for _, w := range t.engine.Warnings() {
			t.log.Warn(w.Message, "count", w.Count)
		}
		if j := t.newJob(b, result, t.engine.ChangedVertices(), wants(t.wanted.Swap(0))); j.write || j.wants != 0 || len(b.Ranges) != t.partitions || j.tidied != t.tidied {
			j.took, j.tidyChanges, t.partitions, t.tidied = took, tidying.Len(), len(b.Ranges), j.tidied
			send(j)
		}
	}
}

func (t *term) want(w wants) {
	t.wanted.Or(uint32(w))
	t.nudge()
}

// nudge makes the stream go round once, though there may be no input.
func (t *term) nudge() {
	select {
	case t.wake <- struct{}{}:
	default:
	}
}

// newJob describes the engine as it is now, after the given batch.
func (t *term) newJob(input consumer.InputBatch, result engine.Result, vertices []graph.VertexSettings, w wants) *job {
	if t.repaired {
		w |= wantReset | wantCheckpoint
	}
	source := t.upstream.Promise()
	promise, _ := stage.Compose(source, t.engine.Guarantee()) // checkUpstream has passed
	promise = promise.For(t.engine.Graph().NumVertices())
	if t.needsOtherCopies(promise) {
		w |= wantReload
	}
	j := &job{input: input, tally: result.Tally, wants: w, repaired: t.repaired, pinsIgnored: !t.engine.HonoursPins(), tidied: t.config.Tidy && t.engine.Tidied()}
	t.repaired = false
	j.batch = diffenc.Describe(t.engine, result.Change, input.Ranges, w&wantReset != 0)
	if j.batch.Reset == nil {
		j.batch.Vertices = vertices
	}
	j.source, j.batch.Promise = source, promise
	j.write = j.batch.Reset != nil || result.Change.Len() > 0 || len(vertices) > 0 || slices.ContainsFunc(input.Ranges, consumed)

	j.sizes = t.sizesOf(t.engine.Graph(), j.batch.Promise)
	j.sizes.SpannerEdges, j.sizes.SpannerWeight = t.engine.SpannerSize()
	j.overCap, j.settings = t.engine.OverCap(), countSettings(input.Updates)
	j.links = linkState{counts: t.links.Drain(), named: t.links.Named(), watermark: t.links.Watermark()}
	if w&wantCheckpoint != 0 {
		j.links, j.upstream = j.links.frozen(t.links), t.upstream.State()
	}
	if w&wantAudit != 0 {
		j.probes = query.Probe(t.engine.Graph())
	}
	if w&(wantCheckpoint|wantReload) != 0 {
		j.state, j.mesh = t.engine.Freeze(), t.meshState(t.engine.Graph(), t.engine.Ages())
	}
	return j
}

// copies is what decides which copies of the graph queries keep.
type copies struct{ sourced, hops, tolerant bool }

// needsOtherCopies reports whether queries must be reloaded for a batch with this promise.
func (t *term) needsOtherCopies(p engine.Guarantee) bool {
	was := t.copies
	t.copies = copies{sourced: t.upstream.Promise().Stretch > 0, hops: p.IgnoreWeights, tolerant: p.Tolerance > 0}
	return t.copies != was
}

// sizesOf leaves out the seq and the spanner.
func (t *term) sizesOf(g *graph.Graph, p engine.Guarantee) metrics.Sizes {
	s := metrics.Sizes{
		Stretch: p.Stretch, Additive: p.Additive,
		Vertices: g.NumVertices(), GraphEdges: g.NumEdges(), GraphWeight: g.TotalWeight(), Pins: g.NumPins(),
	}
	if t.config.Engine.IgnoreWeights {
		s.GraphWeight = float64(g.NumEdges())
	}
	return s
}

func consumed(r wire.Range) bool { return r.To > r.From }
