package shard

import (
	"context"
	"log/slog"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
)

// standby is what recovery keeps besides, while another process writes the shard.
type standby struct {
	engine      *standbyEngine // nil until it is restored, and for a static algorithm
	modelInSync bool           // the read model has been given every batch so far
	updates     []graph.Update // of the batch being replayed, while modelInSync
	dropped     bool           // that batch has too many updates to keep
}

// StandBy says that the machine has been given the whole log, and that another process writes it. From the first
// [Machine.Idle] on, each batch of the log comes back in a [Ready], for the read model.
func (m *Machine) StandBy(c Conditions) error {
	return m.step("StandBy", func() error {
		if err := m.checkDigest(); err != nil && !c.Compacted && !m.config.AcceptLogMismatch {
			return err
		}
		m.state, m.recovery.conditions = Standby, c
		m.notify(slog.LevelInfo, "standing by", "seq", m.Seq())
		return nil
	}, Replaying)
}

// matchesLog reports whether the machine is between batches, with the graph and the spanner that the log describes.
func (m *Machine) matchesLog() bool {
	log := &m.recovery.log
	return log.position.Seq > 0 && log.endsWhole() && m.checkDigest() == nil
}

// RefreshEngine gives a standby an engine, so that a takeover need not wait for one, or a new engine if its spanner has
// drifted from the published one. It reports whether it did. That takes as long as a restart, so the driver limits how often.
func (m *Machine) RefreshEngine(ctx context.Context) (restored bool, err error) {
	err = m.step("RefreshEngine", func() error {
		r := m.recovery
		a, _ := m.config.Engine.Describe()
		canFollow := a.Dynamic && (a.Name != engine.Mesh || r.ages != nil) // a mesh follows only another mesh
		old := r.standby.engine
		due := old == nil || m.logStates(old.engine.Guarantee()) && old.hasDrifted()
		if !canFollow || !due || !m.matchesLog() {
			return nil
		}
		e, change, err := m.restoreEngine(ctx)
		if err == nil {
			r.standby.engine, restored = newStandbyEngine(e, change), true
		}
		return err
	}, Standby)
	return restored, err
}

// Idle says that a standby has been given all that was fetched of the log. If its state matches the log, the next [Ready]
// reloads the read model where that is needed, and has a checkpoint if one was requested. A request for a checkpoint that
// cannot be served now is dropped.
func (m *Machine) Idle() error {
	return m.step("Idle", func() error {
		r := m.recovery
		m.resolver.Problems() // the writer logs them
		m.takeReloadRequest()
		save := slices.Contains(m.requests, RequestCheckpoint) && !m.needsReset
		m.requests = nil
		if r.standby.modelInSync && !save || !m.matchesLog() {
			return nil
		}
		edges := m.copyLogged()
		if !r.standby.modelInSync {
			m.changesModelLayout(r.log.promise)
			m.ready.Batch = m.committedBatch(graph.Change{}, nil)
			m.ready.Batch.Reload, r.standby.modelInSync = m.reloadFrom(edges), true
		}
		if save {
			m.ready.Checkpoint = m.newCheckpoint(r.log.promise, r.log.input.ranges(), edges, r.ages.Clone())
			if m.capChanged() { // the spanner is the writer's, and so is its cap
				m.ready.Checkpoint.parts.MaxDegree = r.checkpoint.maxDegree
			}
		}
		return nil
	}, Standby)
}

// copyLogged copies the graph and the published spanner now, for a [Batch.Reload] or a checkpoint.
func (m *Machine) copyLogged() func() engine.State {
	state := engine.State{Graph: m.graph.Snapshot(), Spanner: m.recovery.log.replica.Spanner().Snapshot()}
	return func() engine.State { return state }
}

// takeReloadRequest stops passing batches to a read model that has dropped some.
func (m *Machine) takeReloadRequest() {
	if s := &m.recovery.standby; slices.Contains(m.requests, RequestReload) {
		s.modelInSync, s.updates = false, nil
	}
}

// passToStandby passes a committed diff to the standby engine and the read model, if there are any.
func (m *Machine) passToStandby(change graph.Change) error {
	r := m.recovery
	dropped := r.standby.dropped
	r.standby.dropped = false
	if r.standby.engine != nil {
		if err := r.standby.engine.published(change); err != nil {
			return err
		}
	}
	m.takeReloadRequest()
	if !r.standby.modelInSync {
		return nil
	}
	if err := m.checkDigest(); err != nil {
		return err
	}
	if m.changesModelLayout(r.log.promise) {
		r.standby.modelInSync, r.standby.updates = false, nil
		return nil
	}
	m.ready.Batch = m.committedBatch(change, r.log.replica.ChangedVertices())
	if dropped {
		m.ready.Batch.Reload = m.reloadFrom(m.copyLogged())
	}
	return nil
}

// committedBatch describes the last whole batch of the log.
func (m *Machine) committedBatch(change graph.Change, vertices []graph.VertexSettings) *Batch {
	r := m.recovery
	diff := diffenc.Batch{Change: change, Vertices: vertices, Promise: r.log.promise, Input: r.log.input.ranges()}
	spanner := r.log.replica.Spanner()
	b := m.newBatch(diff, r.standby.updates, spanner.NumEdges(), spanner.TotalWeight())
	r.standby.updates = nil
	if r.standby.engine != nil {
		b.Stats.OverCap = r.standby.engine.engine.OverCap()
	}
	return b
}
