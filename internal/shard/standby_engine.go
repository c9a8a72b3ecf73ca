package shard

import (
	"maps"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/delta"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// standbyEngine takes the same events as the writer's engine, but need not choose the same edges. It tracks where its
// spanner differs from the published one, so that taking over is a matter of publishing that difference.
type standbyEngine struct {
	engine          *engine.Engine
	differs         delta.Tracker[[2]string, float64] // weights by the names of an edge's ends, or netchange.Absent
	differedAtStart int
}

// newStandbyEngine takes a restored engine, and the change from the published spanner to its own.
func newStandbyEngine(e *engine.Engine, change graph.Change) *standbyEngine {
	s := &standbyEngine{engine: e, differedAtStart: change.Len()}
	eachEdit(change, s.differs.MoveWanted)
	return s
}

// copiesWriter reports whether the engine takes the writer's edges for its own, as a mesh does, so that a takeover moves none.
func (s *standbyEngine) copiesWriter() bool { return s.engine.Guarantee().UsesRelays() }

// published ends the staged batch, given the change that the writer published for it. The engine searches only now, as the
// writer's did: run by run, it would fall behind in a backlog.
func (s *standbyEngine) published(change graph.Change) error {
	eachEdit(change, s.differs.MovePublished)
	if s.copiesWriter() {
		eachEdit(s.engine.Follow(change), s.differs.MoveWanted)
		return nil
	}
	result, err := s.engine.Apply()
	eachEdit(result.Change, s.differs.MoveWanted)
	return err
}

// hasDrifted reports whether the difference has grown by 1% of the spanner, as it does when the writer rebuilds.
func (s *standbyEngine) hasDrifted() bool {
	edges, _ := s.engine.SpannerSize()
	return s.differs.Len() > s.differedAtStart+edges/100
}

// takeOver ends any batch of input that no writer has published, and returns the change from the published spanner.
func (s *standbyEngine) takeOver() (graph.Change, error) {
	result, err := s.engine.Apply()
	eachEdit(result.Change, s.differs.MoveWanted)
	var change netchange.Log
	differs := maps.Collect(s.differs.All())
	inOrder := func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }
	for _, ends := range slices.SortedFunc(maps.Keys(differs), inOrder) { // so that the same calls give the same batch
		change.Set(graph.Edge{U: ends[0], V: ends[1], W: differs[ends].Wanted}, differs[ends].Published)
	}
	return change.Flush(), err
}

func eachEdit(c graph.Change, edit func(ends [2]string, from, to float64)) {
	for _, e := range c.Removed {
		edit([2]string{e.U, e.V}, e.W, netchange.Absent)
	}
	for _, e := range c.Reweighted {
		edit([2]string{e.U, e.V}, e.Old, e.W)
	}
	for _, e := range c.Added {
		edit([2]string{e.U, e.V}, netchange.Absent, e.W)
	}
}
