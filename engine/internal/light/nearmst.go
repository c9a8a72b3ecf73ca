package light

import (
	"math"
	"math/bits"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// nearMSTLevels is the number of oracle levels that NearMST uses. Two is the fewest that avoids quadratic time, and so
// gives the least stretch.
const nearMSTLevels = 2

// NearMST is part 1 of Corollary 1: a lightness of at most 1+δ, with O(n) edges. It returns the stretch,
// which is O(log n)/δ.
//
// It makes every edge outside the minimum spanning forest F times as heavy, and runs [ByOracle] with
// k = ⌈log₂ n⌉, whose lightness is then a constant L. In true weights the result has F times the stretch,
// and a lightness of at most 1 + L/F. The proven L is far above any that occurs, so F starts at ⌈1/δ⌉ and
// doubles until the result weighs little enough, which takes at most log₂ L rounds.
func NearMST(j *static.Job, epsilon, delta float64) (stretch float64, err error) {
	return nearMST(j, bits.Len(uint(max(j.N, 2)-1)), epsilon, delta)
}

func nearMST(j *static.Job, k int, epsilon, delta float64) (stretch float64, err error) {
	g := j.Graph
	forest := g.Span().Edges
	inForest := make(static.Chosen, len(j.Chosen))
	inForest.AddAll(forest)
	for factor := math.Ceil(1 / delta); ; factor *= 2 { // a whole number, so subnormal products are exact
		scaled := make([]flat.Edge, len(g.Edges))
		for i, e := range g.Edges {
			scaled[i] = e
			if !inForest[e.ID] {
				scaled[i].W *= factor
			}
		}
		copy(j.Chosen, inForest)
		if err := byOracle(j, flat.Graph{N: g.N, Edges: flat.LightestFirst(scaled)}, k, nearMSTLevels, epsilon); err != nil {
			return 0, err
		}
		extra := 0.0
		for _, e := range g.Edges {
			if j.Chosen[e.ID] && !inForest[e.ID] {
				extra += e.W
			}
		}
		if extra == 0 || extra/flat.Weight(forest) <= delta {
			// The forest alone gives each edge a path of fewer than n that are no heavier.
			return min(factor*OracleStretch(nearMSTLevels)*(1+epsilon)*float64(2*k-1), float64(max(j.N-1, 1))), nil
		}
	}
}
