package runner

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

// publisher writes jobs to the log, and passes each on only once it is there for good. It also
// decides when a reset or a checkpoint is due.
type publisher struct {
	*term
	writer   *producer.DiffWriter
	header   checkpoint.Header // of the last confirmed batch, but for its input and its promise
	topicIDs map[string]string
	asked    wants // and not yet seen in a job
	audited  time.Time
}

func (p *publisher) run(ctx context.Context, jobs <-chan *job) error {
	ticker := time.NewTicker(max(time.Millisecond, min(250*time.Millisecond, p.config.CheckpointInterval, p.config.ResetInterval)))
	defer ticker.Stop()
	for started := false; ; {
		select {
		case j, ok := <-jobs:
			if !ok {
				return nil
			}
			if err := p.publish(ctx, j); err != nil {
				return err
			}
			started = true
		case <-ticker.C:
		}
		if start := p.logStart.Load(); started && start > p.header.ResetOffset && p.asked&wantReset == 0 {
			p.rarely.warn("the diff log has lost its last reset, without which no subscriber can start; writing another",
				"reset_offset", p.header.ResetOffset, "oldest", start)
			p.ask(wantReset)
		}
		if started && p.resetDue() {
			p.ask(wantReset)
		}
		if started && p.store.due(p.header.Seq, true) {
			p.ask(wantCheckpoint)
		}
		if started && p.config.AuditInterval > 0 && time.Since(p.audited) >= p.config.AuditInterval {
			p.audited = time.Now()
			p.ask(wantAudit)
		}
	}
}

func (p *publisher) ask(w wants) {
	if p.asked&w == 0 {
		p.asked |= w
		p.want(w)
	}
}

// resetDue repeats the reset within a quarter of the topic's retention, by time and by size.
func (p *publisher) resetDue() bool {
	settings, interval := p.settings.Load(), p.config.ResetInterval
	if settings.Retention > 0 {
		interval = min(interval, max(settings.Retention/4, 100*time.Millisecond))
	}
	return time.Since(p.header.ResetTime).Abs() >= interval ||
		settings.RetentionBytes > 0 && p.header.BytesSinceReset > settings.RetentionBytes/4
}

func (p *publisher) publish(ctx context.Context, j *job) error {
	p.asked &^= j.wants
	if j.write {
		if err := p.write(ctx, j); err != nil {
			return err
		}
	}
	j.sizes.Seq = p.header.Seq
	p.reportLinks(j.links, j.batch.Input)
	p.report(metrics.Running, j.sizes, j.batch, j.tidied, j.overCap)

	step := query.Step{Seq: p.header.Seq, Batch: j.batch, Updates: j.input.Updates, Source: j.source, Probes: j.probes}
	if j.wants&wantReload != 0 {
		state := j.state()
		step.Reload = &query.Snapshots{Graph: state.Graph, Spanner: state.Spanner, Vertices: j.mesh.vertices}
	}
	if p.show(step) {
		p.ask(wantReload)
	}
	if j.wants&wantCheckpoint != 0 {
		p.store.save(draft{
			header: placed(p.header, j.batch.Input, p.topicIDs), promise: j.batch.Promise, mesh: j.mesh, state: j.state, parts: p.extras(j.links, j.upstream),
			repaired: j.repaired, toTopic: true,
		})
	}
	return nil
}

func (p *publisher) write(ctx context.Context, j *job) error {
	// Dead letters go first. A crash between the two repeats them, where the other order would lose them.
	counts, err := p.dispose(ctx, j.input.Bad)
	if err != nil {
		return err
	}
	b, began := j.batch, time.Now()
	if b.Reset == nil {
		b.Input = slices.DeleteFunc(slices.Clone(b.Input), func(r wire.Range) bool { return !consumed(r) })
	} else {
		b.Feed = p.decoder.Stated()
	}
	written, err := p.writer.Write(ctx, b)
	if kafkaio.TooLarge(err) {
		return fmt.Errorf("%w: %w", errDiffTooLarge, err)
	} else if err != nil {
		return p.explainRefusal(ctx, err)
	}

	h := &p.header
	h.Seq, h.DiffOffset, h.Checksum, h.GraphSum = written.Seq, written.Next, written.Checksum, diffenc.GraphSum(b.GraphDigest)
	h.BytesSinceReset += written.Bytes
	if b.Reset != nil {
		if h.ResetTime, h.ResetOffset, h.BytesSinceReset = began, written.At, 0; written.MissedAt {
			h.ResetTime = time.Time{} // which makes another one due
		}
		if limit := p.settings.Load().RetentionBytes; limit > 0 && written.Bytes > limit/3 {
			p.rarely.warn("retention.bytes of the diff topic may not hold a whole reset; raise it", "retention_bytes", limit, "reset_bytes", written.Bytes)
		}
	}
	p.warnOfKeys(j.input)
	counts.Tally, counts.Change, counts.Spread, counts.Took, counts.Oldest = j.tally, b.Change, len(j.input.Spread), j.took, j.input.Oldest
	counts.Records, counts.Bytes, counts.Reset = written.Records, written.Bytes, b.Reset != nil
	counts.PinsIgnored, counts.TidyChanges = j.pinsIgnored, j.tidyChanges
	p.metrics.Published(counts)
	p.metrics.VerticesSet(j.settings)
	return nil
}

// warnOfKeys reports events that were sent to the wrong partitions.
func (s *shard) warnOfKeys(input consumer.InputBatch) {
	inOtherShard := func(e consumer.Spread) bool { return e.Before%s.shards != s.index }
	if len(input.Spread) > 0 {
		e := input.Spread[max(0, slices.IndexFunc(input.Spread, inOtherShard))] // which is the worse of the two
		subject, key, names := "an edge", "edge", []any{"u", e.U, "v", e.V}
		if e.V == "" {
			subject, key, names = "a link", "link id", []any{"link", e.U}
		}
		problem := "two partitions, so their order is not safe"
		if inOtherShard(e) {
			problem = "two shards, so a delete or a new weight in one leaves it as it was in the other"
		}
		s.rarely.warn(fmt.Sprintf("%s has events in %s; key events by %s, with murmur2", subject, problem, key),
			append(names, "topic", e.Partition.Topic, "partitions", []int{e.Before, e.Partition.Index})...)
	}
	if input.Uncopied > 0 {
		s.rarely.warn("a vertex delete or set_vertex may have reached this shard alone, and the others keep that vertex as it was; "+
			"send it to each of them, with the header "+kafkaio.CopyHeader, "count", input.Uncopied)
	}
}

// dispose deals with bad records as --on-bad-event says, and counts them.
func (s *shard) dispose(ctx context.Context, bad []*consumer.BadRecord) (counts metrics.Batch, err error) {
	if len(bad) == 0 {
		return counts, nil
	}
	s.rarely.warn("bad records in the input", "count", len(bad), "action", s.config.OnBadEvent, "first", bad[0].Error())
	if s.config.OnBadEvent == Skip {
		return metrics.Batch{Skipped: len(bad)}, nil
	}
	cut, err := producer.WriteDeadLetters(ctx, s.client, s.config.DeadLetterTopic, bad)
	if err != nil {
		return counts, fmt.Errorf("writing dead letters, which --on-bad-event skip would do without: %w", err)
	}
	if cut > 0 {
		s.rarely.warn("dead letters were cut short; raise max.message.bytes on their topic", "count", cut, "topic", s.config.DeadLetterTopic)
	}
	return metrics.Batch{DeadLettered: len(bad), Truncated: cut}, nil
}
