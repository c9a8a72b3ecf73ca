package shard

import (
	"context"
	"fmt"
	"log/slog"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/exactsum"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/wire"
)

// Conditions are what the driver knows, and a machine needs in order to stand by or to lead.
type Conditions struct {
	// Compacted means that a replay may find records missing which later ones make up for. A graph that differs from
	// the log's is then no fault.
	Compacted bool
	Workers   int // goroutines that the engine may search on
}

// firstBatch collects the input that a new leader reads before it has an engine.
type firstBatch struct {
	graphDiffers bool // from the one that the log describes
	ranges       []wire.Range
	tally        graph.Tally
	vertexEvents int
}

// Promote says that this process may write the shard, and that the machine has been given the whole log. It checks the
// rebuilt graph against the log. The next [Ready] asks for the input of the first batch.
func (m *Machine) Promote(c Conditions) error {
	return m.step("Promote", func() error {
		r := m.recovery
		m.state, r.conditions = CatchingUp, c
		if err := m.tolerate(m.checkTopics()); err != nil {
			return err
		}
		mismatch := m.checkDigest()
		r.first.graphDiffers = mismatch != nil
		if m.needsReset || !c.Compacted {
			if err := m.tolerate(mismatch); err != nil {
				return err
			}
		}
		if err := m.chooseDecoder(); err != nil {
			return err
		}
		// Kafka keeps a tombstone only for delete.retention.ms, so the checkpoint may hold links whose deletes can no
		// longer be read. A standby that has kept up has read all that the writer read.
		if m.Decoder().Keyed() && r.checkpoint != nil && r.checkpoint.hasLinks && !r.standby.modelInSync {
			m.ask(Read{Kind: ReadKeys})
		} else {
			m.askForFirstBatch()
		}
		return nil
	}, Replaying, Standby)
}

// checkTopics fails if the graph has taken events from a topic that is no longer configured.
func (m *Machine) checkTopics() error {
	for _, end := range m.recovery.log.input.ranges() {
		if end.To > 0 && !slices.Contains(m.config.Topics, end.Topic) {
			return fmt.Errorf("%w --topics: it was built from %s too, whose edges are in the graph", ErrMismatch, end.Topic)
		}
	}
	return nil
}

// Keys answers [ReadKeys] for one topic, with the ids of the links whose keys it still holds. Its other links are deleted.
func (m *Machine) Keys(topic string, kept map[string]bool) error {
	return m.step("Keys", func() error {
		var deletes links.Batch
		for _, id := range m.resolver.KeyedLinks(topic) {
			if !kept[id] {
				deletes.Add(&links.Event{Event: wire.Event{Update: graph.Update{Op: graph.Delete}, Link: id}})
			}
		}
		if len(deletes.Events) == 0 {
			return nil
		}
		m.notify(slog.LevelWarn, "deleting links whose keys are gone from a compacted topic, tombstones and all", "count", len(deletes.Events))
		m.recovery.first.graphDiffers = true
		_, err := m.applyWithoutPublishing(m.resolver.Resolve(m.graph, deletes))
		return err
	}, CatchingUp)
}

func (m *Machine) askForFirstBatch() {
	r := m.recovery
	m.resolver.Report() // the process that published the events so far has counted them
	m.needsReset = m.needsReset || r.first.graphDiffers
	switch own, _ := m.config.Engine.Guarantee(); {
	case r.first.graphDiffers && r.conditions.Compacted:
		m.notify(slog.LevelWarn, "compaction has removed input that the diff log names; reading to the end, then writing a reset")
		m.ask(Read{Kind: ReadCompacted})
	case own.UsesRelays():
		// Batch by batch, a mesh would publish many edges that later events make needless, and hosts would set each one up.
		m.ask(Read{Kind: ReadBacklog})
	default:
		m.ask(Read{Kind: ReadPositions})
	}
}

// applyUnpublished takes updates for the first batch. It does not keep them, since a backlog may be larger than memory:
// the read model is reloaded instead.
func (m *Machine) applyUnpublished(updates []graph.Update, ranges []wire.Range) error {
	first := &m.recovery.first
	first.ranges = joinRanges(first.ranges, ranges)
	if len(updates) == 0 {
		return nil
	}
	tally, err := m.applyWithoutPublishing(updates)
	first.tally = addTallies(first.tally, tally)
	first.vertexEvents += countVertexEvents(updates)
	return err
}

func addTallies(a, b graph.Tally) graph.Tally {
	return graph.Tally{
		Added: a.Added + b.Added, Reweighted: a.Reweighted + b.Reweighted, Unchanged: a.Unchanged + b.Unchanged, Loops: a.Loops + b.Loops,
		Deleted: a.Deleted + b.Deleted, Absent: a.Absent + b.Absent,
		VerticesDeleted: a.VerticesDeleted + b.VerticesDeleted, VerticesAbsent: a.VerticesAbsent + b.VerticesAbsent, Pins: a.Pins + b.Pins,
	}
}

// lead hands the graph to an engine. The first batch leads from the published spanner to that engine's.
func (m *Machine) lead(ctx context.Context) error {
	r := m.recovery
	e, change, err := m.takeEngine(ctx)
	if err != nil {
		return err
	}
	if err := m.checkSource(e); err != nil {
		return err
	}
	if !r.standby.modelInSync || m.needsReset || r.sinceBatch > 0 {
		m.Request(RequestReload)
	}
	if !r.log.startable || !r.log.endsWhole() {
		m.Request(RequestReset)
	}
	m.Request(RequestReport)
	published := r.log.replica
	m.ready.Takeover = &Takeover{Position: r.log.position, Encoder: diffenc.Encoder{
		Shard: m.config.Shard, Shards: m.config.Shards, Seq: r.log.seq, Edges: published.Spanner().NumEdges(), Checksum: published.Checksum(),
	}}
	m.leader = &leader{engine: e, draft: draft{
		ranges: r.first.ranges, change: change, vertices: graph.SettingsDifference(published.Spanner(), m.graph),
		tally: r.first.tally, vertexEvents: r.first.vertexEvents, newPromise: !m.logStates(e.Guarantee()),
	}}
	m.state, m.recovery = Leading, nil
	return nil
}

// takeEngine returns an engine for the graph, and the change from the published spanner to its own.
func (m *Machine) takeEngine(ctx context.Context) (*engine.Engine, graph.Change, error) {
	// A standby mesh has copied the writer's edges whatever its own degree cap, so under another cap it is of no use.
	if e := m.recovery.standby.engine; e != nil && (!e.copiesWriter() || !m.capChanged()) {
		change, err := e.takeOver()
		return e.engine, change, err
	}
	return m.restoreEngine(ctx)
}

// restoreEngine makes a new engine for the graph. That starts from the published spanner if it keeps the same promise.
func (m *Machine) restoreEngine(ctx context.Context) (*engine.Engine, graph.Change, error) {
	r, config := m.recovery, m.config.Engine
	config.Workers = r.conditions.Workers
	h := engine.Handover{Published: engine.Published{Spanner: r.log.replica.Spanner()}}
	if r.checkpoint != nil {
		h.Roles = r.checkpoint.roles
	}
	own, _ := config.Guarantee()
	if own.UsesRelays() {
		h.Promise, h.Ages, h.Unseen, h.CapChanged = r.log.promise.Promise, r.ages, r.sinceBatch, m.capChanged()
	} else if m.logStates(own) {
		h.Promise = own.Promise
	}
	return config.Restore(ctx, m.graph, h)
}

// logStates reports whether an engine's promise comes to the one in the log, which may state a 3 as 2.9999999999999996.
func (m *Machine) logStates(own engine.Guarantee) bool {
	stated, err := stage.Compose(m.resolver.Source(), own)
	rounded := func(p engine.Guarantee) engine.Guarantee {
		p.Stretch, p.Tolerance = exactsum.Round(p.Stretch), exactsum.Round(p.Tolerance)
		return p
	}
	return err == nil && rounded(stated.For(m.graph.NumVertices())) == rounded(m.recovery.log.promise)
}

// capChanged reports whether the published mesh is known to have been kept under another --max-degree. Only
// checkpoints state that.
func (m *Machine) capChanged() bool {
	c := m.recovery.checkpoint
	return c != nil && c.ages != nil && c.maxDegree != m.config.Engine.MaxDegree
}
