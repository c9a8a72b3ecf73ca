package spanstream

import (
	"sync"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/wire"
)

// Batch is a committed step of one shard's spanner. It is for reading only.
//
// Each call of [Config.OnCommit] goes on from the shard's previous one, and the first from an empty spanner. After a start,
// a takeover or a lost race, one call covers all the batches that were missed. So applying every Change gives the
// published spanner, whatever fails in between, until a call says that the shard is Released.
type Batch struct {
	Shard int
	Seq   int64 // of the batch's last record in that shard's log
	// Released means that the group has taken the shard from this process, and only Shard is set besides. If the shard
	// comes back, its calls start again from an empty spanner.
	Released bool

	Change   graph.Change
	Vertices []graph.VertexSettings // all the settings of each vertex whose settings changed
	// Spanner is the shard's spanner after the change. It is valid only during the call.
	Spanner   *graph.Graph
	Guarantee engine.Guarantee
	// Input lists each input partition of the shard. The spanner is that of the events before each range's To.
	Input []wire.Range

	_ struct{}
}

// commits turns the runner's steps into calls of [Config.OnCommit]. It keeps a copy of each shard's spanner, in order to
// give the net change when a step lists the whole spanner.
type commits struct {
	onCommit func(Batch)
	mu       sync.Mutex
	last     map[int]published // by shard
}

type published struct {
	seq     int64
	spanner *graph.Graph
}

func newCommits(onCommit func(Batch)) *commits {
	return &commits{onCommit: onCommit, last: map[int]published{}}
}

func (c *commits) take(step query.Step) {
	c.mu.Lock()
	defer c.mu.Unlock()
	last, known := c.last[step.Shard]
	if !known {
		last.spanner = graph.New()
	}
	b := Batch{Shard: step.Shard, Seq: step.Seq, Guarantee: step.Batch.Promise, Input: step.Batch.Input}
	// The errors are dropped because a machine's graph has taken the same edges and settings.
	if whole, settings := wholeSpanner(step); whole != nil {
		b.Spanner, _ = whole.Graph()
		_ = b.Spanner.SetVertices(settings)
		b.Change, b.Vertices = graph.Difference(last.spanner, b.Spanner), graph.SettingsDifference(last.spanner, b.Spanner)
	} else {
		b.Spanner, b.Change, b.Vertices = last.spanner, step.Batch.Change, step.Batch.Vertices
		_, _ = b.Spanner.Apply(b.Change.Updates()...)
		_ = b.Spanner.SetVertices(b.Vertices)
	}
	c.last[step.Shard] = published{b.Seq, b.Spanner}
	if b.Seq != last.seq || b.Change.Len() > 0 || len(b.Vertices) > 0 { // other steps only serve a checkpoint or an audit
		c.onCommit(b)
	}
}

func (c *commits) release(shard int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, known := c.last[shard]; known {
		delete(c.last, shard)
		c.onCommit(Batch{Shard: shard, Released: true})
	}
}

// wholeSpanner returns nil unless the step lists the whole spanner.
func wholeSpanner(step query.Step) (*graph.Snapshot, []graph.VertexSettings) {
	if step.Reload != nil {
		return &step.Reload.Spanner, step.Reload.Vertices
	}
	return step.Batch.Reset, step.Batch.Vertices
}
