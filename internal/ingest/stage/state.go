package stage

import (
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/engine"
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
	Seq       int64          `json:"seq"` // the last before Open
	Synced    bool           `json:"synced"`
	Promise   Promise        `json:"promise"`
	Vertices  []wire.Vertex  `json:"vertices,omitempty"` // whose settings are not the defaults
	Spanner   graph.Snapshot `json:"-"`
	Open      []links.Diff   `json:"-"` // the records of a batch that has not ended
}

// Promise is an [engine.Guarantee] under the names that diffs use.
type Promise struct {
	Algorithm     string  `json:"algorithm"`
	Stretch       float64 `json:"stretch"`
	Additive      float64 `json:"additive"`
	Redundancy    int     `json:"redundancy,omitzero"`
	Tolerance     float64 `json:"weight_tolerance,omitzero"`
	Emulator      bool    `json:"emulator,omitzero"`
	IgnoreWeights bool    `json:"ignore_weights,omitzero"`
	Slack         float64 `json:"slack,omitzero"`
	Hops          int     `json:"hops,omitzero"`
	Survive       int     `json:"survive,omitzero"`
}

func promiseOf(g engine.Guarantee) Promise {
	return Promise{g.Algorithm, g.Stretch, g.Additive, g.Redundancy, g.Tolerance, g.Emulator, g.IgnoreWeights, g.Slack, g.Hops, g.Survive}
}

func (p Promise) guarantee() engine.Guarantee {
	own := engine.Promise{
		Algorithm: p.Algorithm, Stretch: p.Stretch, Additive: p.Additive,
		Redundancy: p.Redundancy, Tolerance: p.Tolerance, Emulator: p.Emulator, IgnoreWeights: p.IgnoreWeights,
	}
	return engine.Guarantee{Promise: own, Slack: p.Slack, Hops: p.Hops, Survive: p.Survive}
}

func (p Promise) hasMesh() bool { return p.Slack > 0 || p.Hops > 0 || p.Survive > 0 }

// HasMesh reports whether the state holds slack, hops, survive or settings of vertices, which checkpoints before
// format 4 lack. A nil one holds none.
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
			Topic: l.topic, Partition: l.partition, Shards: l.shards, Seq: seq, Synced: l.replica.Synced(), Promise: promiseOf(l.promise),
			Vertices: vertices, Spanner: l.replica.Spanner().Snapshot(), Open: slices.Clone(l.open),
		})
	}
	return s
}

// Restore undoes [Upstream.State], given the graph that had taken every update by then.
func Restore(s *State, g *graph.Graph, shard, shards int) (*Upstream, error) {
	u := New(shard, shards)
	if s == nil {
		return u, nil
	}
	u.promise = s.Promise.guarantee()
	var spanners []*graph.Graph
	for _, saved := range s.Logs {
		spanner, err := saved.graph()
		if err != nil {
			return nil, fmt.Errorf("in the spanner of %s/%d: %w", saved.Topic, saved.Partition, err)
		}
		l := &log{topic: saved.Topic, partition: saved.Partition, shards: saved.Shards, promise: saved.Promise.guarantee(), open: saved.Open}
		if l.replica = wire.ResumeReplica(spanner, saved.Seq); !saved.Synced {
			l.replica.AwaitReset()
		}
		for _, d := range l.open {
			if outcome, _, _ := l.replica.ApplyRecord(d.Record, d.Offset); outcome != wire.Partial {
				return nil, fmt.Errorf("the open batch of %s/%d does not fit its spanner at seq %d", saved.Topic, saved.Partition, d.Seq)
			}
		}
		u.logs, spanners = append(u.logs, l), append(spanners, spanner)
	}
	u.merger = union.Restart(g, spanners...)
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
