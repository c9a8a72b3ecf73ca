// Package stage lets a processor read the diff logs of an earlier stage as its input. It verifies each log as a
// subscriber does, and turns the changes to their union into updates. The result depends only on the order of the
// records, so recovery can repeat it.
package stage

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// Upstream is the earlier stage, as far as it has been read. It is not safe for concurrent use.
type Upstream struct {
	shard, shards int // of this stage; they decide which partitions it reads
	logs          []*log
	union         *union.Union     // of the logs that have had a whole batch
	promise       engine.Guarantee // of the updates that Resolve has returned; zero before the first batch
	problems      []error
}

// log is one shard of the earlier stage.
type log struct {
	id      union.ID
	replica *wire.Replica
	promise engine.Guarantee // zero before its first whole batch
	shards  int              // how many its topic has, according to the last whole batch
	open    []links.Diff     // the records of a batch that has not ended
}

// shard describes the log to the union. [Compose] needs a promise with no additive term, even of a single log.
func (l *log) shard() union.Shard {
	return union.Shard{ID: l.id, Spanner: l.replica.Spanner(), Promise: union.PerEdge(l.promise)}
}

// New returns the upstream of one shard of this stage, with nothing read yet.
func New(shard, shards int) *Upstream {
	return &Upstream{shard: shard, shards: shards, union: union.New(graph.New())}
}

// Resolve turns a batch of records into updates. All updates that it returned before must have been applied to g.
// It holds updates back until every log has had a whole batch and their promises can be combined.
func (u *Upstream) Resolve(g *graph.Graph, b links.Batch) (updates []graph.Update) {
	for i := range b.Events {
		u.take(g, *b.Events[i].Diff)
	}
	sum, err := u.union.Summary()
	if err := cmp.Or(u.checkWhole(), err); err != nil {
		u.problems = append(u.problems, err)
		return nil
	}
	if u.union.Len() > 0 {
		u.promise = sum.Promise
	}
	if err := u.union.Overlap(); err != nil {
		u.problems = append(u.problems, err)
	}
	change, vertices := u.union.Flush(g)
	for _, s := range vertices {
		updates = append(updates, s.Update())
	}
	return append(updates, change.Updates()...)
}

// checkWhole returns an error if a partition that this shard reads has had no whole batch.
func (u *Upstream) checkWhole() error {
	for _, l := range u.logs {
		for partition := u.shard; partition < l.shards; partition += u.shards {
			if !u.union.Has(union.ID{Topic: l.id.Topic, Partition: partition}) {
				return fmt.Errorf("waiting for a reset in %s/%d, without which there is no union", l.id.Topic, partition)
			}
		}
	}
	return nil
}

func (u *Upstream) take(g *graph.Graph, d links.Diff) {
	id := union.ID{Topic: d.Topic, Partition: d.Partition}
	i := slices.IndexFunc(u.logs, func(l *log) bool { return l.id == id })
	if i < 0 {
		i, u.logs = len(u.logs), append(u.logs, &log{id: id, replica: wire.NewReplica()})
	}
	l := u.logs[i]
	outcome, change, err := l.replica.ApplyRecord(d.Record, d.Offset)
	switch {
	case err != nil:
		l.open, u.problems = nil, append(u.problems, fmt.Errorf("%s/%d at offset %d: %w; waiting for a reset", d.Topic, d.Partition, d.Offset, err))
	case outcome == wire.Partial && d.Reset:
		l.open = []links.Diff{d}
	case outcome == wire.Partial:
		l.open = append(l.open, d)
	case outcome == wire.Complete:
		l.open, l.promise, l.shards = nil, union.Stated(d.Record), d.Shards
		u.union.Apply(g, l.shard(), change, l.replica.ChangedVertices())
		u.dropBeyond(d.Topic, max(d.Shards, d.Partition+1))
	}
}

// dropBeyond forgets the shards that no longer exist because a topic was recreated with fewer partitions.
func (u *Upstream) dropBeyond(topic string, shards int) {
	u.logs = slices.DeleteFunc(u.logs, func(l *log) bool {
		gone := l.id.Topic == topic && l.id.Partition >= shards
		if gone {
			u.union.Drop(l.id)
		}
		return gone
	})
}

// Problems returns what has gone wrong since it was last called. None of it makes a promise false.
func (u *Upstream) Problems() (problems []error) {
	problems, u.problems = u.problems, nil
	return problems
}

// Promise says how well the graph that [Upstream.Resolve] builds preserves the distances of the earlier stage's input.
// It has no additive term, and is zero before the first batch.
func (u *Upstream) Promise() engine.Guarantee { return u.promise }
