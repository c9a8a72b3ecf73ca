package main

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/runner/memory"
)

// engineFlags choose the spanner. Every command that builds one has them.
type engineFlags struct {
	flags   *pflag.FlagSet
	options engine.Config
	maxMiB  int64
	tidy    string
}

func (e *engineFlags) register(flags *pflag.FlagSet) {
	e.flags = flags
	o := &e.options
	flags.StringVar(&o.Algorithm, "algorithm", "greedy", "spanner algorithm, by `name`; \"streamer algorithms\" lists them")
	flags.Float64Var(&o.Stretch, "stretch", 3, "how many times longer than the shortest a spanner's path may be; sets k where that is not given")
	flags.IntVar(&o.K, "k", 0, "the k of the algorithm's promise, such as a stretch of 2k-1 (default 2; 3 for emulator)")
	flags.Float64Var(&o.Epsilon, "epsilon", 0, "the ε of the algorithm's promise, 0.001 to 10 (default 0.5; none for additive-6)")
	flags.Float64Var(&o.Delta, "delta", 0, "the δ of additive-poly (default 0.3), light-oracle (0.5) and near-mst (0.1)")
	flags.Uint64Var(&o.Seed, "seed", 1, "seed of an algorithm's random choices, and of the demo's network")
	flags.BoolVar(&o.IgnoreWeights, "ignore-weights", false, "take every weight as 1, so that distances count hops")
	flags.BoolVar(&o.Distributed, "distributed", false, "build by simulated rounds of messages between neighbours; alpha-beta only")
	flags.Int64Var(&e.maxMiB, "max-build-mib", 0, "refuse a build whose tables would be larger; 0 is half of the memory")
	choiceFlag(flags, &e.tidy, "tidy", "keep a dynamic algorithm's spanner small: rebuild it now and then, or under mesh drop spare edges", "auto", "off")
	flags.IntVar(&o.Redundancy, "redundancy", 0, "how many edges may fail at once with the stretch still holding; greedy only")
	flags.Float64Var(&o.Tolerance, "weight-tolerance", 0, "`fraction` by which a weight may move unpublished; raises the stated stretch; greedy and mesh only")
	flags.Float64Var(&o.Slack, "slack", 0, "how much longer than stretch × its edge's weight a route may be; implies mesh")
	flags.IntVar(&o.Hops, "hops", 0, fmt.Sprintf("the most edges in a route, up to %d; 0 for no limit; implies mesh", engine.MaxHops))
	flags.IntVar(&o.Survive, "survive", 0, fmt.Sprintf("how many vertices or zones may fail at once, up to %d; implies mesh", engine.MaxSurvive))
	flags.IntVar(&o.MaxDegree, "max-degree", 0, "spanner edges that a vertex should have at most; 0 for no cap; implies mesh")
	flags.IntVar(&o.Calm, "calm", engine.DefaultCalm, "`rounds` that mesh holds a spare edge while weights are noisy; more gives fewer changes and more edges")
}

// config warns of each parameter that was given, and that the algorithm has no use for.
func (e *engineFlags) config(warn func(message string)) (engine.Config, error) {
	o := e.options
	o.Workers = spanstream.DefaultConfig().Engine.Workers
	o.KeepSpare = !e.tidies()
	if slices.ContainsFunc(claims.MeshFlags, e.flags.Changed) && !e.flags.Changed("algorithm") {
		o.Algorithm = engine.Mesh
	}
	// The engine takes a zero for its default.
	switch {
	case o.Calm == 0:
		return o, usagef("--calm is 0; it must be from 1 to %d", engine.MaxCalm)
	case e.flags.Changed("k") && o.K < 1:
		return o, usagef("--k is %d; it must be at least 1", o.K)
	case o.Stretch == 0:
		return o, usagef("the stretch is 0; it must be a finite number from 1 up")
	case math.IsNaN(o.Epsilon+o.Delta) || o.Epsilon < 0 || o.Delta < 0:
		return o, usagef("--epsilon and --delta must not be negative")
	case e.maxMiB < 0 || e.maxMiB > 1<<40:
		return o, usagef("--max-build-mib is %d; it must be from 0 to 2^40", e.maxMiB)
	case !e.flags.Changed("stretch"):
		o.Stretch = 0
	}
	a, err := o.Describe()
	if err != nil {
		return o, usageError{err}
	}
	for name, value := range map[string]float64{"epsilon": o.Epsilon, "delta": o.Delta} {
		if e.flags.Changed(name) && value == 0 && slices.Contains(a.Parameters, name) {
			return o, usagef("--%s is 0; for %s it must be positive, or not given", name, a.Name)
		}
	}
	for _, name := range []string{"stretch", "k", "epsilon", "delta", "calm"} {
		if e.flags.Changed(name) && !slices.Contains(a.Parameters, name) {
			warn(fmt.Sprintf("%s has no use for --%s; its promise is %s", a.Name, name, a.Promise))
		}
	}
	second := o
	if second.K = 2; o.K == 0 && !a.Dynamic {
		if _, err := second.Promise(); err != nil {
			warn(fmt.Sprintf("--stretch %v leaves %s a k of 1, which thins little; its promise is %s", o.Stretch, a.Name, a.Promise))
		}
	}
	if o.MaxBytes = e.maxMiB << 20; o.MaxBytes == 0 && !a.Dynamic {
		if limit := memory.Enforced().Bytes(); limit < math.MaxInt64 {
			o.MaxBytes = max(1, limit/2)
		}
	}
	return o, nil
}

func (e *engineFlags) tidies() bool { return e.tidy == "auto" }

// withRemedy adds the way out to an algorithm's refusal of a file.
func withRemedy(err error) error {
	switch {
	case errors.Is(err, engine.ErrWeighted):
		return fmt.Errorf("%w; choose an --algorithm that does, or take every weight as 1 with --ignore-weights", err)
	case errors.Is(err, memory.ErrLimit):
		return fmt.Errorf("%w; %s", err, replayRemedy)
	case errors.Is(err, engine.ErrMemory):
		return fmt.Errorf("%w; raise --max-build-mib, or choose another --algorithm", err)
	}
	return err
}
