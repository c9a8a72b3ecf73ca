package shard

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
)

// replayReport is what recovery keeps for [Config.ReportReplay].
type replayReport struct {
	inSync  bool           // every batch since the last one with a Reload has been reported
	updates []graph.Update // of the batch being replayed, while inSync
}

// ReloadReplayed makes the next [Ready.Replayed] come with a Reload.
func (m *Machine) ReloadReplayed() { m.recovery.report = replayReport{} }

// reportReplayed follows each logged batch. A graph that differs from the log's, as after compaction of the input,
// never existed, so it is not reported.
func (m *Machine) reportReplayed(change graph.Change) {
	r := m.recovery
	if !m.config.ReportReplay || m.state != Replaying || !m.matchesLog() {
		m.ReloadReplayed()
		return
	}
	spanner := r.log.replica.Spanner()
	diff := diffenc.Batch{Change: change, Vertices: r.log.replica.ChangedVertices(), Promise: r.log.promise, Input: r.log.input.ranges()}
	b := m.newBatch(diff, r.report.updates, spanner.NumEdges(), spanner.TotalWeight())
	if changed := m.changesModelLayout(r.log.promise); changed || !r.report.inSync {
		b.Reload = m.reloadFrom(m.copyLogged())
	}
	m.ready.Replayed, r.report = b, replayReport{inSync: b.HasGraph}
}
