package engine

import (
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// manyClasses is the number of weight classes above which clustering rarely thins a real graph.
const manyClasses = 32

// Warning says that the graph does not suit the options. The promise holds all the same.
type Warning struct {
	Message string
	Count   int // how many pins, vertices or weight classes it is about
}

// HonoursPins reports whether every pinned edge is in the spanner.
func (e *Engine) HonoursPins() bool { return algorithms[e.promise.Algorithm].extras }

// Warnings returns the warnings that apply now, except those that an earlier call has returned.
func (e *Engine) Warnings() (fresh []Warning) {
	classes := 0
	if e.live != nil {
		if a, ok := e.live.algorithm.(interface{ Classes() int }); ok {
			classes = a.Classes()
		}
	}
	for _, w := range warnings(e.promise.Algorithm, e.graph, classes) {
		if !slices.Contains(e.warned, w.Message) {
			e.warned, fresh = append(e.warned, w.Message), append(fresh, w)
		}
	}
	return fresh
}

func warnings(algorithm string, g *graph.Graph, classes int) (list []Warning) {
	if pins := g.NumPins(); pins > 0 && !algorithms[algorithm].extras {
		list = append(list, Warning{"the graph has pinned edges, and " + algorithm + " ignores pins; greedy honours them", pins})
	}
	if set := g.NumSettings(); set > 0 && algorithm != Mesh {
		list = append(list, Warning{"vertices have settings, and " + algorithm + " ignores them; mesh honours relays, degree caps and zones", set})
	}
	if classes > manyClasses {
		list = append(list, Warning{"the graph has many distinct weights, and each class of them is thinned on its own; " +
			"use greedy, or a stretch such as 4.5 or 10 that rounds weights into fewer classes", classes})
	}
	return list
}
