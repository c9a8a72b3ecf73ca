package shard

import (
	"fmt"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest"
	"github.com/spanstream/spanstream/wire"
)

// loaded is what recovery keeps of the checkpoint that it started from.
type loaded struct {
	header    checkpoint.Header
	spanner   *graph.Graph
	promise   engine.Guarantee
	roles     map[[2]string]uint8
	ages      *engine.Ages // nil unless the spanner is a mesh
	maxDegree int          // that the mesh was kept under
	hasLinks  bool
}

// New returns a machine that is replaying. It takes a checkpoint of this shard over, or starts from nothing if that is
// nil. The next call must be [Machine.OpenLog].
func New(config Config, saved *checkpoint.Loaded, parts checkpoint.Parts) (*Machine, error) {
	m := &Machine{config: config, state: Replaying, recovery: &recovery{log: newLogReader()}}
	if saved == nil {
		m.graph, m.resolver = graph.New(), ingest.New(config.Decoder, config.Shard, config.Shards)
		return m, nil
	}
	decoder, err := config.Decoder.FromStated(parts.Flags)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", checkpoint.ErrNewerVersion, err)
	}
	m.graph = saved.Graph
	m.recovery.checkpoint = &loaded{
		header: saved.Header, spanner: saved.Spanner, promise: parts.Guarantee(saved.Header), roles: saved.Roles,
		ages: parts.Ages, maxDegree: parts.MaxDegree, hasLinks: len(parts.Links) > 0,
	}
	resolver := ingest.Saved{Links: parts.Links, Watermark: parts.Watermark, History: parts.History, Upstream: parts.Upstream}
	m.resolver, err = ingest.Restore(decoder, resolver, m.graph, config.Shard, config.Shards)
	return m, err
}

// Checkpoint is the machine's state after a batch, frozen but not yet copied. Unless it drops the machine, the driver must call
// Copy once, even if it then saves nothing, because until then the engine keeps every edge that it overwrites.
type Checkpoint struct {
	// ReplacesLater means that the state does not follow from the log, so it replaces even a checkpoint with the same or a later seq.
	ReplacesLater bool

	header   checkpoint.Header // without the position and the input
	parts    checkpoint.Parts  // without the resolver's
	input    []wire.Range
	edges    func() engine.State
	resolver func() ingest.Saved
}

// newCheckpoint freezes all but the edges, which the given function copies. Nothing else may change the ages.
func (m *Machine) newCheckpoint(promise engine.Guarantee, input []wire.Range, edges func() engine.State, ages *engine.Ages) *Checkpoint {
	c := &Checkpoint{input: input, edges: edges, resolver: m.resolver.Freeze()}
	c.header = checkpoint.Header{
		DiffTopic: m.config.DiffTopic, DiffTopicID: m.topicID, Shard: m.config.Shard, Shards: m.config.Shards, Format: m.Decoder().Format(),
	}
	c.parts.SetGuarantee(&c.header, promise)
	c.parts.Flags, c.parts.Ages, c.parts.MaxDegree = m.Decoder().Stated(), ages, m.config.Engine.MaxDegree
	for _, v := range m.graph.AllSettings() {
		c.parts.Vertices = append(c.parts.Vertices, wire.VertexOf(v))
	}
	return c
}

// Copy returns the checkpoint to save. It does most of the work, and any goroutine may call it. It takes the position
// of the log after the checkpoint's batch, and the ids of the input topics.
func (c *Checkpoint) Copy(at Position, topicIDs map[string]string, now time.Time) (*checkpoint.State, checkpoint.Parts) {
	h := c.header
	h.Time, h.Seq, h.DiffOffset, h.Checksum, h.GraphSum = now.UTC(), at.Seq, at.Next, at.Checksum, at.GraphSum
	h.ResetTime, h.ResetOffset, h.BytesSinceReset = at.ResetTime, at.ResetOffset, at.BytesSinceReset
	for _, r := range c.input {
		h.Input = append(h.Input, checkpoint.Position{Topic: r.Topic, TopicID: topicIDs[r.Topic], Partition: r.Partition, Offset: r.To})
	}
	edges, resolver, parts := c.edges(), c.resolver(), c.parts
	parts.Links, parts.Watermark, parts.History, parts.Upstream = resolver.Links, resolver.Watermark, resolver.History, resolver.Upstream
	return &checkpoint.State{Header: h, Graph: edges.Graph, Spanner: edges.Spanner, Roles: edges.Roles}, parts
}

func positionOf(h checkpoint.Header) Position {
	return Position{
		Seq: h.Seq, Next: h.DiffOffset, Checksum: h.Checksum, GraphSum: h.GraphSum,
		ResetTime: h.ResetTime, ResetOffset: h.ResetOffset, BytesSinceReset: h.BytesSinceReset,
	}
}
