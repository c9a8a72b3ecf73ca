package stage

import (
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// State is a copy of an [Upstream], for a checkpoint.
type State struct {
	Promise Promise    `json:"promise"`
	Logs    []LogState `json:"logs"`
}

// LogState is one shard of the earlier stage.
type LogState struct {
	Topic     string         `json:"topic"`
	Partition int            `json:"partition"`
	Shards    int            `json:"shards,omitzero"`
	Seq       int64          `json:"seq"` // of the last record before Open
	Synced    bool           `json:"synced"`
	Promise   Promise        `json:"promise"`
	Vertices  []wire.Vertex  `json:"vertices,omitempty"` // those whose settings are not the defaults
	Spanner   graph.Snapshot `json:"-"`
	Open      []links.Diff   `json:"-"` // the records of a batch that has not ended
}

// HasMesh reports whether the state holds slack, hops, survive or settings of vertices, which checkpoints before
// format 4 lack. The state may be nil.
func (s *State) HasMesh() bool {
	inRecord := func(d links.Diff) bool { return len(d.Vertices) > 0 || promiseOf(union.Stated(d.Record)).hasMesh() }
	inLog := func(l LogState) bool {
		return len(l.Vertices) > 0 || l.Promise.hasMesh() || slices.ContainsFunc(l.Open, inRecord)
	}
	return s != nil && (s.Promise.hasMesh() || slices.ContainsFunc(s.Logs, inLog))
}

// State returns a copy, or nil if no record has been read.
func (u *Upstream) State() *State {
	if len(u.logs) == 0 {
		return nil
	}
	s := &State{Promise: promiseOf(u.promise)}
	for _, l := range u.logs {
		seq := l.replica.Seq()
		if len(l.open) > 0 {
			seq = l.open[0].Seq - 1
		}
		var vertices []wire.Vertex
		for _, v := range l.replica.Spanner().AllSettings() {
			vertices = append(vertices, wire.VertexOf(v))
		}
		s.Logs = append(s.Logs, LogState{
			Topic: l.id.Topic, Partition: l.id.Partition, Shards: l.shards, Seq: seq, Synced: l.replica.Synced(), Promise: promiseOf(l.promise),
			Vertices: vertices, Spanner: l.replica.Spanner().Snapshot(), Open: slices.Clone(l.open),
		})
	}
	return s
}

// Restore rebuilds an upstream from its [Upstream.State]. The graph must be as it was when that was saved.
func Restore(s *State, g *graph.Graph, shard, shards int) (*Upstream, error) {
	u := New(shard, shards)
	if s == nil {
		return u, nil
	}
	u.promise, u.union = s.Promise.guarantee(), union.New(g)
	for _, saved := range s.Logs {
		spanner, err := saved.graph()
		if err != nil {
			return nil, fmt.Errorf("in the spanner of %s/%d: %w", saved.Topic, saved.Partition, err)
		}
		l := &log{
			id: union.ID{Topic: saved.Topic, Partition: saved.Partition}, replica: wire.ResumeReplica(spanner, saved.Seq),
			promise: saved.Promise.guarantee(), shards: saved.Shards, open: saved.Open,
		}
		if !saved.Synced {
			l.replica.AwaitReset()
		}
		for _, d := range l.open {
			if outcome, _, _ := l.replica.ApplyRecord(d.Record, d.Offset); outcome != wire.Partial {
				return nil, fmt.Errorf("the open batch of %s/%d does not fit its spanner at seq %d", saved.Topic, saved.Partition, d.Seq)
			}
		}
		u.logs = append(u.logs, l)
		if l.promise.Stretch > 0 {
			u.union.Load(g, l.shard())
		}
	}
	return u, nil
}

// graph returns the log's spanner, with the settings of its vertices.
func (l LogState) graph() (*graph.Graph, error) {
	spanner, err := l.Spanner.Graph()
	if err != nil {
		return nil, err
	}
	settings := make([]graph.VertexSettings, len(l.Vertices))
	for i, v := range l.Vertices {
		settings[i] = v.Settings()
	}
	return spanner, spanner.SetVertices(settings)
}
