package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/wire"
)

var errGraphDiffers = errors.New("the input no longer gives the graph that the diff log describes")

// replay recovers a machine from a checkpoint, or from nothing, but gives it the log only up to a batch.
func (l *pastLog) replay(ctx context.Context, schemas framing.Source, from savedState, b pastBatch) (*shard.Machine, error) {
	p := l.diffs.Partition
	// The checkpoint and the resets state the decoder, and the diffs name the input topics.
	m, err := shard.New(shard.Config{Shard: p.Index, Shards: l.shards, DiffTopic: p.Topic, Decoder: feed.ForReplay(schemas)}, from.loaded, from.parts)
	if err != nil {
		return nil, err
	}
	// Neither gaps in the input nor the machine's notices are reported: the digest says whether they mattered.
	input, err := newReader(ctx, l.diffs.Client, consumer.InputConfig{Shard: p.Index, Shards: l.shards, OnCompacted: func(error) {}}, m, from.loaded)
	if err != nil {
		return nil, err
	}
	defer input.close()
	log, _, err := describeLog(ctx, l.diffs, l.topicID, from.loaded)
	if err != nil {
		return nil, err
	}
	offset, err := m.OpenLog(log)
	if err != nil {
		return nil, err
	}
	err = l.records(ctx, offset, b.next, func(record *wire.Record, d consumer.LoggedDiff) error {
		if err := m.Diff(record, d.Offset, d.Raw); err != nil {
			return err
		}
		_, err := input.serveReads(ctx, func([]shard.Notice) {}, func() {})
		return err
	})
	switch sum := diffenc.GraphSum(m.Graph().Digest()); {
	case err != nil:
		return nil, err
	case m.Position().Seq != b.stamp.Seq:
		return nil, fmt.Errorf("%w: %s cannot be followed from seq %d to %d", wire.ErrBroken, p, m.Position().Seq, b.stamp.Seq)
	case sum != b.graphSum:
		return nil, fmt.Errorf("%w: at seq %d of %s it gives digest %s, not %.40q, so events have been compacted away, deleted or replaced",
			errGraphDiffers, b.stamp.Seq, p, sum, b.graphSum)
	}
	return m, nil
}

// mergeGraphs returns the union of the shards' graphs, with their pins, and the links behind its edges.
func mergeGraphs(machines []*shard.Machine) (*graph.Graph, []links.Link, error) {
	if len(machines) == 1 {
		return machines[0].Graph(), machines[0].Links(), nil
	}
	var graphs []*graph.Graph
	var lists [][]links.Link
	for _, m := range machines {
		graphs, lists = append(graphs, m.Graph()), append(lists, m.Links())
	}
	whole, err := unionOf(graphs)
	if err != nil {
		return nil, nil, err
	}
	var pins []graph.Update
	for _, g := range graphs {
		for id := range g.EdgeIDs() {
			if g.Pinned(id) {
				e := g.Edge(id)
				merged, _ := whole.Find(e.U, e.V)
				pins = append(pins, graph.Update{Op: graph.Insert, U: e.U, V: e.V, W: whole.Weight(merged), Pin: true})
			}
		}
	}
	_, err = whole.Apply(pins...)
	return whole, mergeLinks(whole, lists), err
}

// mergeLinks returns links that give each of their edges its weight in the union. Parallel links may be in different
// shards, but an edge has only one link without an id, so that is the lightest of the shards'.
func mergeLinks(whole *graph.Graph, lists [][]links.Link) (merged []links.Link) {
	all := slices.Concat(lists...)
	slices.SortStableFunc(all, func(a, b links.Link) int { return cmp.Compare(a.W, b.W) })
	linked, hasUnnamed := map[graph.EdgeID]bool{}, map[graph.EdgeID]bool{}
	for _, l := range all {
		id, _ := whole.Find(l.U, l.V)
		if w := whole.Weight(id); !linked[id] && w < l.W { // a shard has it as a plain edge, which its table does not list
			merged, hasUnnamed[id] = append(merged, links.Link{U: l.U, V: l.V, W: w}), true
		}
		if l.ID != "" || !hasUnnamed[id] {
			merged = append(merged, l)
		}
		linked[id], hasUnnamed[id] = true, hasUnnamed[id] || l.ID == ""
	}
	return merged
}
