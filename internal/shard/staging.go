package shard

import (
	"errors"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

// minDropped is the number of updates up to which a batch keeps them for the read model, however small the graph is.
const minDropped = 50_000

// Stage applies a run of events to a leader's graph, and leaves the batch open. The engine then searches once for the
// whole batch, and not at all for an edge that a later run deletes. A call to [Machine.Events] must end the batch,
// with or without further events, before the next [Ready].
func (m *Machine) Stage(in Input) error {
	return m.step("Stage", func() error {
		updates, err := m.resolve(in.Events)
		if err != nil {
			return err
		}
		if err := m.checkRun(); err != nil {
			return err
		}
		tally, err := m.leader.engine.Stage(updates...)
		if err != nil {
			return err
		}
		d := &m.leader.draft
		d.addRun(updates, in.Ranges, tally)
		if m.tooManyToKeep(d.taken) {
			d.runs, d.dropped = nil, true
			m.Request(RequestReload)
		}
		return nil
	}, Leading)
}

// tooManyToKeep reports whether a copy of the graph would take the read model less time and less memory than so many
// updates.
func (m *Machine) tooManyToKeep(updates int) bool {
	return updates > max(minDropped, m.graph.NumEdges()/4)
}

// checkRun fails unless a leader may take the run of events that it has just resolved.
func (m *Machine) checkRun() error {
	if m.leader.draft.hasEvents {
		return errors.New("a leader takes one run of events for each Ready, after any that it has staged")
	}
	return m.checkSource(m.leader.engine)
}

// addRun takes a run of updates that the graph has applied. One that names no ranges has consumed nothing.
func (d *draft) addRun(updates []graph.Update, ranges []wire.Range, tally graph.Tally) {
	switch {
	case !d.hasRuns:
		d.ranges = ranges
	case ranges != nil:
		d.ranges = joinRanges(d.ranges, ranges)
	}
	if !d.dropped && len(updates) > 0 {
		d.runs = append(d.runs, updates)
	}
	d.hasRuns, d.taken = true, d.taken+len(updates)
	d.tally, d.vertexEvents = addTallies(d.tally, tally), d.vertexEvents+countVertexEvents(updates)
}

func (d *draft) updates() []graph.Update {
	if len(d.runs) == 1 {
		return d.runs[0]
	}
	return slices.Concat(d.runs...)
}
