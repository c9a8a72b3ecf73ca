package engine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/spanstream/spanstream/internal/container/exactsum"
)

// Limits on options.
const (
	MaxRedundancy = 16
	MaxTolerance  = 0.5
	// DefaultMaxBytes stands for a zero [Options.MaxBytes].
	DefaultMaxBytes = 4 << 30

	minEpsilon, maxEpsilon = 0.001, 10
	// roomyEpsilon is the smallest ε to leave room for when both k and ε are derived from a stretch.
	roomyEpsilon = 0.1
)

// Options choose an algorithm. The zero value is a greedy spanner of stretch 3. A zero field takes its
// default, and one that is not among an algorithm's [Algorithm.Parameters] is ignored.
type Options struct {
	// Algorithm is the name of one of the [Algorithms]; the default is "greedy". Only greedy and mesh honour
	// pins and Tolerance, and only greedy Redundancy. A [Config] has the rest of mesh's options.
	Algorithm string
	// Stretch is how many times longer any distance may become. For greedy and mesh it is any finite number from 1
	// up, or from 3 up for cluster; the default is 3. A larger one keeps fewer edges, and makes each of
	// greedy's searches cover more of the spanner. Other algorithms take the largest K, and then the
	// largest Epsilon, that keep within it.
	Stretch float64
	// Redundancy is how many edges may fail at once with the stretch still holding, before any repair.
	// It multiplies the size of the spanner, and the work, by about Redundancy + 1.
	Redundancy int
	// Tolerance is the fraction by which an edge's real weight may differ from its held weight, the one that the
	// spanner uses and publishes. A reweight within the tolerance changes nothing, even if it comes as a delete and an
	// insert in one batch. Stretch then applies to the held weights, and the [Promise] states the larger stretch that
	// is true of the real ones.
	Tolerance float64

	// K is the k of the papers, which trades distance for size; the default is 2, or 3 for emulator.
	// For greedy and cluster it is another way to give a Stretch of 2k-1.
	K int
	// Epsilon is the ε of the papers, from 0.001 to 10. The default is 0.5, but additive-6 has none.
	Epsilon float64
	// Delta is additive-poly's exponent of size, from 0.02 to 1/3 and by default 0.3; light-oracle's
	// exponent of time, from 1/8 to the default 1/2; and near-mst's extra lightness, from 1e-6 to 1 and by
	// default 0.1.
	Delta float64
	// Seed decides the random choices.
	Seed uint64
	// IgnoreWeights takes every weight as 1, so that the spanner's edges weigh 1 and its promise is about
	// hops. Without it, an algorithm that is not [Algorithm.Weighted] refuses any other weight. An
	// [Engine] keeps a second copy of the graph for it.
	IgnoreWeights bool
	// Distributed builds alpha-beta by simulated rounds of messages, with random clusters.
	Distributed bool
	// MaxBytes bounds the structures that grow faster than the graph.
	MaxBytes int64
	// Workers is how many goroutines greedy may search on during a batch; the default is one, the caller's.
	// It changes no result.
	Workers int
}

// Promise is what an engine guarantees after every batch: for all pairs, the distance in the
// spanner is at most Stretch times the distance in the graph, plus Additive, within a relative
// tolerance of 1e-9.
type Promise struct {
	Algorithm string
	Stretch   float64
	Additive  float64
	// Redundancy is how many edges may be removed from both the graph and the spanner with the bound still holding.
	Redundancy int
	// Tolerance bounds how far an edge's weight in the graph is from its weight in the spanner, as a
	// fraction of the latter. Stretch holds with the spanner's paths measured in either.
	Tolerance float64
	// Emulator means that the spanner's edges need not be the graph's. Each weighs the distance between
	// its ends, so no distance shrinks.
	Emulator bool
	// IgnoreWeights means that all of this is about the graph with every weight taken as 1.
	IgnoreWeights bool
}

// Promise returns what an engine with these options guarantees, or an error if they are invalid. The numbers of
// additive-poly and near-mst grow with the graph, and are given for an empty one.
func (o Options) Promise() (Promise, error) {
	_, p, err := o.resolve()
	return p, err
}

// resolve validates the options, fills in the defaults, and returns the resulting promise.
func (o Options) resolve() (Options, Promise, error) {
	o.Algorithm = cmp.Or(o.Algorithm, "greedy")
	a, known := algorithms[o.Algorithm]
	if !known {
		var names []string
		for _, a := range catalogue {
			names = append(names, a.Name)
		}
		return o, Promise{}, fmt.Errorf("there is no algorithm %q; choose from: %s", o.Algorithm, strings.Join(names, ", "))
	}
	err := o.checkRanges(a)
	o.Delta = cmp.Or(o.Delta, a.delta.standard)
	if err == nil && a.Dynamic {
		err = o.resolveStretch(a)
	} else if err == nil {
		err = o.resolveK(a)
	}
	if err != nil {
		return o, Promise{}, err
	}
	p := Promise{Algorithm: o.Algorithm, Redundancy: o.Redundancy, Tolerance: o.Tolerance, Emulator: a.Emulator, IgnoreWeights: o.IgnoreWeights}
	p.Stretch, p.Additive = a.promise(o)
	if p.Stretch != o.Stretch {
		p.Stretch = exactsum.Round(p.Stretch)
	}
	if a.scaled && o.Stretch > 0 {
		p.Stretch = min(p.Stretch, o.Stretch) // the two differ by rounding at most
	}
	return o, p, nil
}

func (o Options) checkRanges(a *family) error {
	outside := func(x, least, most float64) bool { return x != 0 && !(x >= least && x <= most) }
	uses := func(name string) bool { return slices.Contains(a.Parameters, name) }
	switch {
	case o.Redundancy < 0 || o.Redundancy > MaxRedundancy:
		return fmt.Errorf("the redundancy is %d; it must be from 0 to %d", o.Redundancy, MaxRedundancy)
	case outside(o.Tolerance, 0, MaxTolerance):
		return fmt.Errorf("the weight tolerance is %v; it must be a fraction from 0 to %v", o.Tolerance, MaxTolerance)
	case o.Algorithm == Mesh && o.Redundancy > 0:
		return errors.New("mesh takes no redundancy; use --survive, which covers failed vertices as well as failed edges")
	case !a.extras && (o.Redundancy > 0 || o.Tolerance > 0):
		return fmt.Errorf("%s offers neither redundancy nor a weight tolerance; greedy does", o.Algorithm)
	case o.IgnoreWeights && o.Tolerance > 0:
		return fmt.Errorf("a weight tolerance of %v has no meaning where weights are ignored", o.Tolerance)
	case o.Distributed && !uses("distributed"):
		return fmt.Errorf("%s has no distributed form; alpha-beta has", o.Algorithm)
	case o.MaxBytes < 0:
		return fmt.Errorf("the memory limit is %d; it must be positive", o.MaxBytes)
	case uses("k") && o.K != 0 && (o.K < a.minK || o.K > a.maxK):
		return fmt.Errorf("k is %d; for %s it must be from %d to %d", o.K, o.Algorithm, a.minK, a.maxK)
	case uses("epsilon") && outside(o.Epsilon, minEpsilon, maxEpsilon):
		return fmt.Errorf("epsilon is %v; it must be from %v to %v", o.Epsilon, minEpsilon, maxEpsilon)
	case uses("delta") && outside(o.Delta, a.delta.least, a.delta.most):
		return fmt.Errorf("delta is %v; for %s it must be from %.4g to %.4g", o.Delta, o.Algorithm, a.delta.least, a.delta.most)
	}
	return nil
}

// resolveStretch sets and checks the stretch of a dynamic algorithm, which uses it directly. A k stands for the stretch
// 2k-1.
func (o *Options) resolveStretch(a *family) error {
	if o.K != 0 {
		if o.Stretch != 0 && o.Stretch != oddStretch(*o) {
			return fmt.Errorf("a k of %d means a stretch of %v, not %v; give one of them", o.K, oddStretch(*o), o.Stretch)
		}
		o.Stretch = oddStretch(*o)
	}
	o.Stretch = cmp.Or(o.Stretch, 3)
	if stated, _ := a.promise(*o); math.IsNaN(stated) || math.IsInf(stated, 1) || o.Stretch < oddStretch(Options{K: a.minK}) {
		return fmt.Errorf("the stretch is %v; for %s it must be a finite number from %v up", o.Stretch, o.Algorithm, oddStretch(Options{K: a.minK}))
	}
	return nil
}

// resolveK sets the k and ε of a static algorithm. Any that is not given is derived from the stretch, or else takes its
// default.
func (o *Options) resolveK(a *family) error {
	if o.Stretch == 0 || a.worst == nil {
		o.Stretch, o.K, o.Epsilon = 0, cmp.Or(o.K, a.k, 2), cmp.Or(o.Epsilon, a.epsilon)
		return nil
	}
	// worst is the stretch that k gives, if ε is at least the given one.
	worst := func(k int, epsilon float64) float64 {
		trial := *o
		trial.K = k
		if !a.scaled {
			return a.worst(trial)
		}
		return a.worst(trial) * (1 + cmp.Or(o.Epsilon, epsilon))
	}
	const slack = 1 + 1e-12 // so that 3.3 is (1 + 0.1) × 3
	least, given := cmp.Or(o.K, a.minK), ""
	if o.K != 0 || a.scaled && o.Epsilon != 0 {
		given = " with the k or epsilon given"
	}
	if floor := worst(least, minEpsilon); math.IsNaN(o.Stretch) || math.IsInf(o.Stretch, 1) || o.Stretch*slack < floor {
		return fmt.Errorf("the stretch is %v; for %s%s it must be a finite number from %.6g up", o.Stretch, o.Algorithm, given, floor)
	}
	if o.K == 0 {
		o.K = least + sort.Search(a.maxK-least, func(i int) bool { return worst(least+1+i, roomyEpsilon) > o.Stretch*slack })
		if o.K == 1 && worst(2, minEpsilon) <= o.Stretch*slack { // any ε is better than a k that thins nothing
			o.K = 2
		}
	}
	if o.Epsilon == 0 && a.scaled {
		o.Epsilon = min(o.Stretch/a.worst(*o)-1, maxEpsilon)
	}
	return nil
}
