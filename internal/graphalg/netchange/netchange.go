// Package netchange reduces a sequence of edge edits to one net change, for the engine and for readers of the diff log.
// It identifies edges by name, because an edge that is deleted and inserted again may come back under another id.
package netchange

import (
	"hash/maphash"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/idtable"
)

// Absent stands for the weight of an edge that is not in the set.
const Absent = -1

var seed = maphash.MakeSeed()

// Log holds the edits since the last flush. The zero value is empty.
type Log struct {
	index   idtable.Table
	entries []graph.Reweight
}

// Set gives an edge the weight e.W, and returns its previous weight. On the edge's first edit the log does not know
// that weight, and takes it from before.
func (l *Log) Set(e graph.Edge, before float64) float64 {
	if l.entries == nil {
		l.index = idtable.New()
	}
	hash := hashOf(e)
	if known := l.find(e, hash); known != nil {
		before, known.W = known.W, e.W
		return before
	}
	l.index.Add(hash, int32(len(l.entries)))
	l.entries = append(l.entries, graph.Reweight{Edge: e, Old: before})
	return before
}

func hashOf(e graph.Edge) uint32 {
	return uint32(maphash.String(seed, e.U) + 3*maphash.String(seed, e.V))
}

func (l *Log) find(e graph.Edge, hash uint32) *graph.Reweight {
	for i, at := l.index.Next(hash, hash); i >= 0; i, at = l.index.Next(hash, at) {
		if known := &l.entries[i]; known.U == e.U && known.V == e.V {
			return known
		}
	}
	return nil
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

// Join returns the net effect of two changes, one after the other. It may reuse the second's memory. Only the first is
// indexed, since the second is usually a rebuild's, and may be a hundred times as large.
func Join(first, second graph.Change) graph.Change {
	if second.Len() == 0 {
		return first
	} else if first.Len() == 0 {
		return second
	}
	var l Log
	for _, e := range first.Added {
		l.Set(e, Absent)
	}
	for _, e := range first.Reweighted {
		l.Set(e.Edge, e.Old)
	}
	for _, e := range first.Removed {
		l.Set(graph.Edge{U: e.U, V: e.V, W: Absent}, e.W)
	}
	absorbs := func(e graph.Edge, w float64) bool {
		known := l.find(e, hashOf(e))
		if known != nil {
			known.W = w
		}
		return known != nil
	}
	added := slices.DeleteFunc(second.Added, func(e graph.Edge) bool { return absorbs(e, e.W) })
	reweighted := slices.DeleteFunc(second.Reweighted, func(e graph.Reweight) bool { return absorbs(e.Edge, e.W) })
	removed := slices.DeleteFunc(second.Removed, func(e graph.Edge) bool { return absorbs(e, Absent) })
	c := l.Flush()
	return graph.Change{Added: append(c.Added, added...), Reweighted: append(c.Reweighted, reweighted...), Removed: append(c.Removed, removed...)}
}
