// Package treeindex is the oracle of package ballindex with two levels, in a tenth of the memory. The oracle
// package uses it as its approximate index at the default options.
//
// Nearly all of that oracle's memory is the balls of level 0. Each is small, so this index stores none, and
// leaves it to a query to search one again in the rare case that it needs it. What it keeps is the top
// level: a tree of shortest paths from each centre, laid out by vertex so that a query reads two rows.
//
// A vertex becomes a centre by the paper's rule, when its ball overflows with no centre near. The busiest
// vertices are centres too, since they lie on the most shortest paths. Centres are chosen when the index is
// built, and inserts only keep their trees exact. So inserts can add a region whose balls are too large, and
// the caller must then build the index again.
//
// On a wide graph of m edges that rule asks for about √m centres, and each takes a tree of the whole graph. So
// there is a limit to them, which keeps memory and the build linear in the graph. Past it, the ball of a near
// pair may be too large as well, and the caller must search the graph.
package treeindex

import (
	"math"

	"github.com/spanstream/spanstream/graph"
)

// Index takes inserts only. Any number of goroutines may read it at once.
type Index struct {
	distances
	*parents
}

// distances is the part of an [Index] that depends on whether it stores hop counts or sums of weights.
type distances interface {
	// Insert adds an edge, or a lighter weight for a known one.
	Insert(graph.Link)
	// Room returns how many more edges it can take. If that is negative, it has been given one that it could
	// not, and must be built again.
	Room() int
	// Bytes estimates its size, without its copy of the edges.
	Bytes() int64
	// Improvable reports whether a new build may shrink a ball that is too large. That is unlikely if the last one ran
	// into its limits, until the edges have grown by an eighth.
	Improvable() bool
	// Effort returns what the inserts so far have cost, as a multiple of the cost of the build.
	Effort() float64
	// BallEdges returns the most edges that a query had to search to prove its bound, when the centres were chosen.
	BallEdges() int
	// Nearest returns the centre through which u and v are nearest, or [Apart] or [Unknown].
	Nearest(u, v int32) (centre int)
	// Others returns the next few such centres, nearest first.
	Others(u, v int32, nearest int) []int
	// Floor returns a lower bound on the distance from u to v.
	Floor(u, v int32) float64
}

// parents holds the trees. Each vertex has a row, with a column for each centre and some to spare.
type parents struct {
	width  int
	parent []int32
}

// What Nearest returns if no tree has both vertices.
const (
	Apart   = -1 // some tree has one of them, so they are not connected
	Unknown = -2 // none has either
)

// Build returns an index for answers within the given stretch, which must be above 1. It returns nil as soon
// as abandon, which it calls now and then with its size, returns true.
func Build(s graph.Snapshot, stretch float64, abandon func(bytes int64) bool) *Index {
	unit := true
	for _, l := range s.Links {
		unit = unit && l.W == 1
	}
	if unit {
		if x := build[uint8](s, math.MaxUint8, stretch, abandon); x == nil {
			return nil
		} else if !x.spoiled {
			return &Index{x, &x.parents}
		}
	}
	if x := build(s, math.Inf(1), stretch, abandon); x != nil {
		return &Index{x, &x.parents}
	}
	return nil
}
