package engine

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/exactsum"
	"github.com/spanstream/spanstream/internal/netchange"
)

// journal hears from the algorithm, and keeps the spanner's size and its change within the batch.
type journal struct {
	log    netchange.Log
	edges  int
	weight exactsum.Sum
}

// Entered notes that an edge has joined the spanner.
func (j *journal) Entered(e graph.Edge) {
	j.count(e, 1)
	j.log.Set(e, netchange.Absent)
}

// Left notes that an edge, with the weight that it had there, is out of the spanner.
func (j *journal) Left(e graph.Edge) {
	j.count(e, -1)
	j.log.Set(graph.Edge{U: e.U, V: e.V, W: netchange.Absent}, e.W)
}

func (j *journal) count(e graph.Edge, sign int) {
	j.edges += sign
	j.weight.Add(float64(sign) * e.W)
}
