package engine

import (
	"slices"
	"sync"

	"github.com/spanstream/spanstream/graph"
)

// State is a copy of all that [Restore] needs. Its two snapshots may share memory.
type State struct {
	Graph, Spanner graph.Snapshot
	Roles          []uint8 // as [Engine.Roles] gives them
}

// Freeze returns a function that gives the engine's state as of this call. The function does most of the copying, and
// may run on another goroutine while the engine takes more batches. It must be called: until then the engine saves
// every edge that it overwrites. Calling it again returns the same copy.
func (e *Engine) Freeze() func() State {
	frozen, state := e.graph.Freeze(), State{Roles: e.Roles()}
	if e.live == nil || e.spanned != e.graph {
		state.Spanner = e.Spanner()
		return sync.OnceValue(func() State {
			state.Graph = frozen.Snapshot(nil)
			return state
		})
	}
	set := e.live.set.Clone(nil)
	return sync.OnceValue(func() State {
		var chosen []bool // by link
		var held []float64
		state.Graph = frozen.Snapshot(func(id graph.EdgeID) {
			chosen = append(chosen, set.Has(id))
			if set.Has(id) && set.Held != nil {
				held = append(held, set.Held[id])
			}
		})
		links := state.Graph.Links
		if held != nil || state.Graph.Pins != nil {
			links = slices.Clone(links)
		}
		// Move the spanner's links to the front, so that both snapshots can share one slice.
		size := 0
		for at := range links {
			if chosen[at] {
				links[size], links[at] = links[at], links[size]
				size++
			}
		}
		for i, w := range held {
			links[i].W = w
		}
		state.Spanner = graph.Snapshot{Names: state.Graph.Names, Links: links[:size:size]}
		return state
	})
}
