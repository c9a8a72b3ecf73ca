package engine

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/engine/internal/greedy"
	"github.com/spanstream/spanstream/graph"
)

// Options choose an algorithm. The zero value is a greedy spanner of stretch 3.
type Options struct {
	// Algorithm is "greedy" if empty.
	Algorithm string
	// Stretch is any finite number from 1 up, or 3 if zero. A larger one keeps fewer edges, and
	// makes each search cover more of the spanner.
	Stretch float64
}

// algorithm follows a graph, and tells the journal of every change to its spanner.
type algorithm interface {
	graph.Observer
	// Settle ends a batch. The promise need hold only after it.
	Settle()
	Snapshot() graph.Snapshot
}

// algorithms holds the constructors by name. The edges in keep are already published.
var algorithms = map[string]func(g *graph.Graph, p Promise, keep []graph.EdgeID, j *journal) algorithm{
	"greedy": func(g *graph.Graph, p Promise, keep []graph.EdgeID, j *journal) algorithm {
		return greedy.New(g, p.Stretch, keep, j)
	},
}

// Promise returns what an engine with these options guarantees, or why there can be none.
func (o Options) Promise() (Promise, error) {
	p := Promise{Algorithm: cmp.Or(o.Algorithm, "greedy"), Stretch: cmp.Or(o.Stretch, 3)}
	if algorithms[p.Algorithm] == nil {
		known := strings.Join(slices.Sorted(maps.Keys(algorithms)), ", ")
		return Promise{}, fmt.Errorf("there is no algorithm %q; choose from: %s", p.Algorithm, known)
	}
	if math.IsNaN(p.Stretch) || p.Stretch < 1 || math.IsInf(p.Stretch, 1) {
		return Promise{}, fmt.Errorf("the stretch is %v; it must be a finite number from 1 up", p.Stretch)
	}
	return p, nil
}
