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

// wholeSpanner is the spanner that a subscriber returns: that of the only shard, or the union of several.
type wholeSpanner struct {
	spanner   *graph.Graph
	union     *union.Union           // nil with one shard, whose replica changes the spanner directly
	vertices  []graph.VertexSettings // the settings that the last batch changed
	guarantee engine.Guarantee
	checksum  uint32
	seqs      []int64
	mixed     error // set while batches are held back because the shards' promises cannot be combined
}

// restart begins again with logs that have not been read. It keeps the spanner, so that the next batch is a change to it.
func (w *wholeSpanner) restart(logs []*shardLog) {
	if w.spanner == nil {
		w.spanner = graph.New()
	}
	w.union, w.mixed = nil, nil
	if len(logs) > 1 {
		w.union = union.New(w.spanner)
		return
	}
	logs[0].replica = wire.ResumeReplica(w.spanner, 0)
	logs[0].replica.AwaitReset()
}

// take turns a whole batch of one log into a batch for the subscriber. It reports false, and keeps the change for
// later, until every shard has had a whole batch and their promises can be combined.
func (w *wholeSpanner) take(logs []*shardLog, from *shardLog, change graph.Change, onProblem func(error)) (b Batch, ready bool) {
	last, vertices := from.last, from.replica.ChangedVertices()
	if w.union == nil {
		w.checksum, w.seqs = last.Checksum, append(w.seqs[:0], last.Seq)
		w.guarantee, w.vertices = union.Stated(last), vertices
		return Batch{Change: change, Last: &last.Diff}, true
	}
	shard := union.Shard{
		ID: union.ID{Partition: from.partition.Index}, Spanner: from.replica.Spanner(), Promise: union.Stated(last),
		Seq: last.Seq, GraphEdges: last.GraphEdges, GraphDigest: diffenc.GraphDigest(last.GraphSum),
	}
	w.union.Apply(w.spanner, shard, change, vertices)
	if w.union.Len() < len(logs) {
		return b, false
	}
	if err := w.union.Overlap(); err != nil {
		onProblem(err)
	}
	sum, err := w.union.Summary()
	if err != nil && w.mixed == nil {
		onProblem(err)
	}
	w.mixed = err
	if err != nil {
		return b, false
	}
	change = w.flush()
	w.seqs, w.guarantee = sum.Seqs, sum.Promise.For(w.spanner.NumVertices())

	record := wire.Record{Diff: last.Diff}
	union.SetStated(&record, w.guarantee)
	record.Edges, record.Checksum = w.spanner.NumEdges(), w.checksum
	record.GraphEdges, record.GraphSum = sum.GraphEdges, diffenc.GraphSum(sum.GraphDigest)
	return Batch{Change: change, Last: &record.Diff}, true
}

// flush brings the spanner and its checksum up to date with the union.
func (w *wholeSpanner) flush() (change graph.Change) {
	change, w.vertices = w.union.Flush(w.spanner)
	// These cannot fail, since the shards' own graphs have accepted the same edges and settings.
	_, _ = w.spanner.Apply(change.Updates()...)
	_ = w.spanner.SetVertices(w.vertices)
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

func unread(l *shardLog) bool { return l.last == nil }

// atEnd returns io.EOF, or an error if the logs end with records that could not be turned into a batch.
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
