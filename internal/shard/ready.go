package shard

import (
	"log/slog"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/ingest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// Ready is the work that a machine leaves to its driver. Any part may be missing.
//
// The driver owns a Ready and all that it points to. The machine never reads or changes it again, so the driver may pass
// it to another goroutine and go on calling the machine. The parts share memory with each other, so they are for
// reading only.
//
// The driver must handle Readys in order, and the parts of each in the order below. So a leader runs ahead of the log,
// but nothing that it has done is shown or checkpointed before it is committed.
type Ready struct {
	Notices    []Notice    // to log
	Read       *Read       // to answer before the machine is given any other input
	Takeover   *Takeover   // in a leader's first Ready
	Batch      *Batch      // to write to the log if it says so, and then to apply to the read model
	Checkpoint *Checkpoint // to save once every batch so far is committed
	Replayed   *Batch      // one of the log that recovery has passed; it is of the past, so not for the read model
}

// Notice is a line for the log.
type Notice struct {
	Level   slog.Level
	Message string
	Args    []any // keys and values
	Recurs  bool  // it may come with every batch, so the driver should limit its rate
}

// Read asks for input, decoded by [Machine.Decoder]. The driver passes that on, and then calls [Machine.EndRead].
type Read struct {
	Kind ReadKind

	// For ReadLogged.
	Seq    int64        // of the batch
	Jumps  []Jump       // to make first
	Ranges []wire.Range // to read up to, from the present positions
}

// ReadKind says which input a [Read] asks for.
type ReadKind int

// The kinds of read. ReadPositions, ReadBacklog and ReadCompacted are three ways to read a leader's first batch. Each
// starts by giving [Machine.Events] the present position in every partition, as an empty range.
const (
	// ReadLogged is for the events that a batch of the log consumed.
	ReadLogged ReadKind = iota
	// ReadKeys is for the keys of each topic whose unread records compaction may have removed. They go to [Machine.Keys].
	ReadKeys
	// ReadPositions is for no events.
	ReadPositions
	// ReadBacklog is for all that the input holds now, in the order that a replay of it as one batch would give. It
	// ends early where the stream will stop: before a bad record that is fatal, or once [Machine.CheckSize] fails.
	ReadBacklog
	// ReadCompacted is for all that the input holds now, without an early end. Of a compacted topic, only the end is a
	// graph that ever existed.
	ReadCompacted
)

// Jump moves to the start of a range without reading what lies between, because the batch's writer accepted its loss.
type Jump struct {
	Range    wire.Range
	Backward bool // the topic had been made again, or had become shorter
}

// Takeover says where a new leader continues the log.
type Takeover struct {
	Position Position
	Encoder  diffenc.Encoder // without MaxBytes, which depends on the topic
}

// Request is something that the driver wants of the next batch.
type Request int

// The requests. A standby serves only RequestCheckpoint and RequestReload.
const (
	RequestReset      Request = iota // list the whole spanner in the log
	RequestCheckpoint                // come with a checkpoint
	RequestReload                    // come with a copy of the graph and the spanner, for the read model
	RequestReport                    // come even if nothing has changed
)

// Batch is one step of the graph and the spanner.
type Batch struct {
	Diff diffenc.Batch // its Input lists every partition
	// Write is false if the log says as much already: for a standby's batches, and for a leader's that only serve requests.
	Write  bool
	Served []Request

	Updates  []graph.Update   // to the graph; a long batch has a Reload in their place
	Reload   func() Snapshots // if set, the read model starts again from this; any goroutine may call it, and one must
	Source   engine.Guarantee // what an earlier stage promises about the graph; zero if there is none
	HasGraph bool             // false while a second stage waits for the first, and there is nothing to query

	Warnings []engine.Warning // new ones, that the graph does not suit the engine
	Stats    Stats
}

// Snapshots is a copy of the graph and the spanner after a batch.
type Snapshots struct {
	Graph, Spanner graph.Snapshot
	Vertices       []graph.VertexSettings // all that are not the defaults
}

// Stats describes a batch for the status and the metrics.
type Stats struct {
	Sizes   metrics.Sizes // without the seq, which is known only once the batch is written
	OverCap int           // vertices

	// Only a leader fills in the rest.
	Tally          graph.Tally
	VertexEvents   int // set_vertex
	Links          ingest.Report
	PinsIgnored    bool // by the algorithm
	Rebuilt        bool // nothing has changed since the spanner was last rebuilt
	RebuildChanges int  // those of the batch's changes that a rebuild made
}

// ForLog returns the diff as it is written to Kafka, where only a reset lists the partitions that it read nothing from.
func (b *Batch) ForLog() diffenc.Batch {
	d := b.Diff
	if d.Reset == nil {
		d.Input = slices.DeleteFunc(slices.Clone(d.Input), func(r wire.Range) bool { return r.To <= r.From })
	}
	return d
}

// modelLayout holds what decides which copies of the graph the read model keeps.
type modelLayout struct{ secondStage, countsHops, tolerant bool }

// changesModelLayout reports whether the read model must be reloaded for a batch with this promise, and remembers the promise.
func (m *Machine) changesModelLayout(p engine.Guarantee) bool {
	was := m.modelLayout
	m.modelLayout = modelLayout{secondStage: m.resolver.Source().Stretch > 0, countsHops: p.IgnoreWeights, tolerant: p.Tolerance > 0}
	return m.modelLayout != was
}

// newBatch fills in what a leader's batches and a standby's have in common.
func (m *Machine) newBatch(d diffenc.Batch, updates []graph.Update, spannerEdges int, spannerWeight float64) *Batch {
	g := m.graph
	d.GraphEdges, d.GraphDigest = g.NumEdges(), g.Digest()
	sizes := metrics.Sizes{
		Stretch: d.Promise.Stretch, Additive: d.Promise.Additive, SpannerEdges: spannerEdges, SpannerWeight: spannerWeight,
		Vertices: g.NumVertices(), GraphEdges: g.NumEdges(), GraphWeight: g.TotalWeight(), Pins: g.NumPins(),
	}
	if m.config.Engine.IgnoreWeights {
		sizes.GraphWeight = float64(g.NumEdges())
	}
	return &Batch{Diff: d, Updates: updates, Source: m.resolver.Source(), HasGraph: m.resolver.HasGraph(), Stats: Stats{Sizes: sizes}}
}

// reloadFrom returns a [Batch.Reload] for the machine as it is now, given a function that copies its edges.
func (m *Machine) reloadFrom(edges func() engine.State) func() Snapshots {
	vertices := m.graph.AllSettings()
	return func() Snapshots {
		state := edges()
		return Snapshots{Graph: state.Graph, Spanner: state.Spanner, Vertices: vertices}
	}
}
