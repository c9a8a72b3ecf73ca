// Package static holds what the static algorithms share: the input graph in a canonical order, the chosen edges, and a
// breadth-first search. A static algorithm builds the spanner of a whole graph at once. The engine creates a [Job] and
// passes it to one of them.
package static

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// ErrMemory marks a build that would need more memory than it may use.
var ErrMemory = errors.New("not enough memory")

// Chosen marks the edges of a spanner, by ID.
type Chosen []bool

// AddAll marks the edges.
func (c Chosen) AddAll(edges []flat.Edge) {
	for _, e := range edges {
		c[e.ID] = true
	}
}

// Job is a graph to build a spanner of, and the spanner so far.
//
// Its numbering, its order of edges and its random draws follow from the names and degrees of the
// vertices. So the result does not depend on the order in which the edges came, and a small change to
// the graph leaves most choices as they were.
type Job struct {
	// The algorithm may modify Graph.
	flat.Graph                // busy vertices first; U < V, and the edges in order of weight, U and V
	Vertices   []graph.Vertex // maps each number to the vertex of the caller's graph; edge IDs are the caller's already
	Chosen     Chosen

	Context  context.Context // polled by builds that can take long
	Seed     uint64
	MaxBytes int64

	hashes []uint64
}

// New returns a job for g, with no limit on memory.
func New(ctx context.Context, g *graph.Graph) *Job {
	vertexIDs, edgeIDs := g.IDLimits()
	j := &Job{Graph: flat.Graph{N: g.NumVertices()}, Chosen: make(Chosen, edgeIDs), Context: ctx, MaxBytes: math.MaxInt64}
	j.orderVertices(g)
	number := make([]int32, vertexIDs)
	for i, v := range j.Vertices {
		number[v] = int32(i)
	}
	j.orderEdges(g, number)
	return j
}

// Draw returns a number from 0 up to 1 that is as good as random, and depends only on the seed, the
// vertex's name and the round.
func (j *Job) Draw(v int32, round int) float64 {
	var digest xxhash.Digest
	digest.ResetWithSeed(j.Seed)
	var text [8]byte
	for i := range text {
		text[i] = byte((j.hashes[v] | uint64(round)) >> (8 * i))
	}
	_, _ = digest.Write(text[:])
	return float64(digest.Sum64()>>11) * 0x1p-53
}

// Rank returns how many times in a row a vertex is sampled with probability n^(-1/k), up to k-1.
func (j *Job) Rank(v int32, k int) (rank int) {
	for p := 1 / Root(j.N, k); rank < k-1 && j.Draw(v, rank) < p; {
		rank++
	}
	return rank
}

// Root returns n^(1/k).
func Root(n, k int) float64 { return math.Pow(float64(n), 1/float64(k)) }

// Afford returns an error if the named structure, of the given size, is over the limit.
func (j *Job) Afford(what string, bytes float64) error {
	if bytes > float64(j.MaxBytes) {
		return fmt.Errorf("%w: %s would take %.0f MiB, and the limit is %d MiB", ErrMemory, what, math.Ceil(bytes/(1<<20)), j.MaxBytes>>20)
	}
	return nil
}
