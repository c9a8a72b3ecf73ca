package engine

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/exactsum"
)

// absent stands for the weight of an edge that is not in the spanner.
const absent = -1

// journal nets out what happens to the spanner within a batch. It goes by name, because an edge
// that is deleted and inserted again may come back under another id.
type journal struct {
	index   map[[2]string]int32
	entries []entry
	edges   int
	weight  exactsum.Sum
}

type entry struct {
	edge graph.Edge // with its weight now
	was  float64
}

// Entered notes that an edge has joined the spanner.
func (j *journal) Entered(e graph.Edge) {
	j.count(e, 1)
	j.note(e, absent)
}

// Left notes that an edge, with the weight that it had there, is out of the spanner.
func (j *journal) Left(e graph.Edge) {
	j.count(e, -1)
	j.note(graph.Edge{U: e.U, V: e.V, W: absent}, e.W)
}

func (j *journal) count(e graph.Edge, sign int) {
	j.edges += sign
	j.weight.Add(float64(sign) * e.W)
}

func (j *journal) note(now graph.Edge, was float64) {
	key := [2]string{now.U, now.V}
	if i, ok := j.index[key]; ok {
		j.entries[i].edge.W = now.W
		return
	}
	if j.index == nil {
		j.index = map[[2]string]int32{}
	}
	j.index[key] = int32(len(j.entries))
	j.entries = append(j.entries, entry{edge: now, was: was})
}

// flush returns the net change since the last flush, in the order in which edges were first touched.
func (j *journal) flush() graph.Change {
	var c graph.Change
	for _, e := range j.entries {
		switch {
		case e.edge.W == e.was:
		case e.was == absent:
			c.Added = append(c.Added, e.edge)
		case e.edge.W == absent:
			c.Removed = append(c.Removed, graph.Edge{U: e.edge.U, V: e.edge.V, W: e.was})
		default:
			c.Reweighted = append(c.Reweighted, graph.Reweight{Edge: e.edge, Old: e.was})
		}
	}
	if cap(j.entries) > 1<<15 { // one huge batch must not slow the clearing of every later one
		j.index, j.entries = nil, nil
	}
	clear(j.index)
	clear(j.entries)
	j.entries = j.entries[:0]
	return c
}
