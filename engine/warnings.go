package engine

import "slices"

// manyClasses is the number of weight classes above which clustering rarely thins a real graph.
const manyClasses = 32

// Warning says that the graph does not suit the options. The promise holds all the same.
type Warning struct {
	Message string
	Count   int // of the things that it speaks of
}

// HonoursPins reports whether every pinned edge is in the spanner.
func (e *Engine) HonoursPins() bool { return algorithms[e.promise.Algorithm].extras }

// Warnings returns those that apply now, and that no earlier call has returned.
func (e *Engine) Warnings() (warnings []Warning) {
	warn := func(message string, count int) {
		if !slices.Contains(e.warned, message) {
			e.warned, warnings = append(e.warned, message), append(warnings, Warning{message, count})
		}
	}
	if pins := e.Graph().NumPins(); pins > 0 && !e.HonoursPins() {
		warn("the graph has pinned edges, and "+e.promise.Algorithm+" ignores pins; greedy honours them", pins)
	}
	if a, ok := e.live.algorithm.(interface{ Classes() int }); ok && a.Classes() > manyClasses {
		warn("the graph has many distinct weights, and each class of them is thinned on its own; "+
			"use greedy, or a stretch such as 4.5 or 10 that rounds weights into fewer classes", a.Classes())
	}
	return warnings
}
