package light

import (
	"fmt"
	"math"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Quadratic is Theorem 2: stretch (1+ε)(2k-1), with O_ε(n^(1+1/k)) edges and a lightness of O_ε(n^(1/k)), in
// O_ε(k·n^(2+1/k+1/4)) time and O(n²) memory.
//
// A2 is the spanner of Roditty and Zwick: greedy on hops, with stretch 2k-1. A1 is Lemma 4, which treats a
// band's edges of up to 1/η likewise, and runs greedy at the band's full stretch on the others. Rounding
// those up costs a factor 1+η, so it keeps none that greedy at (1+η)(2k-1) would drop.
func Quadratic(j *static.Job, k int, epsilon float64) error {
	hops := float64(2*k - 1)
	p := split(j.Graph, (1+epsilon)*hops, epsilon, 1/half(epsilon), bandRatio(j.N, half(half(epsilon))), j.Chosen)
	var passes []pass
	if len(p.cheap.Edges) > 0 {
		passes = append(passes, pass{Graph: p.cheap, stretch: hops})
	}
	for _, b := range p.bands {
		low, high := cut(b.edges, func(e flat.Edge) bool { return e.W <= 1/half(b.epsilon) })
		if len(low) > 0 {
			passes = append(passes, pass{Graph: b.with(low), stretch: hops})
		}
		if len(high) > 0 {
			passes = append(passes, pass{Graph: b.with(high), stretch: (1 + b.epsilon) * hops, resolution: 1})
		}
	}
	bytes, most := 0.0, 0 // of all the tables, since the collector may not free one before the next is made
	for _, p := range passes {
		bytes, most = bytes+tableBytes(p.N, reach(p)), max(most, p.N)
	}
	if err := j.Afford(fmt.Sprintf("the distances between %d vertices", most), bytes); err != nil {
		return err
	}
	for _, p := range passes {
		if err := p.run(j, newEvenShiloach(p.N, reach(p))); err != nil {
			return err
		}
	}
	return nil
}

// reach returns the largest distance that a pass's table must hold: its threshold, but at most n, since no distance
// reaches n hops or n edges of a band's forest.
func reach(p pass) int { return int(math.Min(p.threshold(), float64(p.N))) }
