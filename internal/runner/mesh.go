package runner

import (
	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

// meshState is what a checkpoint holds for the mesh engine. Other engines keep the settings of vertices too.
type meshState struct {
	vertices  []graph.VertexSettings
	ages      *engine.Ages
	maxDegree int
}

// savedState is what recovery needs of a checkpoint's parts, once it knows that the checkpoint is of this log.
type savedState struct {
	promise   engine.Guarantee
	ages      *engine.Ages
	maxDegree int
}

// meshState takes ages that nothing else will change.
func (t *term) meshState(g *graph.Graph, ages *engine.Ages) meshState {
	return meshState{vertices: g.AllSettings(), ages: ages, maxDegree: t.config.Engine.MaxDegree}
}

func (s meshState) addTo(parts *checkpoint.Parts) {
	parts.Ages, parts.MaxDegree = s.ages, s.maxDegree
	for _, v := range s.vertices {
		parts.Vertices = append(parts.Vertices, wire.VertexOf(v))
	}
}

// age ends a batch of the log. It counts the ages of a mesh's edges as the writer's engine did, so that a restart
// or a takeover forgets none.
func (r *recovery) age(change graph.Change) {
	switch u := r.standby.understudy; {
	case u != nil && u.follows(): // its engine shares the ages, and advances them
	case r.promise.UsesRelays():
		if r.ages == nil {
			r.ages = startingAges(r.replica.Spanner())
		}
		r.ages.Advance(r.unseen, r.graph.NumEdges(), change)
	default:
		r.ages = nil
	}
	r.unseen = 0
}

// startingAges returns those of a mesh's first batch, which may keep edges that another engine published.
func startingAges(spanner *graph.Graph) *engine.Ages {
	ages := &engine.Ages{Entered: make(map[[2]string]float64, spanner.NumEdges())}
	for e := range spanner.Edges() {
		ages.Entered[[2]string{e.U, e.V}] = 0
	}
	return ages
}

// capChanged reports whether the published mesh is known to have been kept under another --max-degree. Only
// checkpoints state that.
func (r *recovery) capChanged() bool {
	return r.saved.ages != nil && r.saved.maxDegree != r.config.Engine.MaxDegree
}

// startsClean reports whether to take the whole backlog as the first batch. A mesh does: batch by batch, it would
// publish many edges that later events make needless, and hosts would set each one up.
func (r *recovery) startsClean() bool {
	own, _ := r.config.Engine.Guarantee()
	return own.UsesRelays()
}

func countSettings(updates []graph.Update) (n int) {
	for i := range updates {
		if updates[i].Op == graph.SetVertex {
			n++
		}
	}
	return n
}
