// Package netchange nets a run of edits to a set of edges into one change. It goes by name, because
// an edge that is deleted and inserted again may come back under another id.
package netchange

import (
	"hash/maphash"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/idtable"
)

// Absent stands for the weight of an edge that is not in the set.
const Absent = -1

var seed = maphash.MakeSeed()

// Log holds the edits since the last flush. The zero value is empty.
type Log struct {
	index   idtable.Table
	entries []graph.Reweight
}

// Set gives an edge the weight e.W, and returns the weight that it had. If this is the edge's first
// edit, that is taken to be before.
func (l *Log) Set(e graph.Edge, before float64) float64 {
	if l.entries == nil {
		l.index = idtable.New()
	}
	hash := uint32(maphash.String(seed, e.U) + 3*maphash.String(seed, e.V))
	for i, at := l.index.Next(hash, hash); i >= 0; i, at = l.index.Next(hash, at) {
		if known := &l.entries[i]; known.U == e.U && known.V == e.V {
			before, known.W = known.W, e.W
			return before
		}
	}
	l.index.Add(hash, int32(len(l.entries)))
	l.entries = append(l.entries, graph.Reweight{Edge: e, Old: before})
	return before
}

// Flush empties the log and returns the net change, in the order of each edge's first edit.
func (l *Log) Flush() graph.Change {
	var added, removed int
	for _, e := range l.entries {
		if e.Old == Absent && e.W != Absent {
			added++
		} else if e.W == Absent && e.Old != Absent {
			removed++
		}
	}
	c := graph.Change{Added: slices.Grow([]graph.Edge(nil), added), Removed: slices.Grow([]graph.Edge(nil), removed)}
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
	l.index.Clear()
	clear(l.entries)
	l.entries = l.entries[:0]
	return c
}

// Join returns the net effect of two changes, one after the other.
func Join(first, second graph.Change) graph.Change {
	if second.Len() == 0 {
		return first
	}
	var l Log
	for _, c := range [2]graph.Change{first, second} {
		for _, e := range c.Added {
			l.Set(e, Absent)
		}
		for _, e := range c.Reweighted {
			l.Set(e.Edge, e.Old)
		}
		for _, e := range c.Removed {
			l.Set(graph.Edge{U: e.U, V: e.V, W: Absent}, e.W)
		}
	}
	return l.Flush()
}
