package runner

import (
	"context"
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/wire"
)

// History reads a stream's spanner or graph as it was, for "streamer export". It only reads: it creates no topic, joins
// no group and takes no lock, so it is safe beside a running processor.
type History struct {
	Client    *kafkaio.Client
	DiffTopic string
	// Where to look for checkpoints, which only the graph needs. Either may be empty.
	StateDir, CheckpointTopic string
	Schemas                   framing.Source // for the graph of a stream that has a schema registry; nil for none

	Warn func(message string)
}

// Past is a spanner or a graph as it was. Of several shards, it is their union.
type Past struct {
	Graph   *graph.Graph     // with the settings of vertices
	Links   []links.Link     // behind the edges of a graph
	Promise engine.Guarantee // of a spanner
	Stamps  Stamps           // of each shard's last batch
}

// Spanner returns the spanner at a point, from the diff log alone.
func (h *History) Spanner(ctx context.Context, at Point) (*Past, error) {
	past := new(Past)
	var spanners []*graph.Graph
	var promises []engine.Guarantee
	err := h.eachShard(ctx, at, func(l *pastLog) error {
		b, err := h.locate(ctx, l, at)
		if err != nil {
			return err
		}
		spanner, promise, err := l.spanner(ctx, b)
		spanners, promises, past.Stamps = append(spanners, spanner), append(promises, promise), append(past.Stamps, b.stamp)
		return err
	})
	if err != nil {
		return nil, err
	}
	past.Promise, err = union.Promise(promises...)
	if err != nil {
		return nil, err
	}
	past.Graph, err = unionOf(spanners)
	if len(spanners) > 1 {
		past.Promise = past.Promise.For(past.Graph.NumVertices())
	}
	return past, err
}

// Graph returns the graph at a point, rebuilt as recovery would. It fails unless each shard's has the digest that its log states.
func (h *History) Graph(ctx context.Context, at Point) (*Past, error) {
	past := new(Past)
	var machines []*shard.Machine
	err := h.eachShard(ctx, at, func(l *pastLog) error {
		saved, err := h.openCheckpoints(ctx, l)
		if err != nil {
			return err
		}
		// The log must reach at least as far as the checkpoints, which a running processor goes on replacing.
		if err := l.measure(ctx); err != nil {
			return err
		}
		b, err := h.locate(ctx, l, at)
		if err != nil {
			return err
		}
		m, err := l.replay(ctx, h.Schemas, saved.newestBy(b), b)
		machines, past.Stamps = append(machines, m), append(past.Stamps, b.stamp)
		return err
	})
	if err != nil {
		return nil, err
	}
	past.Graph, past.Links, err = mergeGraphs(machines)
	return past, err
}

// eachShard visits the shards' logs in order, and adds the way out to an error.
func (h *History) eachShard(ctx context.Context, at Point, visit func(*pastLog) error) error {
	topic, err := h.Client.Describe(ctx, h.DiffTopic, 0)
	if errors.Is(err, kafkaio.ErrNoTopic) {
		return fmt.Errorf("%w; check --diff-topic", err)
	} else if err != nil {
		return err
	}
	if at.seqs != nil && len(at.seqs) != topic.Partitions {
		return fmt.Errorf("%w: %s has %d, so give a time, or one seq for each with commas between them, not %d",
			ErrSeqCount, h.DiffTopic, topic.Partitions, len(at.seqs))
	}
	logs := make([]*pastLog, topic.Partitions)
	for i := range logs {
		diffs := consumer.DiffLog{Client: h.Client, Partition: kafkaio.Partition{Topic: h.DiffTopic, Index: i}, SkipForeign: true}
		logs[i] = &pastLog{diffs: diffs, topicID: topic.ID, shards: len(logs), consumed: map[kafkaio.Partition]int64{}}
		if err := logs[i].measure(ctx); err != nil {
			return err
		}
	}
	for _, l := range logs {
		if err := visit(l); err != nil {
			return h.explain(ctx, logs, err)
		}
	}
	return nil
}

// locate finds a shard's batch, and warns if that is not plainly the one that was asked for.
func (h *History) locate(ctx context.Context, l *pastLog, at Point) (pastBatch, error) {
	b, err := l.find(ctx, at)
	switch p := l.diffs.Partition; {
	case err != nil:
	case at.seqs != nil && b.stamp.Seq != at.seqs[p.Index]:
		h.Warn(fmt.Sprintf("%s of %s is in the middle of a batch, which no subscriber shows; taking the last whole batch before it", at.describe(p.Index), p))
	case at.timed && b.latest.After(at.time):
		h.Warn(fmt.Sprintf("a writer's clock went back in %s: seq %d follows a record of %s; give a seq to be exact", p, b.stamp.Seq, timeText(b.latest)))
	}
	return b, err
}

// explain adds the way out to an error, and how far back the logs go if that is the trouble.
func (h *History) explain(ctx context.Context, logs []*pastLog, err error) error {
	_, trimmed := errors.AsType[*kafkaio.RangeError](err)
	switch {
	case errors.Is(err, errNoReset):
		return fmt.Errorf("%w; a running processor soon writes one, and streamer checkpoint export needs no log", err)
	case errors.Is(err, wire.ErrBroken):
		return fmt.Errorf("%w; choose a point before that, or after the next reset", err)
	case errors.Is(err, wire.ErrNewerVersion), errors.Is(err, checkpoint.ErrNewerVersion):
		return fmt.Errorf("%w; export with that release", err)
	case errors.Is(err, feed.ErrNoCustom):
		return fmt.Errorf("%w, so it cannot replay the input; export the spanner, or the graph at the seq of a checkpoint in --state-dir", err)
	case errors.Is(err, shard.ErrMismatch):
		return fmt.Errorf("%w; check --state-dir and --checkpoint-topic, or leave them out", err)
	case errors.Is(err, errGraphDiffers), errors.Is(err, consumer.ErrInputLost):
		return fmt.Errorf("%w; the graph needs a checkpoint from after the loss and no later than this point, in --state-dir or --checkpoint-topic; %s",
			err, h.reach(ctx, logs, errors.Is(err, errGraphDiffers)))
	case errors.Is(err, errTooEarly), trimmed:
		return fmt.Errorf("%w; %s", err, h.reach(ctx, logs, false))
	}
	return err
}

// unionOf joins the edges and the vertex settings of shards as a subscriber does.
func unionOf(shards []*graph.Graph) (*graph.Graph, error) {
	if len(shards) == 1 {
		return shards[0], nil
	}
	whole := graph.New()
	all := union.New(whole)
	for i, g := range shards {
		all.Load(whole, union.Shard{ID: union.ID{Partition: i}, Spanner: g})
	}
	change, vertices := all.Flush(whole)
	_, err := whole.Apply(change.Updates()...)
	return whole, errors.Join(err, whole.SetVertices(vertices))
}
