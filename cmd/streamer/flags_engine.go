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
	flags.StringVar(&e.options.Algorithm, "algorithm", "greedy", "spanner algorithm, by `name`")
	flags.Float64Var(&e.options.Stretch, "stretch", 3, "how many times longer than the shortest a spanner's path may be")
	flags.IntVar(&e.k, "k", 0, "another way to give the stretch, as 2k-1")
	flags.Float64Var(&e.epsilon, "epsilon", 0, "for algorithms that take it; greedy does not")
	flags.Float64Var(&e.delta, "delta", 0, "for algorithms that take it; greedy does not")
	flags.Uint64Var(&e.seed, "seed", 1, "seed of the demo's network; greedy makes no random choices")
	choiceFlag(flags, &e.tidy, "tidy", "accepted, but this release never tidies the spanner", "auto", "off")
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
