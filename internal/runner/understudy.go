package runner

import (
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/netchange"
)

// understudy is a standby's own engine. It takes the same events as the writer's, but need not choose the same edges,
// so it keeps track of where the two spanners differ. Taking over is then a matter of publishing that.
type understudy struct {
	engine    *engine.Engine
	differs   map[[2]string][2]float64 // an edge's weight on each side, or netchange.Absent
	atFirst   int
	restUntil time.Time
}

// The sides of a difference.
const (
	published = iota
	own
)

// newUnderstudy takes a restored engine, the change from the published spanner to its own, and how long that took.
func newUnderstudy(e *engine.Engine, change graph.Change, took time.Duration) *understudy {
	u := &understudy{engine: e, differs: map[[2]string][2]float64{}, atFirst: change.Len(), restUntil: time.Now().Add(3 * took)}
	u.note(change, own)
	return u
}

func (u *understudy) apply(updates []graph.Update) (graph.Tally, error) {
	if u.follows() {
		return u.engine.Stage(updates...)
	}
	result, err := u.engine.Apply(updates...)
	u.note(result.Change, own)
	return result.Tally, err
}

// follows reports whether the engine takes the writer's edges for its own, as a mesh does, so that a takeover moves none.
func (u *understudy) follows() bool { return u.engine.Guarantee().UsesRelays() }

// follow ends a batch that the writer has published.
func (u *understudy) follow(change graph.Change) {
	u.note(change, published)
	if u.follows() {
		u.note(u.engine.Follow(change), own)
	}
}

// takeOver ends any batch of input that no writer has published, and returns the change from the published spanner.
func (u *understudy) takeOver() (graph.Change, error) {
	result, err := u.engine.Apply()
	u.note(result.Change, own)
	return u.change(), err
}

// note takes a change to one side.
func (u *understudy) note(c graph.Change, side int) {
	set := func(e graph.Edge, was, is float64) {
		key := [2]string{e.U, e.V}
		w, known := u.differs[key]
		if !known {
			w = [2]float64{was, was}
		}
		if w[side] = is; w[published] == w[own] {
			delete(u.differs, key)
		} else {
			u.differs[key] = w
		}
	}
	for _, e := range c.Removed {
		set(e, e.W, netchange.Absent)
	}
	for _, e := range c.Reweighted {
		set(e.Edge, e.Old, e.W)
	}
	for _, e := range c.Added {
		set(e, netchange.Absent, e.W)
	}
}

// stale reports whether to restore the engine again, as after the writer's tidy. That takes a quarter of the time at most.
func (u *understudy) stale() bool {
	edges, _ := u.engine.SpannerSize()
	return len(u.differs) > u.atFirst+edges/100 && time.Now().After(u.restUntil)
}

// change leads from the published spanner to the engine's.
func (u *understudy) change() graph.Change {
	var log netchange.Log
	for key, w := range u.differs {
		log.Set(graph.Edge{U: key[0], V: key[1], W: w[own]}, w[published])
	}
	return log.Flush()
}
