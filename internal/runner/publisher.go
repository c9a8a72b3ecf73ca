package runner

import (
	"context"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/internal/difflog"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

// publisher writes a leader's batches to the diff log, and passes each on only once it is committed. It also decides by
// the clock when to request a reset, a checkpoint or an audit. It has a goroutine of its own, and never calls the machine.
type publisher struct {
	session  *session
	runner   *shardRunner
	writer   *producer.DiffWriter
	position shard.Position // after the last committed batch
	topicIDs map[string]string
	epochs   func() []wire.LeaderEpoch
	keyed    bool // each key of the input stands for one link

	requests *mailbox
	pending  map[shard.Request]bool // posted, and not yet served by a batch
	audited  time.Time
}

func newPublisher(s *session, takeover *shard.Takeover, logEnd int64, requests *mailbox) *publisher {
	r, encoder := s.runner, takeover.Encoder
	encoder.MaxBytes = r.recordBytes
	if limit := s.diffTopic.settings.Load().MaxBatchBytes; limit != 0 {
		encoder.MaxBytes = min(encoder.MaxBytes, limit-batchOverhead)
	}
	return &publisher{
		session: s, runner: r, writer: producer.NewDiffWriter(s.diffs, r.processor.name, encoder, logEnd), position: takeover.Position,
		topicIDs: s.input.input.TopicIDs(), epochs: s.input.input.LeaderEpochs,
		keyed: s.machine.Decoder().Keyed(), requests: requests, pending: map[shard.Request]bool{},
	}
}

// run returns when the channel is closed, or a batch cannot be published.
func (p *publisher) run(ctx context.Context, batches <-chan outgoing) error {
	config := p.runner.config
	ticker := time.NewTicker(max(time.Millisecond, min(250*time.Millisecond, config.CheckpointInterval, config.ResetInterval)))
	defer ticker.Stop()
	var ticks <-chan time.Time // nothing is due before the first batch
	for {
		select {
		case out, ok := <-batches:
			if !ok {
				return nil
			}
			if err := p.publish(ctx, out); err != nil {
				return err
			}
			ticks = ticker.C
		case <-ticks:
		}
		p.requestWhatIsDue()
	}
}

func (p *publisher) requestWhatIsDue() {
	config, topic := p.runner.config, p.session.diffTopic
	if start := topic.logStart.Load(); start > p.position.ResetOffset && !p.pending[shard.RequestReset] {
		p.runner.log.warnRarely("the diff log has lost its last reset, without which no subscriber can start; writing another",
			"reset_offset", p.position.ResetOffset, "oldest", start)
		p.request(shard.RequestReset)
	}
	// Repeat the reset within a quarter of the topic's retention, by time and by size.
	settings, interval, maxBytes := topic.settings.Load(), config.ResetInterval, int64(0)
	if settings.Retention > 0 {
		interval = min(interval, max(settings.Retention/4, 100*time.Millisecond))
	}
	if settings.RetentionBytes > 0 {
		maxBytes = max(1, settings.RetentionBytes/4)
	}
	if p.position.ResetDue(time.Now(), interval, maxBytes) {
		p.request(shard.RequestReset)
	}
	if p.runner.store.due(p.position.Seq, true) {
		p.request(shard.RequestCheckpoint)
	}
	if p.runner.processor.watcher.WantsReload(p.runner.index) {
		p.request(shard.RequestReload)
	}
	if config.AuditInterval > 0 && time.Since(p.audited) >= config.AuditInterval && p.runner.processor.optional.Audit.Open() {
		p.audited = time.Now()
		p.request(requestAudit)
	}
}

func (p *publisher) request(r shard.Request) {
	if !p.pending[r] {
		p.pending[r] = true
		p.requests.post(r)
	}
}

func (p *publisher) publish(ctx context.Context, out outgoing) error {
	b := out.ready.Batch
	for _, served := range b.Served {
		delete(p.pending, served)
	}
	if b.Write {
		if err := p.write(ctx, out); err != nil {
			return err
		}
	}
	links := b.Stats.Links
	p.runner.metrics.Resolved(links.Counts, links.Named, links.Watermark)
	p.runner.warnOfLinks(links, p.keyed, b.Diff.Input)
	if p.session.applyCommitted(metrics.Running, b, p.position.Seq, out.probes) {
		p.request(shard.RequestReload)
	}
	if c := out.ready.Checkpoint; c != nil {
		p.runner.store.save(saveJob{checkpoint: c, at: p.position, topicIDs: p.topicIDs, epochs: p.epochs(), toTopic: true})
	}
	return nil
}

func (p *publisher) write(ctx context.Context, out outgoing) error {
	r := p.runner
	// Dead letters go first. A crash between the two repeats them, where the other order would lose them.
	counts, err := r.disposeOfBad(ctx, out.input.Bad)
	if err != nil {
		return err
	}
	diff, began := out.ready.Batch.ForLog(), time.Now()
	written, err := p.writer.Write(ctx, diff)
	if kafkaio.TooLarge(err) {
		return fmt.Errorf("%w: %w", errDiffTooLarge, err)
	} else if err != nil {
		return r.processor.topics.explainRefusal(ctx, err)
	}
	p.position.Advance(diff, difflog.Written(written), began)

	if limit := p.session.diffTopic.settings.Load().RetentionBytes; diff.Reset != nil && limit > 0 && written.Bytes > limit/3 {
		r.log.warnRarely("retention.bytes of the diff topic may not hold a whole reset; raise it", "retention_bytes", limit, "reset_bytes", written.Bytes)
	}
	r.warnOfKeys(out.input)
	stats := out.ready.Batch.Stats
	counts.Tally, counts.Change, counts.PinsIgnored, counts.TidyChanges = stats.Tally, diff.Change, stats.PinsIgnored, stats.RebuildChanges
	counts.Spread, counts.Took, counts.Oldest = len(out.input.Spread), out.took, out.input.Oldest
	counts.Records, counts.Bytes, counts.Reset = written.Records, written.Bytes, diff.Reset != nil
	r.metrics.Published(counts)
	r.metrics.VerticesSet(stats.VertexEvents)
	return nil
}
