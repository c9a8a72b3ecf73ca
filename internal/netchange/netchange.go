// Package netchange nets a run of edits to a set of edges into one change. It goes by name, because
// an edge that is deleted and inserted again may come back under another id.
package netchange

import "github.com/spanstream/spanstream/graph"

// Absent stands for the weight of an edge that is not in the set.
const Absent = -1

// Log holds the edits since the last flush. The zero value is empty.
type Log struct {
	index   map[[2]string]int32
	entries []graph.Reweight
}

// Set gives an edge the weight e.W, and returns the weight that it had. If this is the edge's first
// edit, that is taken to be before.
func (l *Log) Set(e graph.Edge, before float64) float64 {
	key := [2]string{e.U, e.V}
	if i, ok := l.index[key]; ok {
		before, l.entries[i].W = l.entries[i].W, e.W
		return before
	}
	if l.index == nil {
		l.index = map[[2]string]int32{}
	}
	l.index[key] = int32(len(l.entries))
	l.entries = append(l.entries, graph.Reweight{Edge: e, Old: before})
	return before
}

// Flush empties the log and returns the net change, in the order of each edge's first edit.
func (l *Log) Flush() graph.Change {
	var c graph.Change
	for _, e := range l.entries {
		switch {
		case e.W == e.Old:
		case e.Old == Absent:
			c.Added = append(c.Added, e.Edge)
		case e.W == Absent:
			c.Removed = append(c.Removed, graph.Edge{U: e.U, V: e.V, W: e.Old})
		default:
			c.Reweighted = append(c.Reweighted, e)
		}
	}
	if cap(l.entries) > 1<<15 { // one huge batch must not slow the clearing of every later one
		*l = Log{}
	}
	clear(l.index)
	clear(l.entries)
	l.entries = l.entries[:0]
	return c
}
