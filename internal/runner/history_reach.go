package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// inputBounds says what is left of the input partitions that a shard has read.
type inputBounds struct {
	starts    map[kafkaio.Partition]int64
	compacted bool
	replaced  bool // a topic is gone, or is shorter than it was
}

// holds reports whether the input goes on from the checkpoint's positions.
func (in inputBounds) holds(positions []checkpoint.Position) bool {
	for p, start := range in.starts {
		reaches := func(at checkpoint.Position) bool {
			return at.Topic == p.Topic && at.Partition == p.Index && at.Offset >= start
		}
		if start > 0 && !slices.ContainsFunc(positions, reaches) {
			return false
		}
	}
	return !in.replaced
}

// reach says how far back the spanner and the graph can be had. It goes by the offsets that the topics hold, and replays
// nothing. Those do not show compaction, so if a replay has just differed from the log, it says nothing of the graph.
func (h *History) reach(ctx context.Context, logs []*pastLog, differed bool) string {
	var firsts []pastBatch
	var spanner Stamps
	for _, l := range logs {
		first, err := l.oldest(ctx)
		if err != nil {
			return fmt.Sprint("how far back the logs go is unknown: ", err)
		}
		firsts, spanner = append(firsts, first), append(spanner, first.stamp)
	}
	text := fmt.Sprint("the spanner goes back to ", spanner)
	if differed {
		return text
	}
	quiet := *h // the export itself warns of checkpoints that it passes over
	quiet.Warn = func(string) {}
	var whole Stamps
	var caveat string
	for i, l := range logs {
		first, compacted, err := quiet.graphReach(ctx, l, firsts[i])
		if err != nil {
			return fmt.Sprintf("%s; the graph has no known start: %v", text, err)
		} else if compacted {
			caveat = ", unless compaction has removed events since"
		}
		whole = append(whole, first)
	}
	return fmt.Sprintf("%s, and the graph to %v%s", text, whole, caveat)
}

// graphReach returns the first batch from which on a shard's input is still there, given the first of its log.
func (h *History) graphReach(ctx context.Context, l *pastLog, first pastBatch) (_ Stamp, compacted bool, err error) {
	// The last reset names the topics and partitions that were added after the first.
	if _, err := l.find(ctx, Point{}); err != nil {
		return Stamp{}, false, err
	}
	input, err := h.measureInput(ctx, l)
	if err != nil {
		return Stamp{}, false, err
	}
	var origin []checkpoint.Position
	if first.firstSeq == 1 { // the stream may have begun on a topic that was trimmed already
		for _, r := range first.input {
			origin = append(origin, checkpoint.Position{Topic: r.Topic, Partition: r.Partition, Offset: r.From})
		}
	}
	if input.holds(origin) {
		return first.stamp, input.compacted, nil
	}
	saved, err := h.openCheckpoints(ctx, l)
	if err != nil {
		return Stamp{}, false, err
	}
	_, oldest := saved.split(func(h checkpoint.Header) bool { return !input.holds(h.Input) })
	if oldest.loaded == nil {
		return Stamp{}, false, fmt.Errorf("input of shard %d has been deleted, and no checkpoint from after that is in --state-dir or --checkpoint-topic", l.diffs.Partition.Index)
	}
	if err := l.measure(ctx); err != nil { // the checkpoint may be newer than the end that was measured
		return Stamp{}, false, err
	}
	b, err := l.find(ctx, Point{seqs: slices.Repeat([]int64{max(oldest.loaded.Seq, first.stamp.Seq)}, l.shards)})
	return b.stamp, input.compacted, err
}

func (h *History) measureInput(ctx context.Context, l *pastLog) (inputBounds, error) {
	in := inputBounds{starts: map[kafkaio.Partition]int64{}}
	partitions := map[string]int{} // of each topic that has been described
	for p, consumed := range l.consumed {
		if consumed == 0 {
			continue
		}
		if partitions[p.Topic] == 0 {
			topic, err := h.Client.Describe(ctx, p.Topic, 0)
			if errors.Is(err, kafkaio.ErrNoTopic) {
				return inputBounds{replaced: true}, nil
			} else if err != nil {
				return in, err
			}
			settings, err := h.Client.Settings(ctx, p.Topic)
			if err != nil {
				return in, err
			}
			partitions[p.Topic], in.compacted = topic.Partitions, in.compacted || settings.Compacted
		}
		if p.Index >= partitions[p.Topic] {
			return inputBounds{replaced: true}, nil
		}
		start, end, err := h.Client.Bounds(ctx, p)
		if err != nil {
			return in, err
		}
		in.starts[p], in.replaced = start, in.replaced || end < consumed
	}
	return in, nil
}
