package dissection

import "github.com/spanstream/spanstream/internal/graphalg/flat"

// The roles of vertices in a flow.
const (
	inner uint8 = iota
	source
	sink
)

// fed is the predecessor of a source at which a path starts.
const fed = -2

// flow finds the fewest vertices that separate the sources from the sinks, as the most paths between them that
// share no vertex (Menger's theorem), by Dinic's algorithm. Sources and sinks may be in the separator themselves.
//
// Think of each vertex as an entry and an exit, joined by an arc of capacity 1. The residual graph has just one way
// on from an entry: to the vertex's own exit if no path uses it, and otherwise back to the exit of its predecessor.
// So the searches step from exit to exit.
type flow struct {
	*piece
	role     []uint8
	previous []int32 // on the path through each vertex; None if there is no such path
	level    []int32 // of each exit in the breadth-first search; None if it was not reached, or has been tried
	border   []int32 // the sources that have a neighbour which is no source
	queue    []int32
}

// separate appends the separator to cut, and returns the number of vertices on its sources' side. It reports false
// if the separator would have more than limit vertices.
func (f *flow) separate(cut []int32, limit int) (_ []int32, side int, ok bool) {
	n := len(f.ids)
	f.previous, f.level, f.border = flat.Resize(f.previous, n), flat.Resize(f.level, n), f.border[:0]
	for v := range int32(n) {
		f.previous[v] = flat.None
		if f.role[v] == source && f.bordersOn(v) {
			f.border = append(f.border, v)
		} else if f.role[v] == source {
			side++
		}
	}
	for paths := 0; f.assignLevels(); {
		for _, s := range f.border {
			if f.previous[s] == flat.None && f.augment(s) {
				f.previous[s] = fed
				paths++
			}
			if paths > limit {
				return cut, 0, false
			}
		}
	}
	// The separator is the vertices whose entry the last search reached, and not their exit.
	side += len(f.queue)
	take := func(v int32) {
		if f.level[v] == flat.None && f.previous[v] != flat.None {
			cut, f.previous[v] = append(cut, v), flat.None
		}
	}
	for _, s := range f.border {
		take(s)
	}
	for _, v := range f.queue {
		for _, w := range f.neighbours(v) {
			take(w)
		}
	}
	return cut, side, true
}

func (f *flow) bordersOn(v int32) bool {
	for _, w := range f.neighbours(v) {
		if f.role[w] != source {
			return true
		}
	}
	return false
}

// exitAfter returns the exit that follows the entry of w, or a negative number if a search has no use for it.
func (f *flow) exitAfter(w int32) int32 {
	switch {
	case f.role[w] == source:
		return flat.None
	case f.previous[w] == flat.None:
		return w
	}
	return f.previous[w]
}

// assignLevels searches breadth first from the unused sources, and reports whether it reached a sink.
func (f *flow) assignLevels() (reached bool) {
	level, queue := f.level, f.queue[:0]
	for v := range level {
		level[v] = flat.None
	}
	for _, s := range f.border {
		if f.previous[s] == flat.None {
			level[s], queue = 0, append(queue, s)
		}
	}
	for i := 0; i < len(queue); i++ {
		v := queue[i]
		if f.role[v] == sink {
			reached = true
			continue
		}
		next := level[v] + 1
		if x := f.previous[v]; x >= 0 && level[x] == flat.None {
			level[x], queue = next, append(queue, x)
		}
		for _, w := range f.neighbours(v) {
			if x := f.exitAfter(w); x >= 0 && level[x] == flat.None {
				level[x], queue = next, append(queue, x)
			}
		}
	}
	f.queue = queue
	return reached
}

// augment looks for a way up the levels from the exit of v to a sink, and sends a path along it.
func (f *flow) augment(v int32) bool {
	next := f.level[v] + 1
	f.level[v] = flat.None
	if f.role[v] == sink {
		return true
	}
	for _, w := range f.neighbours(v) {
		if x := f.exitAfter(w); x >= 0 && f.level[x] == next && f.augment(x) {
			f.previous[w] = v
			return true
		}
	}
	if x := f.previous[v]; x >= 0 && f.level[x] == next && f.augment(x) {
		f.previous[v] = flat.None // the path that came through v now turns off before it
		return true
	}
	return false
}
