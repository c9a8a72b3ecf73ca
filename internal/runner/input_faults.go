package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/ingest"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

// warnOfKeys reports events that were sent to the wrong partitions.
func (r *shardRunner) warnOfKeys(input consumer.InputBatch) {
	inOtherShard := func(e consumer.Spread) bool { return e.Before%r.shards != r.index }
	if len(input.Spread) > 0 {
		e := input.Spread[max(0, slices.IndexFunc(input.Spread, inOtherShard))] // an edge in two shards is the worse fault
		subject, key, names := "an edge", "edge", []any{"u", e.U, "v", e.V}
		if e.V == "" {
			subject, key, names = "a link", "link id", []any{"link", e.U}
		}
		problem := "two partitions, so their order is not safe"
		if inOtherShard(e) {
			problem = "two shards, so a delete or a new weight in one leaves it as it was in the other"
		}
		r.log.warnRarely(fmt.Sprintf("%s has events in %s; key events by %s, with murmur2", subject, problem, key),
			append(names, "topic", e.Partition.Topic, "partitions", []int{e.Before, e.Partition.Index})...)
	}
	if input.Uncopied > 0 {
		r.log.warnRarely("a vertex delete or set_vertex may have reached this shard alone, and the others keep that vertex as it was; "+
			"send it to each of them, with the header "+kafkaio.CopyHeader, "count", input.Uncopied)
	}
}

// disposeOfBad deals with bad records as --on-bad-event says, and counts them.
func (r *shardRunner) disposeOfBad(ctx context.Context, bad []*consumer.BadRecord) (counts metrics.Batch, err error) {
	if len(bad) == 0 {
		return counts, nil
	}
	r.log.warnRarely("bad records in the input", "count", len(bad), "action", r.config.OnBadEvent, "first", bad[0].Error())
	if r.config.OnBadEvent == Skip {
		return metrics.Batch{Skipped: len(bad)}, nil
	}
	cut, err := producer.WriteDeadLetters(ctx, r.client, r.config.DeadLetterTopic, bad)
	if err != nil {
		return counts, fmt.Errorf("writing dead letters, which --on-bad-event skip would do without: %w", err)
	}
	if cut > 0 {
		r.log.warnRarely("dead letters were cut short; raise max.message.bytes on their topic", "count", cut, "topic", r.config.DeadLetterTopic)
	}
	return metrics.Batch{DeadLettered: len(bad), Truncated: cut}, nil
}

// warnOfLinks reports what a batch did to the link table that may mean that the input is misread.
func (r *shardRunner) warnOfLinks(report ingest.Report, keyed bool, input []wire.Range) {
	counts := report.Counts
	for _, w := range r.config.Decoder.Warnings(counts) {
		r.log.warnRarely(w.Message, "count", w.Count, "watermark", report.Watermark)
	}
	if counts.Truncates > 0 && keyed && (r.shards > 1 || slices.ContainsFunc(input, func(read wire.Range) bool { return read.Partition > 0 })) {
		r.log.warnRarely("a table was truncated, and only timestamps order that against rows in other partitions, and nothing against other shards, so some may be lost or left; " +
			"give its topic one partition")
	}
	if counts.LinksIgnored > 0 && !r.config.Decoder.NamesLinkField() {
		r.log.warnRarely("events have link ids, which this stream has always ignored; to honour them, start once with "+
			"--field-link link --accept-feed-change; to end this warning, use --field-link none", "count", counts.LinksIgnored)
	}
}
