// Package replica runs a read replica, which answers queries from the diff log alone. It knows the spanner, or the
// union of the shards' spanners, but never the graph. "streamer follow" runs it.
package replica

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/runner/watch"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// lookInterval is how often the lag is refreshed while no batch arrives.
const lookInterval = 250 * time.Millisecond

// Replica follows a diff log and applies it to a read model. Call Run only once.
type Replica struct {
	config  consumer.SubscriberConfig
	model   *query.Model
	watcher *watch.Watcher // nil without watches
	metrics *metrics.Metrics
	log     *slog.Logger
	status  atomic.Pointer[metrics.Status]

	subscriber *consumer.Subscriber
	last       *wire.Diff
	caughtUp   bool // it has reached the log's end once; until then queries are refused, as the spanner may be old
	shown      bool // the read model has every batch so far, and so needs no full reload
	watched    bool // likewise the watcher
}

// New returns a replica that feeds model, which must have no oracle. It does no I/O.
func New(config consumer.SubscriberConfig, model *query.Model, w *watch.Watcher, m *metrics.Metrics, log *slog.Logger) *Replica {
	r := &Replica{config: config, model: model, watcher: w, metrics: m, log: log}
	r.status.Store(&metrics.Status{State: metrics.Recovering, DiffTopic: config.Topic})
	w.Assign(1, 1, true) // the subscriber has merged the shards
	m.Split()
	m.Watch(func() (bool, []metrics.Progress) {
		s := r.Status()
		return s.Ready, s.Input
	})
	return r
}

// Status reports the replica's state, with the diff topic as its input. It may be called at any time, from any
// goroutine.
func (r *Replica) Status() metrics.Status {
	s := *r.status.Load()
	s.QuerySeq = r.model.Seq()
	s.Ready = s.Ready && s.State == metrics.Following && s.QuerySeq > 0
	return s
}

// Run follows the log until ctx ends, and then returns nil. It passes each batch to visit as well, with the
// subscriber that it came from.
func (r *Replica) Run(ctx context.Context, visit func(*consumer.Subscriber, consumer.Batch) error) (err error) {
	defer func() {
		stopped := *r.status.Load()
		stopped.State = metrics.Stopped
		if r.status.Store(&stopped); ctx.Err() != nil {
			err = nil
		}
	}()
	if r.subscriber, err = consumer.Subscribe(ctx, r.config); err != nil {
		return err
	}
	defer r.subscriber.Close()
	for ctx.Err() == nil {
		waiting, cancel := context.WithTimeout(ctx, lookInterval)
		b, err := r.subscriber.Next(waiting)
		timedOut := waiting.Err() != nil && errors.Is(err, waiting.Err())
		if cancel(); err == nil {
			r.last, err = b.Last, visit(r.subscriber, b)
		}
		if err != nil && !timedOut {
			return err
		}
		r.update(b)
	}
	return nil
}

// update refreshes the status, and applies a batch to the read model. The batch is empty if none arrived.
func (r *Replica) update(b consumer.Batch) {
	reachable, refusal := r.subscriber.Reachable(), r.subscriber.Refusal()
	s := metrics.Status{
		State: metrics.Recovering, Ready: reachable && refusal == "", Kafka: reachable || refusal != "", Waiting: refusal, DiffTopic: r.config.Topic,
	}
	next, ends := r.subscriber.Offsets()
	for shard, offset := range next {
		lag := max(0, ends[shard]-offset)
		s.Input, s.Lag = append(s.Input, metrics.Progress{Topic: r.config.Topic, Partition: shard, Offset: offset, Lag: lag}), s.Lag+lag
	}
	if err := r.subscriber.Waiting(); err != nil {
		s.Waiting = err.Error()
	}
	s.Shards = len(next)
	r.metrics.Sharded(s.Shards)
	defer r.status.Store(&s)
	if r.last == nil || !r.caughtUp && s.Lag > 0 {
		if b.Last != nil && r.watcher.WantsReplay() {
			r.watched = !r.watcher.Take(r.step(b, !r.watched), true)
		}
		return
	}
	spanner, promise, seqs := r.subscriber.Spanner(), r.subscriber.Guarantee(), r.subscriber.Seqs()
	s.State = metrics.Following
	s.Sizes = metrics.Sizes{
		Vertices: spanner.NumVertices(), GraphEdges: r.last.GraphEdges, SpannerEdges: spanner.NumEdges(), SpannerWeight: spanner.TotalWeight(),
	}
	s.SetGuarantee(promise)
	for _, seq := range seqs {
		s.Seq += seq
	}
	if !r.caughtUp {
		r.caughtUp = true
		r.log.Info("caught up with the diff log", "seq", s.Seq, "shards", s.Shards, "spanner_edges", s.SpannerEdges)
	}
	if r.shown && r.watched && b.Last == nil {
		return
	}
	step := r.step(b, !r.shown || r.watcher != nil && !r.watched)
	r.watched = !r.watcher.Take(step, false)
	if r.shown {
		step.Reload = nil
	}
	r.shown = !r.model.Apply(step)
}

// step describes the subscriber's last batch, with the whole spanner if reload is set.
func (r *Replica) step(b consumer.Batch, reload bool) query.Step {
	step := query.Step{SpannerOnly: true, Batch: diffenc.Batch{
		Change: b.Change, Promise: r.subscriber.Guarantee(), GraphEdges: r.last.GraphEdges, GraphDigest: diffenc.GraphDigest(r.last.GraphSum),
	}}
	if b.Last != nil {
		step.Batch.Vertices = r.subscriber.ChangedVertices()
	}
	seqs := r.subscriber.Seqs()
	for _, seq := range seqs {
		step.Seq += seq
	}
	if len(seqs) > 1 {
		step.Batch.Seqs = seqs
	}
	if spanner := r.subscriber.Spanner(); reload {
		step.Reload = &query.Snapshots{Spanner: spanner.Snapshot(), Vertices: spanner.AllSettings()}
	}
	return step
}
