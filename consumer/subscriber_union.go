package consumer

import (
	"fmt"
	"io"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/wire"
)

// wholeSpanner is what a subscriber shows.
type wholeSpanner struct {
	spanner   *graph.Graph
	merger    *union.Merger // nil if the spanner is that of the one shard, and no copy
	settler   union.Settler
	vertices  []graph.VertexSettings // that the last batch changed
	guarantee engine.Guarantee
	checksum  uint32
	seqs      []int64
	mixed     error // why batches are being held back
}

// restart takes the logs of a topic, none of which has been read.
func (w *wholeSpanner) restart(logs []*shardLog) {
	if w.spanner == nil {
		w.spanner = graph.New()
	}
	w.merger, w.settler, w.mixed = nil, union.Settler{}, nil
	if len(logs) > 1 {
		w.merger = union.Restart(w.spanner)
		return
	}
	logs[0].replica = wire.ResumeReplica(w.spanner, 0)
	logs[0].replica.AwaitReset()
}

// take follows a whole batch of one log. It holds the change back while the union has no promise.
func (w *wholeSpanner) take(logs []*shardLog, from *shardLog, change graph.Change, onProblem func(error)) (b Batch, shown bool) {
	last := from.last
	if w.merger == nil {
		w.checksum, w.seqs = last.Checksum, append(w.seqs[:0], last.Seq)
		w.guarantee, w.vertices = union.Stated(last), from.replica.ChangedVertices()
		return Batch{Change: change, Last: &last.Diff}, true
	}
	w.merger.Take(w.spanner, change)
	w.settler.Take(from.replica.ChangedVertices())
	if slices.ContainsFunc(logs, unread) {
		return b, false
	}
	if err := w.merger.Overlap(); err != nil {
		onProblem(err)
	}
	var promises []engine.Guarantee
	var seqs []int64
	var digest uint64
	d := last.Diff
	d.GraphEdges = 0
	for _, l := range logs {
		promises, seqs = append(promises, union.Stated(l.last)), append(seqs, l.last.Seq)
		d.GraphEdges, digest = d.GraphEdges+l.last.GraphEdges, digest+diffenc.GraphDigest(l.last.GraphSum)
	}
	p, err := union.Promise(promises...)
	if err != nil && w.mixed == nil {
		onProblem(err)
	}
	if w.mixed = err; err != nil {
		return b, false
	}
	w.seqs, b.Change = seqs, w.flush()
	w.flushSettings(logs)
	p = p.For(w.spanner.NumVertices())
	w.guarantee = p
	d.Algorithm, d.Stretch, d.Additive, d.Redundancy, d.Tolerance, d.Emulator = p.Algorithm, p.Stretch, p.Additive, p.Redundancy, p.Tolerance, p.Emulator
	d.Edges, d.Checksum, d.GraphSum, b.Last = w.spanner.NumEdges(), w.checksum, diffenc.GraphSum(digest), &d
	return b, true
}

func unread(l *shardLog) bool { return l.last == nil }

func (w *wholeSpanner) flush() graph.Change {
	change := w.merger.Flush()
	_, _ = w.spanner.Apply(change.Updates()...) // the shards' graphs have taken the same edges
	for _, e := range change.Added {
		w.checksum += wire.EdgeChecksum(e)
	}
	for _, r := range change.Reweighted {
		w.checksum += wire.EdgeChecksum(r.Edge) - wire.EdgeChecksum(graph.Edge{U: r.U, V: r.V, W: r.Old})
	}
	for _, e := range change.Removed {
		w.checksum -= wire.EdgeChecksum(e)
	}
	return change
}

func (w *wholeSpanner) flushSettings(logs []*shardLog) {
	spanners := make([]*graph.Graph, len(logs))
	for i, l := range logs {
		spanners[i] = l.replica.Spanner()
	}
	w.vertices = w.settler.Flush(w.spanner, spanners)
	_ = w.spanner.SetVertices(w.vertices) // the shards' graphs have taken the same values
}

// atEnd returns io.EOF, unless the logs end with something that could not be shown.
func (w *wholeSpanner) atEnd(topic string, logs []*shardLog) error {
	for _, l := range logs {
		if l.lacksReset() {
			return l.noReset()
		} else if unread(l) && l.next > 0 {
			return fmt.Errorf("%s ends inside its only reset; see that a processor writes that shard", l.partition)
		}
	}
	missing := slices.IndexFunc(logs, unread)
	switch {
	case w.mixed != nil:
		return fmt.Errorf("at the end of %s: %w", topic, w.mixed)
	case missing >= 0 && slices.ContainsFunc(logs, func(l *shardLog) bool { return !unread(l) }):
		return fmt.Errorf("%s holds no whole spanner of shard %d, so there is no union; see that a processor writes that shard", topic, missing)
	}
	return io.EOF
}
