package light

import (
	"context"

	"github.com/spanstream/spanstream/engine/internal/halperin"
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Linear is Theorem 3: stretch (1+ε)(2k-1), with O_ε(log k·n^(1+1/k)) edges and a lightness of
// O_ε(log k·n^(1/k)), in O_ε(m + n log n) time. A2 is [Sparse]. A1 is Algorithm 2 from k = 640 up, and below
// that Lemma 5, whose lightness has a factor k in place of log k.
func Linear(j *static.Job, k int, epsilon float64) error {
	p := split(j.Graph, (1+epsilon)*float64(2*k-1), epsilon, 1/epsilon, power(k), j.Chosen)
	sparse(j.Context, p.cheap, k, epsilon, j.Chosen)
	for _, b := range p.bands {
		if k >= leastHierarchyK {
			spanByHierarchy(j.Context, b, k, j.Chosen)
		} else {
			spanBounded(j.Context, b.forest, b.edges, k, b.epsilon, j.Chosen)
		}
	}
	return j.Context.Err()
}

// spanBounded is Lemma 5, for a graph whose weights are positive and within a bounded ratio. For each
// bucket it contracts pieces of the given minimum spanning forest that are small beside the bucket's weights,
// and spans the rest by hops. The stretch is (1+ε)(2k-1), by [allowance].
func spanBounded(ctx context.Context, forest flat.Graph, edges []flat.Edge, k int, epsilon float64, chosen static.Chosen) {
	chosen.AddAll(forest.Edges)
	rho, diameter := allowance(k, epsilon, 0.5)
	runs, rooted := buckets(edges, rho), forest.Root()
	between := flat.Graph{Edges: make([]flat.Edge, longest(runs))}
	var builder halperin.Builder
	for _, run := range runs {
		if ctx.Err() != nil {
			return
		}
		cluster, clusters := rooted.Partition(diameter * run[0].W)
		between.Contract(run, cluster, clusters)
		builder.Build(between, k, chosen)
	}
}
