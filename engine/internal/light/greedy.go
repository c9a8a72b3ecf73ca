package light

import (
	"math"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// incremental is a distance oracle of a graph that only gains edges, whose lengths are whole numbers.
type incremental interface {
	// distance is never below the truth.
	distance(u, v int32) float64
	insert(u, v int32, length float64) error
}

// pass is one run of Algorithm 1, the approximate greedy algorithm.
type pass struct {
	flat.Graph
	stretch float64
	// resolution is how many of the oracle's units a weight of 1 is. With 0 every edge is one unit: since
	// those before it are no heavier, a bound on a path's hops is one on its stretch (Lemma 3).
	resolution float64
}

func (p pass) length(e flat.Edge) float64 {
	if p.resolution == 0 {
		return 1
	}
	return e.W * p.resolution
}

// threshold is the largest distance that the pass asks about.
func (p pass) threshold() float64 { return p.stretch * p.length(p.Edges[len(p.Edges)-1]) }

// run adds each edge for which the oracle knows no short enough path. The oracle's lengths are rounded
// up and the limit is not, so rounding can add edges but never stretch.
func (p pass) run(j *static.Job, o incremental) error {
	for _, e := range p.Edges {
		if length := p.length(e); o.distance(e.U, e.V) > p.stretch*length {
			if err := j.Context.Err(); err != nil {
				return err
			}
			if err := o.insert(e.U, e.V, math.Ceil(length)); err != nil {
				return err
			}
			j.Chosen[e.ID] = true
		}
	}
	return nil
}

// bandRatio is the paper's g^k where the time grows with it. It is n^(1/4), but leaves room on a small
// graph for weights that rounding changes by less than 1+η.
func bandRatio(n int, eta float64) float64 { return max(static.Root(n, 4), 16/min(eta, 1)) }
