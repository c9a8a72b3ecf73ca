package oracle

import (
	"math"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/ballindex"
	"github.com/spanstream/spanstream/oracle/internal/treeindex"
)

// index is the approximate index, in either of its two forms: package treeindex, or else package ballindex.
type index interface {
	Insert(graph.Link)
	Room() int
	Bytes() int64
}

// build returns nil as soon as abandon says so. The compact form has two levels, and no use for a threshold.
func (o Options) build(s graph.Snapshot, abandon func(bytes int64) bool) index {
	if o.K == 2 && math.IsInf(o.Threshold, 1) {
		if x := treeindex.Build(s, o.Stretch(), abandon); x != nil {
			return x
		}
	} else if x := ballindex.Build(o.ofIndex(), s, func(x *ballindex.Index) bool { return abandon(x.Bytes()) }); x != nil {
		return x
	}
	return nil
}

// effort returns what an index's inserts have cost, in builds. The form with stored balls does not count that.
func effort(x index) float64 {
	if trees, ok := x.(*treeindex.Index); ok {
		return trees.Effort()
	}
	return 0
}

// estimate answers from the approximate index, or says why it cannot.
func (o *Oracle) estimate(u, v graph.Vertex) (Answer, Fallback) {
	if o.index == nil || len(o.pending) > 0 {
		return Answer{}, Trailing
	}
	if trees, ok := o.index.(*treeindex.Index); ok {
		return o.estimateByTrees(trees, u, v)
	}
	walks, estimate, stretch := o.index.(*ballindex.Index).Walks(int32(u), int32(v))
	if walks == nil {
		if !math.IsInf(o.options.Threshold, 1) {
			return Answer{}, BeyondThreshold
		}
		return notConnected, ""
	}
	var best []int32
	shortest := math.Inf(1)
	for _, walk := range walks {
		if length := liveLength(o.live, walk); length < shortest {
			best, shortest = walk, length
		}
	}
	if shortest > estimate {
		return Answer{}, DeadPath
	}
	return Answer{Distance: shortest, Path: names(o.live, best), Stretch: stretch, Method: Indexed}, ""
}

var notConnected = Answer{Distance: math.Inf(1), Stretch: 1, Method: Indexed}

// ballAllowance limits the search that proves an answer, as a multiple of the largest ball that the centres were chosen
// for. It is well over 1 because the search goes from both ends, and its budget counts vertices as well as edges.
const ballAllowance = 8

// estimateByTrees takes a path through a centre, and proves that none is shorter by more than the stretch.
// Usually a lower bound on the distance does that. Otherwise it searches the ball that such a path would lie in.
func (o *Oracle) estimateByTrees(trees *treeindex.Index, u, v graph.Vertex) (Answer, Fallback) {
	var room [32]int32
	var path []int32
	length, floor := math.Inf(1), 0.0
	centre, adjacent := trees.Nearest(int32(u), int32(v)), false
	if centre >= 0 {
		floor = trees.Floor(int32(u), int32(v))
	}
	// Looking for the edge costs a trip to memory, which the floor usually spares.
	if o.live.Unweighted() && floor < 2 {
		_, adjacent = o.live.Between(u, v)
		floor = 2
	}
	switch {
	case adjacent:
		path, length = append(room[:0], int32(u), int32(v)), 1
	case centre == treeindex.Apart:
		return notConnected, ""
	case centre == treeindex.Unknown: // a component too small for a centre, which is all one ball
	case o.dead == 0 && o.live.Unweighted():
		path = trees.Path(room[:0], centre, int32(u), int32(v))
		length = float64(len(path) - 1)
	default:
		for _, c := range append(trees.Others(int32(u), int32(v), centre), centre) {
			walk := trees.Path(nil, c, int32(u), int32(v))
			if l := liveLength(o.live, walk); l < length {
				path, length = walk, l
			}
		}
		if path == nil {
			return Answer{}, DeadPath
		}
	}
	stretch := o.stretch
	switch {
	case length <= floor:
		stretch = 1
	case length/floor <= stretch: // a quotient, since a subnormal product could be rounded far up
		stretch = length / floor
	default:
		a, done := search(o.live, u, v, math.Nextafter(length/stretch, math.MaxFloat64), ballAllowance*trees.BallEdges())
		if !done {
			if o.grown && trees.Improvable() {
				o.uncovered.Add(1)
			}
			return Answer{}, Uncovered
		}
		if a.Path != nil || path == nil {
			a.Method = Indexed
			return a, ""
		}
	}
	return Answer{Distance: length, Path: names(o.live, path), Stretch: stretch, Method: Indexed}, ""
}
