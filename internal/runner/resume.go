package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/exactsum"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

// reconcile checks the rebuilt graph against the log, starts the input, and returns the ranges of
// the term's first batch.
func (r *recovery) reconcile(ctx context.Context) ([]wire.Range, error) {
	for p, offset := range r.logged {
		if offset > 0 && !slices.Contains(r.config.Topics, p.Topic) {
			if err := r.tolerate(fmt.Errorf("%w --topics: it was built from %s too, whose edges are in the graph", errMismatch, p.Topic)); err != nil {
				return nil, err
			}
			break
		}
	}
	err := r.checkDigest()
	differs := err != nil
	if differs && (r.repaired || !r.input.Compacted()) {
		if err := r.tolerate(err); err != nil {
			return nil, err
		}
	}
	if err := r.settleFeed(); err != nil {
		return nil, err
	}
	forgotten, err := r.dropForgotten(ctx)
	if err != nil {
		return nil, err
	}
	differs = differs || forgotten > 0
	r.links.Drain() // the process that published the events so far counted them
	if err := r.input.Start(ctx); err != nil {
		return nil, err
	}
	r.repaired = r.repaired || differs
	if differs && r.input.Compacted() {
		r.log.Warn("compaction has removed input that the diff log names; reading to the end, then writing a reset")
		return r.readToEnd(ctx)
	}
	if r.startsClean() {
		return r.readBacklog(ctx)
	}
	return r.input.Cut(), nil
}

// checkDigest fails unless the graph is the one that the last whole batch describes.
func (r *recovery) checkDigest() error {
	sum := diffenc.GraphSum(r.graph.Digest())
	if r.header.Seq == 0 || sum == r.header.GraphSum {
		return nil
	}
	return fmt.Errorf("%w the input: replaying it up to seq %d gives a graph of %d edges with digest %s, and the log has %.40q; "+
		"published events are missing or changed, and a newer checkpoint would bring them back",
		errMismatch, r.header.Seq, r.graph.NumEdges(), sum, r.header.GraphSum)
}

// readToEnd applies all that the input holds now, as one batch. Of a compacted topic, only the end is a graph
// that ever existed.
func (r *recovery) readToEnd(ctx context.Context) ([]wire.Range, error) {
	ends, ranges := r.input.Ends(), r.input.Cut()
	for {
		b, err := r.input.Read(ctx, r.config.Batch)
		if err == nil {
			err = r.takeUnlogged(ctx, b)
		}
		if err != nil {
			return nil, err
		}
		ranges = joinRanges(ranges, b.Ranges)
		if !slices.ContainsFunc(ranges, func(input wire.Range) bool { return input.To < ends[partitionOf(input)] }) {
			return ranges, nil
		}
	}
}

// readBacklog applies what the input holds now, as one batch that a later recovery can replay. It ends early where
// the stream will stop: at a bad record, or past --max-edges.
func (r *recovery) readBacklog(ctx context.Context) ([]wire.Range, error) {
	ranges := r.input.Cut()
	for read := r.input.ReadAll; r.config.MaxEdges == 0 || r.graph.NumEdges() <= r.config.MaxEdges; read = r.input.ReadOn {
		b, err := read(ctx, r.config.Batch)
		if _, bad := errors.AsType[*consumer.BadRecord](err); bad {
			break
		}
		if err == nil {
			err = r.takeUnlogged(ctx, b)
		}
		if err != nil {
			return nil, err
		}
		ranges = joinRanges(ranges, b.Ranges)
		if !slices.ContainsFunc(b.Ranges, consumed) {
			break
		}
	}
	return ranges, nil
}

// joinRanges returns the ranges of two batches in a row, as those of one. The later may have new partitions.
func joinRanges(earlier, later []wire.Range) []wire.Range {
	starts := map[kafkaio.Partition]int64{}
	for _, input := range earlier {
		starts[partitionOf(input)] = input.From
	}
	joined := slices.Clone(later)
	for i, input := range joined {
		if from, ok := starts[partitionOf(input)]; ok {
			joined[i].From = from
		}
	}
	return joined
}

// takeUnlogged applies input that no writer has published, and so none has counted.
func (r *recovery) takeUnlogged(ctx context.Context, b consumer.InputBatch) error {
	tally, err := r.applyAndTally(b.Updates)
	if err != nil {
		return err
	}
	r.standby.updates = nil // queries are reloaded instead, and a backlog may be larger than memory
	r.unlogged = addTallies(r.unlogged, tally)
	r.unloggedSettings += countSettings(b.Updates)
	counts, err := r.dispose(ctx, b.Bad)
	if err != nil {
		return err
	}
	r.warnOfKeys(b)
	counts.Spread = len(b.Spread)
	r.metrics.Published(counts)
	return nil
}

func addTallies(a, b graph.Tally) graph.Tally {
	return graph.Tally{
		Added: a.Added + b.Added, Reweighted: a.Reweighted + b.Reweighted, Unchanged: a.Unchanged + b.Unchanged, Loops: a.Loops + b.Loops,
		Deleted: a.Deleted + b.Deleted, Absent: a.Absent + b.Absent,
		VerticesDeleted: a.VerticesDeleted + b.VerticesDeleted, VerticesAbsent: a.VerticesAbsent + b.VerticesAbsent, Pins: a.Pins + b.Pins,
	}
}

// restore makes an engine for the graph, which starts from the published spanner if that keeps the same promise.
func (r *recovery) restore(ctx context.Context) (*engine.Engine, graph.Change, error) {
	h := engine.Handover{Published: engine.Published{Spanner: r.replica.Spanner(), Roles: r.roles}}
	own, _ := r.config.Engine.Guarantee()
	if own.UsesRelays() {
		h.Promise, h.Ages, h.Unseen, h.CapChanged = r.promise.Promise, r.ages, r.unseen, r.capChanged()
	} else if r.logStates(own) {
		h.Promise = own.Promise
	}
	return r.engineOptions().Restore(ctx, r.graph, h)
}

// logStates reports whether an engine's promise comes to the one in the log, which may state a 3 as 2.9999999999999996.
func (r *recovery) logStates(own engine.Guarantee) bool {
	stated, err := stage.Compose(r.upstream.Promise(), own)
	rounded := func(p engine.Guarantee) engine.Guarantee {
		p.Stretch, p.Tolerance = exactsum.Round(p.Stretch), exactsum.Round(p.Tolerance)
		return p
	}
	return err == nil && rounded(stated.For(r.graph.NumVertices())) == rounded(r.promise)
}

// resume hands the graph to an engine, and the log to a writer.
func (r *recovery) resume(ctx context.Context, ranges []wire.Range, end int64) (first *job, err error) {
	var change graph.Change
	// An understudy has taken the writer's edges whatever its own cap, so under another cap it is of no use.
	if u := r.standby.understudy; u != nil && (!u.follows() || !r.capChanged()) {
		r.engine = u.engine
		change, err = u.takeOver()
	} else {
		r.engine, change, err = r.restore(ctx)
	}
	if err != nil {
		return nil, err
	}
	if err := r.checkUpstream(); err != nil {
		return nil, err
	}
	r.current = r.engine.Graph
	r.header.Format = r.decoder.Format()
	encoder := diffenc.Encoder{
		MaxBytes: r.recordLimit(*r.settings.Load()), Shard: r.index, Shards: r.shards,
		Seq: r.seq, Edges: r.replica.Spanner().NumEdges(), Checksum: r.replica.Checksum(),
	}
	r.publisher = &publisher{term: r.term, writer: producer.NewDiffWriter(r.diffs, r.name, encoder, end), header: r.header, topicIDs: r.input.TopicIDs()}

	var wants wants
	if !r.standby.shown || r.repaired || r.unseen > 0 {
		wants |= wantReload
	}
	if !r.startable || r.inBatch || !r.replica.Synced() {
		wants |= wantReset
	}
	if r.store.due(r.seq, true) { // now, because a rival that always loses confirms no later job
		wants |= wantCheckpoint
	}
	vertices := graph.SettingsDifference(r.replica.Spanner(), r.graph)
	first = r.newJob(consumer.InputBatch{Ranges: ranges}, engine.Result{Change: change, Tally: r.unlogged}, vertices, wants)
	first.settings = r.unloggedSettings
	first.write = first.write || !r.logStates(r.engine.Guarantee())
	return first, nil
}
