package engine

import (
	"math"

	"github.com/spanstream/spanstream/engine/internal/additive"
	"github.com/spanstream/spanstream/engine/internal/cluster"
	"github.com/spanstream/spanstream/engine/internal/clustering"
	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/greedy"
	"github.com/spanstream/spanstream/engine/internal/halperin"
	"github.com/spanstream/spanstream/engine/internal/light"
	"github.com/spanstream/spanstream/engine/internal/mesh"
	"github.com/spanstream/spanstream/engine/internal/sublinear"
)

const (
	greedyPaper    = `Althöfer, Das, Dobkin, Joseph, Soares: "On Sparse Spanners of Weighted Graphs"`
	meshPaper      = `Bodwin, Patel: "A Trivial Yet Optimal Solution to Vertex Fault Tolerant Spanners"`
	dynamicPaper   = `Ausiello, Franciosa, Italiano: "Small Stretch Spanners on Dynamic Graphs", `
	additivePaper  = `Baswana, Kavitha, Mehlhorn, Pettie: "New Constructions of (α, β)-Spanners and Purely Additive Spanners", `
	sublinearPaper = `Thorup, Zwick: "Spanners and Emulators with Sublinear Distance Errors", `
	lightPaper     = `Alstrup, Dahlgaard, Filtser, Stöckel, Wulff-Nilsen: "Constructing Light Spanners Deterministically in Near-Linear Time", `
)

// Upper limits on k. Beyond log₂ n, a larger k no longer improves the bounds on size.
const (
	mostLevels          = 64 // where each level costs a pass over the graph
	mostSublinearLevels = 16 // where the additive term is exponential in k
	mostK               = 1_000_000
)

const standardEpsilon = 0.5

func oddStretch(o Options) float64 { return 2*float64(o.K) - 1 }

func oddPromise(o Options) (stretch, additive float64) { return oddStretch(o), 0 }

func scaledPromise(o Options) (stretch, additive float64) { return (1 + o.Epsilon) * oddStretch(o), 0 }

// heldPromise widens the stretch to allow for a weight tolerance X. The spanner works with held weights, and a real
// weight is between 1-X and 1+X times the held one. So a path in the spanner may be 1+X times longer than it seems, and
// one in the graph 1-X times as long.
func heldPromise(o Options) (stretch, additive float64) {
	return o.Stretch * (1 + o.Tolerance) / (1 - o.Tolerance), 0
}

// curvePromise is for algorithms whose result keeps a different promise for each ε. It states the promise for the given
// ε, or a purely multiplicative stretch if there is no ε.
func curvePromise(curve func(k int, epsilon float64) (float64, float64), alone func(Options) float64) func(Options) (float64, float64) {
	return func(o Options) (stretch, additive float64) {
		if o.Epsilon == 0 {
			return alone(o), 0
		}
		return curve(o.K, o.Epsilon)
	}
}

func ballsStretch(o Options) float64 { return sublinear.BallsStretch(o.K) }

func oracleLevels(o Options) int { return int(math.Ceil(1/o.Delta - 1e-3)) } // so that 0.3333 is a third

func oracleStretch(o Options) float64 { return light.OracleStretch(oracleLevels(o)) * oddStretch(o) }

// infallible adapts an algorithm that cannot fail: it needs no more memory than the graph, and is too quick to need
// cancelling.
func infallible(construct func(*construction)) func(*construction) error {
	return func(c *construction) error {
		construct(c)
		return nil
	}
}

// catalogue lists every algorithm. The constants in a promise are derived in that algorithm's package.
var catalogue = []family{{
	Algorithm: Algorithm{
		Name: "greedy", Promise: "stretch·d", Size: "O(n^(1+1/k)) at stretch 2k-1", Time: "O(m·n^(1+1/k))", Source: greedyPaper,
		Parameters: []string{"stretch", "k"}, Weighted: true, Dynamic: true,
	},
	minK: 1, maxK: math.MaxInt, extras: true, promise: heldPromise,
	start: func(set *core.Set, o Config, start core.Start) core.Algorithm {
		return greedy.New(set, o.Stretch, o.Redundancy, start)
	},
	fill: func(set *core.Set, o Config) { greedy.Fill(set, o.Stretch, o.Redundancy) },
}, {
	Algorithm: Algorithm{
		Name: "cluster", Promise: "3d or 5d", Size: "O(n^(3/2)) or O(n^(4/3)) a weight", Time: "O(m)", Source: dynamicPaper + "section 4",
		Parameters: []string{"stretch", "k"}, Weighted: true, Dynamic: true, Linear: true,
	},
	minK: 2, maxK: math.MaxInt, promise: heldPromise,
	start: func(set *core.Set, o Config, start core.Start) core.Algorithm {
		return cluster.New(set, o.Stretch, start)
	},
	construct: infallible(func(c *construction) { c.classes = cluster.Build(c.Job, c.options.Stretch) }),
}, {
	Algorithm: Algorithm{
		Name: "halperin-zwick", Promise: "(2k-1)d", Size: "n^(1+1/k)", Time: "O(m)", Source: lightPaper + "section 12",
		Parameters: []string{"stretch", "k"}, Linear: true,
	},
	minK: 1, maxK: mostK, promise: oddPromise, worst: oddStretch,
	construct: infallible(func(c *construction) { new(halperin.Builder).Build(c.Graph, c.options.K, c.Chosen) }),
}, {
	Algorithm: Algorithm{
		Name: "baswana-sen", Promise: "(2k-1)d", Size: "O(k·n^(1+1/k)) expected", Time: "O(km)", Source: additivePaper + "Figure 4",
		Parameters: []string{"stretch", "k", "seed"}, Linear: true,
	},
	minK: 1, maxK: mostLevels, promise: oddPromise, worst: oddStretch,
	construct: infallible(func(c *construction) { clustering.BaswanaSen(c.Job, c.options.K) }),
}, {
	Algorithm: Algorithm{
		Name: "priority-clusters", Promise: "(2k-1)d", Size: "O(k·n^(1+1/k))", Time: "O(km)", Source: additivePaper + "Theorem 3.1",
		Parameters: []string{"stretch", "k"}, Linear: true,
	},
	minK: 1, maxK: mostLevels, promise: oddPromise, worst: oddStretch,
	construct: infallible(func(c *construction) { clustering.ByPriority(c.Job, c.options.K) }),
}, {
	Algorithm: Algorithm{
		Name: "alpha-beta", Promise: "k·d + k-1", Size: "O(k·n^(1+1/k))", Time: "O(km)", Source: additivePaper + "section 3",
		Parameters: []string{"stretch", "k", "distributed", "seed"}, Linear: true,
	},
	minK: 1, maxK: mostLevels, worst: oddStretch,
	promise: func(o Options) (float64, float64) { return float64(o.K), float64(o.K - 1) },
	construct: func(c *construction) error {
		if !c.options.Distributed {
			clustering.ByPriority(c.Job, c.options.K).AlphaBeta()
			return nil
		}
		traffic, err := clustering.Distributed(c.Job, c.options.K)
		c.built.Traffic = Traffic(traffic)
		return err
	},
}, {
	Algorithm: Algorithm{
		Name: "additive-6", Promise: "d + 6; with ε, also (1+ε)d + 4", Size: "O(n^(4/3)), over ε if given", Time: "O(mn)",
		Source: additivePaper + "Theorem 2.1", Parameters: []string{"epsilon"},
	},
	promise: func(o Options) (float64, float64) {
		if o.Epsilon > 0 {
			return 1 + o.Epsilon, 4
		}
		return 1, 6
	},
	construct: func(c *construction) error { return additive.Six(c.Job, c.options.Epsilon) },
}, {
	Algorithm: Algorithm{
		Name: "additive-poly", Promise: "d + O(n^(1-3δ)/δ)", Size: "O(n^(1+δ)/δ)", Time: "O(mn^(1-δ) + n^(4-6δ))",
		Source: additivePaper + "end of section 2", Parameters: []string{"delta"},
	},
	delta:   interval{0.02, 1.0 / 3, 0.3},
	promise: func(o Options) (float64, float64) { return 1, additive.PolyError(0, o.Delta) },
	construct: func(c *construction) error {
		c.built.Promise.Additive = additive.PolyError(c.N, c.options.Delta)
		return additive.Poly(c.Job, c.options.Delta)
	},
}, {
	Algorithm: Algorithm{
		Name: "thorup-zwick-balls", Promise: "d + O(d^(1-1/(k-1)))", Size: "O(k·n^(1+1/k)) expected", Time: "O(mn)",
		Source: sublinearPaper + "section 2", Parameters: []string{"stretch", "k", "epsilon", "seed"},
	},
	minK: 2, maxK: mostSublinearLevels, epsilon: standardEpsilon,
	promise:   curvePromise(sublinear.BallsPromise, ballsStretch),
	worst:     ballsStretch,
	construct: func(c *construction) error { return sublinear.Balls(c.Job, c.options.K) },
}, {
	Algorithm: Algorithm{
		Name: "thorup-zwick-clusters", Promise: "d + O(d^(1-1/(k-1))), and (2k-1)d", Size: "O(k·n^(1+1/k)) expected", Time: "O(km·n^(1/k)) expected",
		Source: sublinearPaper + "section 3", Parameters: []string{"stretch", "k", "epsilon", "seed"},
	},
	minK: 2, maxK: mostSublinearLevels, epsilon: standardEpsilon, worst: oddStretch,
	promise:   curvePromise(sublinear.ClustersPromise, oddStretch),
	construct: func(c *construction) error { return sublinear.Clusters(c.Job, c.options.K) },
}, {
	Algorithm: Algorithm{
		Name: "emulator", Promise: "d + O(k·d^(1-1/(k-1))); no subgraph", Size: "O(k·n^(1+1/(2^k-1))) expected", Time: "O(mn)",
		Source: sublinearPaper + "section 4", Parameters: []string{"k", "epsilon", "seed"}, Emulator: true,
	},
	minK: 2, maxK: mostSublinearLevels, epsilon: standardEpsilon,
	k:       3, // at 2 it has more edges than most real graphs
	promise: func(o Options) (float64, float64) { return sublinear.EmulatorPromise(o.K, o.Epsilon) },
	construct: func(c *construction) (err error) {
		c.shortcuts, err = sublinear.Emulator(c.Job, c.options.K)
		return err
	},
}, {
	Algorithm: Algorithm{
		Name: "light-quadratic", Promise: "(1+ε)(2k-1)d", Size: "O(n^(1+1/k)), lightness O(n^(1/k))", Time: "O(k·n^(9/4+1/k)), memory O(n²)",
		Source: lightPaper + "Theorem 2", Parameters: []string{"stretch", "k", "epsilon"}, Weighted: true,
	},
	minK: 1, maxK: mostK, epsilon: standardEpsilon, promise: scaledPromise, worst: oddStretch, scaled: true,
	construct: func(c *construction) error { return light.Quadratic(c.Job, c.options.K, c.options.Epsilon) },
}, {
	Algorithm: Algorithm{
		Name: "light-linear", Promise: "(1+ε)(2k-1)d", Size: "O(n^(1+1/k) log k), lightness O(n^(1/k) log k)", Time: "O(m + n log n)",
		Source: lightPaper + "Theorem 3", Parameters: []string{"stretch", "k", "epsilon"}, Weighted: true, Linear: true,
	},
	minK: 1, maxK: mostK, epsilon: standardEpsilon, promise: scaledPromise, worst: oddStretch, scaled: true,
	construct: func(c *construction) error { return light.Linear(c.Job, c.options.K, c.options.Epsilon) },
}, {
	Algorithm: Algorithm{
		Name: "light-oracle", Promise: "6(1+ε)(2k-1)d, at δ = 1/2", Size: "O(n^(1+1/k)), lightness O(n^(1/k))", Time: "about m + n^((1+1/k)(1+δ)+1/4)",
		Source: lightPaper + "Theorem 4", Parameters: []string{"stretch", "k", "epsilon", "delta"}, Weighted: true,
	},
	minK: 1, maxK: mostK, epsilon: standardEpsilon, delta: interval{0.125, 0.5, 0.5}, worst: oracleStretch, scaled: true,
	promise: func(o Options) (float64, float64) { return (1 + o.Epsilon) * oracleStretch(o), 0 },
	construct: func(c *construction) error {
		return light.ByOracle(c.Job, c.options.K, oracleLevels(c.options), c.options.Epsilon)
	},
}, {
	Algorithm: Algorithm{
		Name: "sparse-linear", Promise: "(1+ε)(2k-1)d", Size: "O(n^(1+1/k) log k)", Time: "O(m + n log n)",
		Source: lightPaper + "Theorem 6", Parameters: []string{"stretch", "k", "epsilon"}, Weighted: true, Linear: true,
	},
	minK: 1, maxK: mostK, epsilon: standardEpsilon, promise: scaledPromise, worst: oddStretch, scaled: true,
	construct: func(c *construction) error { return light.Sparse(c.Job, c.options.K, c.options.Epsilon) },
}, {
	Algorithm: Algorithm{
		Name: "near-mst", Promise: "O(log n)/δ · d", Size: "O(n), lightness 1+δ", Time: "about m + n^(7/4)",
		Source: lightPaper + "Corollary 1", Parameters: []string{"epsilon", "delta"}, Weighted: true,
	},
	epsilon: standardEpsilon, delta: interval{1e-6, 1, 0.1},
	promise: func(Options) (float64, float64) { return 1, 0 },
	construct: func(c *construction) (err error) {
		c.built.Promise.Stretch, err = light.NearMST(c.Job, c.options.Epsilon, c.options.Delta)
		return err
	},
}, {
	Algorithm: Algorithm{
		Name: Mesh, Promise: "stretch·d + slack an edge", Size: "as greedy, if all else is 0", Time: "a few searches an edge", Source: meshPaper,
		Parameters: []string{"stretch", "k", "slack", "hops", "survive", "max-degree", "calm"}, Weighted: true, Dynamic: true,
	},
	minK: 1, maxK: math.MaxInt, extras: true, promise: heldPromise,
	start: func(set *core.Set, c Config, start core.Start) core.Algorithm {
		return mesh.New(set, c.demand(), start)
	},
	fill: func(set *core.Set, c Config) { mesh.Fill(set, c.demand()) },
}}
