package shard

import (
	"context"
	"log/slog"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
	"github.com/spanstream/spanstream/internal/ingest"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/wire"
)

// leader is what a machine holds while it leads.
type leader struct {
	engine *engine.Engine
	draft  draft

	// As of the last batch. A change to either is worth a batch, for the sake of the status.
	partitions int
	rebuilt    bool
}

// draft is the batch that the next [Ready] will end.
type draft struct {
	ranges   []wire.Range
	change   graph.Change
	vertices []graph.VertexSettings // whose settings changed

	runs    [][]graph.Update // for the read model
	taken   int              // updates in all the runs
	hasRuns bool
	dropped bool // the runs grew too long to keep, and the read model is reloaded instead

	hasEvents      bool // the last run has come
	newPromise     bool // the log states another, so even an empty batch must be written
	warnings       []engine.Warning
	tally          graph.Tally
	vertexEvents   int
	rebuildChanges int
}

// NewLeader returns a machine that leads an empty graph, for input that has no log to recover from.
func NewLeader(config Config) (*Machine, error) {
	e, err := config.Engine.New()
	if err != nil {
		return nil, err
	}
	m := &Machine{config: config, state: Leading, graph: e.Graph(), leader: &leader{engine: e}}
	m.resolver = ingest.New(config.Decoder, config.Shard, config.Shards)
	m.changesModelLayout(e.Guarantee()) // an empty read model needs no reload
	return m, nil
}

// applyNew runs the engine on a leader's updates.
func (m *Machine) applyNew(ctx context.Context, updates []graph.Update, ranges []wire.Range) error {
	e, d := m.leader.engine, &m.leader.draft
	if err := m.checkRun(); err != nil {
		return err
	}
	result, err := e.ApplyContext(ctx, updates...)
	if err != nil {
		return err
	}
	d.hasEvents = true
	d.addRun(updates, ranges, result.Tally)
	d.change, d.vertices, d.warnings = netchange.Join(d.change, result.Change), e.ChangedVertices(), e.Warnings()
	return nil
}

// checkSource fails if the engine's promise says nothing about the graph of an earlier stage.
func (m *Machine) checkSource(e *engine.Engine) error {
	for _, problem := range m.resolver.Problems() {
		m.ready.Notices = append(m.ready.Notices, Notice{Level: slog.LevelWarn, Message: "following the earlier stage", Args: []any{"error", problem}, Recurs: true})
	}
	_, err := stage.Compose(m.resolver.Source(), e.Guarantee())
	return err
}

func countVertexEvents(updates []graph.Update) (n int) {
	for i := range updates {
		if updates[i].Op == graph.SetVertex {
			n++
		}
	}
	return n
}

// StartRebuild returns a rebuild of a leader's spanner, or nil if none is due. Set quiet when the input has paused or
// ended. The driver decides where the rebuild runs and when it ends: it calls its methods as [engine.Rebuild]
// describes, but [Machine.FinishRebuild] in place of Finish.
func (m *Machine) StartRebuild(quiet bool) *engine.Rebuild {
	if m.state != Leading || !m.config.Rebuild {
		return nil
	}
	return m.leader.engine.StartRebuild(quiet)
}

// FinishRebuild adds the rebuild's change to the next batch, and reports whether the rebuilt spanner was adopted.
func (m *Machine) FinishRebuild(r *engine.Rebuild) (adopted bool) {
	d, change := &m.leader.draft, r.Finish()
	d.rebuildChanges += change.Len()
	d.change = netchange.Join(d.change, change)
	return change.Len() > 0
}

// Unpublished returns the number of updates in the batch that a leader's next [Ready] will end.
func (m *Machine) Unpublished() int { return m.leader.draft.taken }

// Changes counts the changes to a leader's graph. While it stands still, the input counts as quiet.
func (m *Machine) Changes() int { return m.leader.engine.Changes() }

// SpannerSize returns the number of edges in a leader's spanner, and their weight.
func (m *Machine) SpannerSize() (edges int, weight float64) { return m.leader.engine.SpannerSize() }

// Stop ends the machine. Unless an error has stopped it already, a leader's last [Ready] has a checkpoint, since the next
// start may be unable to replay the input.
func (m *Machine) Stop() {
	if m.state == Leading {
		// A read may have accepted a loss and then failed. No batch has gone past that loss, so no reset is needed.
		m.needsReset = false
		m.Request(RequestCheckpoint)
		m.endBatch()
	}
	m.state = Stopped
}

// endBatch turns the draft into the Ready's batch, unless it has nothing to say.
func (m *Machine) endBatch() {
	l := m.leader
	e, d, replacesLater := l.engine, l.draft, m.needsReset
	l.draft, m.needsReset = draft{ranges: diffenc.EndsOf(d.ranges)}, false
	if replacesLater {
		m.Request(RequestReset, RequestCheckpoint)
	}
	promise, _ := stage.Compose(m.resolver.Source(), e.Guarantee()) // checkSource has passed
	promise = promise.For(m.graph.NumVertices())
	if m.changesModelLayout(promise) {
		m.Request(RequestReload)
	}
	served := m.requests
	m.requests = nil

	diff := diffenc.Batch{Change: d.change, Vertices: d.vertices, Promise: promise, Input: d.ranges}
	if slices.Contains(served, RequestReset) {
		diff.Reset, diff.Vertices, diff.Feed = new(e.Spanner()), m.graph.AllSettings(), m.Decoder().Stated()
	}
	write := diff.Reset != nil || d.newPromise || d.change.Len() > 0 || len(d.vertices) > 0 || Consumed(d.ranges)
	rebuilt := m.config.Rebuild && e.Tidied()
	if !write && len(served) == 0 && len(d.warnings) == 0 && len(d.ranges) == l.partitions && rebuilt == l.rebuilt {
		return
	}
	l.partitions, l.rebuilt = len(d.ranges), rebuilt

	edges, weight := e.SpannerSize()
	b := m.newBatch(diff, d.updates(), edges, weight)
	b.Write, b.Served, b.Warnings = write, served, d.warnings
	s := &b.Stats
	s.Tally, s.VertexEvents, s.RebuildChanges, s.Rebuilt = d.tally, d.vertexEvents, d.rebuildChanges, rebuilt
	s.OverCap, s.PinsIgnored, s.Links = e.OverCap(), !e.HonoursPins(), m.resolver.Report()
	m.ready.Batch = b

	reload, save := slices.Contains(served, RequestReload), slices.Contains(served, RequestCheckpoint)
	if !reload && !save {
		return
	}
	frozen := e.Freeze()
	if reload {
		b.Reload = m.reloadFrom(frozen)
	}
	if save {
		m.ready.Checkpoint = m.newCheckpoint(promise, d.ranges, frozen, e.Ages())
		m.ready.Checkpoint.ReplacesLater = replacesLater
	}
}
