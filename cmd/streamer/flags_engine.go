package main

import (
	"math"

	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/engine"
)

// engineFlags choose the spanner. Every command that builds one has them.
type engineFlags struct {
	flags          *pflag.FlagSet
	options        engine.Options
	k              int
	epsilon, delta float64
	seed           uint64
	tidy           string
}

func (e *engineFlags) register(flags *pflag.FlagSet) {
	e.flags = flags
	flags.StringVar(&e.options.Algorithm, "algorithm", "greedy", "spanner algorithm, by `name`: greedy or cluster")
	flags.Float64Var(&e.options.Stretch, "stretch", 3, "how many times longer than the shortest a spanner's path may be")
	flags.IntVar(&e.k, "k", 0, "another way to give the stretch, as 2k-1")
	choiceFlag(flags, &e.tidy, "tidy", "rebuild the spanner now and then, to keep it small", "auto", "off")
	flags.IntVar(&e.options.Redundancy, "redundancy", 0, "how many edges may fail at once with the stretch still holding; greedy only")
	flags.Float64Var(&e.options.Tolerance, "weight-tolerance", 0, "`fraction` by which a weight may move unpublished; raises the stated stretch; greedy only")
	flags.Float64Var(&e.epsilon, "epsilon", 0, "for algorithms that take it; neither greedy nor cluster does")
	flags.Float64Var(&e.delta, "delta", 0, "for algorithms that take it; neither greedy nor cluster does")
	flags.Uint64Var(&e.seed, "seed", 1, "seed of the demo's network; the algorithms make no random choices")
}

func (e *engineFlags) config() (engine.Options, error) {
	o := e.options
	if e.flags.Changed("k") {
		stretch := 2*float64(e.k) - 1
		if e.k < 1 {
			return o, usagef("--k is %d; it must be at least 1", e.k)
		}
		if e.flags.Changed("stretch") && o.Stretch != stretch {
			return o, usagef("--k %d means --stretch %v, not %v; give one of them", e.k, stretch, o.Stretch)
		}
		o.Stretch = stretch
	}
	if o.Stretch == 0 { // which the engine would take for its default
		return o, usagef("the stretch is 0; it must be a finite number from 1 up")
	}
	if math.IsNaN(e.epsilon+e.delta) || e.epsilon < 0 || e.delta < 0 {
		return o, usagef("--epsilon and --delta must not be negative")
	}
	if _, err := o.Promise(); err != nil {
		return o, usageError{err}
	}
	return o, nil
}

func (e *engineFlags) tidies() bool { return e.tidy == "auto" }
