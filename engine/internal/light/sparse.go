package light

import (
	"context"
	"math"

	"github.com/spanstream/spanstream/engine/internal/halperin"
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// Sparse is Theorem 6: stretch (1+ε)(2k-1), with O(n^(1+1/k)·log(k/ε)/ε) edges and no bound on their
// weight. It takes near-linear time: an ordinary union-find stands in for that of section 7.5.
func Sparse(j *static.Job, k int, epsilon float64) error {
	sparse(j.Context, j.Graph, k, epsilon, j.Chosen)
	return j.Context.Err()
}

// sparse assigns the buckets to classes in rotation, so that those of one class are far apart in weight. Within a class
// it spans each bucket in turn by hops, and contracts what it has spanned before the next.
//
// A new cluster is at most h = max(2k-2, 2) edges of the bucket across, through h+1 old clusters. If those were D times
// the bucket's least weight across, the new one is hρ + (h+1)D times. The next bucket of the class is ρ^classes
// heavier, which is made large enough to bring that back to D.
//
// Each step keeps n^(1/k) edges for each vertex that it touches, and contracts a third of those away. So a class keeps
// at most 3n^(1+1/k).
func sparse(ctx context.Context, g flat.Graph, k int, epsilon float64, chosen static.Chosen) {
	rho, diameter := allowance(k, epsilon, 0.75)
	h := float64(max(2*k-2, 2))
	classes := int(math.Log(h*rho/diameter+h+1)/math.Log(rho)) + 1
	runs, numbering := buckets(g.Edges, rho), flat.Numbering(flat.Nones(g.N))
	step := flat.Graph{Edges: make([]flat.Edge, longest(runs))}
	var builder halperin.Builder
	for class := 0; class < min(classes, len(runs)) && ctx.Err() == nil; class++ {
		clusters := flat.NewSets(g.N)
		for i := class; i < len(runs); i += classes {
			roots := contractSets(&step, runs[i], clusters, numbering)
			if centre := builder.Build(step, k, chosen); i+classes < len(runs) {
				contractSpanned(step, centre, h, func(u, v int32) { clusters.Join(roots[u], roots[v]) })
			}
		}
	}
}

// contractSets fills step with the graph whose vertices are the sets, and returns one original vertex for each of them.
// If there are fewer edges than vertices, it includes only the sets that the edges touch, so as to take O(edges) time.
func contractSets(step *flat.Graph, edges []flat.Edge, sets flat.Sets, numbering flat.Numbering) (roots []int32) {
	if len(edges) < len(sets) {
		step.Edges = step.Edges[:0]
		for _, e := range edges {
			e.U, e.V = sets.Find(e.U), sets.Find(e.V)
			if e.U != e.V {
				step.Edges = append(step.Edges, e)
			}
		}
		*step, roots = numbering.Compact(step.Edges)
		return roots
	}
	cluster := make([]int32, len(sets))
	for v := range int32(len(sets)) {
		if sets.Find(v) == v {
			cluster[v], roots = int32(len(roots)), append(roots, v)
		}
	}
	for v := range cluster {
		cluster[v] = cluster[sets.Find(int32(v))]
	}
	step.Contract(edges, cluster, len(roots))
	return roots
}

// contractSpanned joins each ball, and cuts the components of the vertices that were alone into clusters
// that are at most the given number of hops across. The spanner has every link between those.
func contractSpanned(g flat.Graph, centre []int32, hops float64, join func(u, v int32)) {
	alone := flat.Graph{N: g.N}
	for _, e := range g.Edges {
		if centre[e.U] == flat.None && centre[e.V] == flat.None {
			alone.Edges = append(alone.Edges, flat.Edge{U: e.U, V: e.V, W: 1})
		}
	}
	forest := alone.Span().Root()
	cluster, _ := forest.Partition(hops)
	for v, p := range forest.Parent {
		if centre[v] != flat.None {
			join(int32(v), centre[v])
		} else if p != flat.None && cluster[p] == cluster[v] {
			join(int32(v), p)
		}
	}
}
