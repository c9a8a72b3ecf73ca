package verify

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// pathTrees is how many shortest-path trees are made for a spanner whose searches are costly.
const pathTrees = 6

// forests bounds distances in a spanner by those in some of its spanning forests, which takes no search however many
// edges a path has. The zero value has no forest.
type forests struct {
	indexes []flat.TreeIndex
	whole   bool // every weight is a whole number, and so is every distance
}

// newForests starts with the minimum spanning forest.
func newForests(spanner flat.Graph) forests {
	return forests{
		indexes: []flat.TreeIndex{spanner.Span().Root().TreeIndex()},
		whole:   !slices.ContainsFunc(spanner.Edges, func(e flat.Edge) bool { return e.W != math.Floor(e.W) }),
	}
}

// addPathTrees adds shortest-path trees, which suit far pairs better. Their roots are evenly spaced among the ids.
func (f *forests) addPathTrees(spanner flat.Graph) {
	for i := range min(pathTrees, spanner.N) {
		root := (2*i + 1) * spanner.N / (2 * pathTrees)
		f.indexes = append(f.indexes, spanner.ShortestPaths(int32(root)).TreeIndex())
	}
}

// within reports whether some forest has a path from u to v that is no longer than limit.
func (f *forests) within(u, v graph.Vertex, limit float64) bool {
	for i := range f.indexes {
		length := f.indexes[i].AtMost(int32(u), int32(v))
		if f.whole {
			length = math.Floor(length) // takes back the rounding up, which matters when a path is just as long as the limit
		}
		if length <= limit {
			return true
		}
	}
	return false
}
