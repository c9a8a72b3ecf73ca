// Package stage reads the diff logs of an earlier stage as input. It does a subscriber's duty for each log, and
// turns the changes to their union into updates. Like the link table, it goes by the order of records alone, so
// recovery can repeat it.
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
	shard, shards int // of this stage, which say what partitions it reads
	logs          []*log
	merger        *union.Merger
	settler       union.Settler
	promise       engine.Guarantee // of the union that Resolve has given out; zero before the first batch
	problems      []error
}

// log is one shard of the earlier stage.
type log struct {
	topic     string
	partition int
	replica   *wire.Replica
	promise   engine.Guarantee // zero before its first whole batch
	shards    int              // in its topic, as of that batch
	open      []links.Diff     // the records of a batch that has not ended
}

// New returns an upstream of which nothing is known, for one shard of this stage.
func New(shard, shards int) *Upstream {
	return &Upstream{shard: shard, shards: shards, merger: new(union.Merger)}
}

// Resolve returns the updates that a run of records comes to. The graph must have taken all earlier ones.
// While a log has had no whole batch, or the promises do not combine, the updates are held back.
func (u *Upstream) Resolve(g *graph.Graph, b links.Batch) []graph.Update {
	for i := range b.Events {
		u.take(g, *b.Events[i].Diff)
	}
	if err := u.checkWhole(); err != nil {
		u.problems = append(u.problems, err)
		return nil
	}
	var promises []engine.Guarantee
	for _, l := range u.logs {
		if l.promise.Stretch > 0 {
			promises = append(promises, union.PerEdge(l.promise))
		}
	}
	if len(promises) > 0 {
		promise, err := union.Promise(promises...)
		if err != nil {
			u.problems = append(u.problems, err)
			return nil
		}
		u.promise = promise
	}
	if err := u.merger.Overlap(); err != nil {
		u.problems = append(u.problems, err)
	}
	return append(u.settingUpdates(g), u.merger.Flush().Updates()...)
}

// settingUpdates returns the updates that give the graph's vertices the settings of the union.
func (u *Upstream) settingUpdates(g *graph.Graph) (updates []graph.Update) {
	var spanners []*graph.Graph
	for _, l := range slices.SortedFunc(slices.Values(u.logs), compareLogs) {
		if l.promise.Stretch > 0 {
			spanners = append(spanners, l.replica.Spanner())
		}
	}
	if len(spanners) == 0 {
		return nil
	}
	for _, s := range u.settler.Flush(g, spanners) {
		updates = append(updates, s.Update())
	}
	return updates
}

func compareLogs(a, b *log) int {
	return cmp.Or(cmp.Compare(a.topic, b.topic), a.partition-b.partition)
}

func (u *Upstream) checkWhole() error {
	for _, known := range u.logs {
		for partition := u.shard; partition < known.shards; partition += u.shards {
			if !slices.ContainsFunc(u.logs, func(l *log) bool { return l.partition == partition && l.topic == known.topic && l.promise.Stretch > 0 }) {
				return fmt.Errorf("waiting for a reset in %s/%d, without which there is no union", known.topic, partition)
			}
		}
	}
	return nil
}

func (u *Upstream) take(g *graph.Graph, d links.Diff) {
	i := slices.IndexFunc(u.logs, func(l *log) bool { return l.partition == d.Partition && l.topic == d.Topic })
	if i < 0 {
		i, u.logs = len(u.logs), append(u.logs, &log{topic: d.Topic, partition: d.Partition, replica: wire.NewReplica()})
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
		if l.promise.Stretch == 0 { // the union gains a shard
			u.settler = union.Settler{}
		}
		l.open, l.promise, l.shards = nil, union.Stated(d.Record), d.Shards
		u.settler.Take(l.replica.ChangedVertices())
		u.merger.Take(g, change)
		u.dropBeyond(d.Topic, max(d.Shards, d.Partition+1))
	}
}

// dropBeyond forgets the shards that a topic lost when it was made again.
func (u *Upstream) dropBeyond(topic string, shards int) {
	u.logs = slices.DeleteFunc(u.logs, func(l *log) bool {
		if l.partition < shards || l.topic != topic {
			return false
		}
		for e := range l.replica.Spanner().Edges() {
			u.merger.Remove(e)
		}
		u.settler = union.Settler{}
		return true
	})
}

// Problems returns what has gone wrong since it was last called. None of it makes a promise false.
func (u *Upstream) Problems() (problems []error) {
	problems, u.problems = u.problems, nil
	return problems
}

// Promise returns what the resolved graph keeps of the earlier stage's, with no additive term. It is zero
// before the first batch.
func (u *Upstream) Promise() engine.Guarantee { return u.promise }
