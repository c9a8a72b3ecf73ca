package runner

import (
	"cmp"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/metrics"
)

// Status describes the published state. It may be called at any time, from any goroutine.
func (p *Processor) Status() metrics.Status {
	held, shards, finished := p.assignment.list()
	reached, health := p.model.Reached(), p.client.Health()
	s := metrics.Status{
		State: metrics.Recovering, Ready: len(held) > 0, Kafka: health.Answering, Waiting: health.Refusal, Writer: p.name, DiffTopic: p.config.DiffTopic,
		Tidied: len(held) > 0, QuerySeq: reached.Seq, Shards: shards, Partial: len(held) < shards, Memory: p.memory.Status(),
	}
	var promises []engine.Guarantee
	for _, r := range held {
		status := r.status.get()
		addShard(&s, r, status)
		if status.promise.Stretch > 0 {
			promises = append(promises, status.promise)
		}
	}
	if shards > 1 {
		s.Vertices = max(s.Vertices, reached.Vertices)
	}
	s.SetGuarantee(p.wholePromise(promises).For(s.Vertices))
	slices.SortFunc(s.Input, func(a, b metrics.Progress) int { return cmp.Or(cmp.Compare(a.Topic, b.Topic), a.Partition-b.Partition) })
	s.Ready = s.Ready && s.Kafka && s.Waiting == "" && !finished
	p.addSchemas(&s)
	if finished {
		s.State = metrics.Stopped
	}
	return s
}

// wholePromise returns the promise of the union of some shards. If they have none, it returns the configured one
// without its stretch.
func (p *Processor) wholePromise(promises []engine.Guarantee) engine.Guarantee {
	if len(promises) > 0 {
		if whole, err := union.Promise(promises...); err == nil {
			return whole
		}
	}
	configured, _ := p.config.Engine.Guarantee()
	configured.Stretch, configured.Additive = 0, 0
	return configured
}

func addShard(s *metrics.Status, r *shardRunner, status shardStatus) {
	first, sizes := len(s.Held) == 0, status.sizes
	h := metrics.HeldStatus{Shard: r.index, Role: metrics.Standby, State: status.state, Seq: sizes.Seq}
	if r.isWriter() {
		h.Role = "writer"
	}
	for _, p := range status.progress() {
		s.Input, h.Lag = append(s.Input, p), h.Lag+p.Lag
	}
	if first || s.State == metrics.Running || status.state == metrics.Stopping {
		s.State = status.state
	}
	if c := status.checkpoint; first || c == nil || s.Checkpoint != nil && c.Time.Before(s.Checkpoint.Time) {
		s.Checkpoint = c
	}
	s.Held, s.CheckpointError = append(s.Held, h), cmp.Or(s.CheckpointError, status.checkpointError)
	health := r.client.Health()
	s.Kafka, s.Waiting = s.Kafka && health.Answering, cmp.Or(s.Waiting, health.Refusal)
	s.Ready, s.Tidied = s.Ready && r.ready(), s.Tidied && status.rebuilt
	s.Seq, s.Lag, s.Vertices = s.Seq+sizes.Seq, s.Lag+h.Lag, max(s.Vertices, sizes.Vertices)
	s.GraphEdges, s.GraphWeight, s.Pins = s.GraphEdges+sizes.GraphEdges, s.GraphWeight+sizes.GraphWeight, s.Pins+sizes.Pins
	s.OverCap += status.overCap
	s.SpannerEdges, s.SpannerWeight = s.SpannerEdges+sizes.SpannerEdges, s.SpannerWeight+sizes.SpannerWeight
}
