package oracle

import (
	"cmp"
	"fmt"
	"math"

	"github.com/spanstream/spanstream/internal/graphalg/ballindex"
)

// Options tune the oracle. All but MaxBytes concern only its approximate index. A zero field takes its default.
type Options struct {
	// K is the number of levels, from 1 to 8. With m edges, the index holds about m^(1/K) entries per
	// vertex, and a larger K has a looser bound. K = 1 keeps the exact distance of every pair. The
	// default, 2, stores only its top level, and is usually the smallest and the fastest.
	K int
	// Epsilon is the ratio, less one, between successive radii of balls, from 0.01 to 1; the default
	// is 0.25. A smaller one tightens the bound, and makes more centres.
	Epsilon float64
	// Threshold is the distance up to which the index must be able to answer; the default is no
	// limit. A pair that is farther apart may need a search. With a limit, K = 2 stores both levels.
	Threshold float64
	// MaxBytes bounds the estimated size of each index, the exact one and the approximate one; the default is 1 GiB. One
	// that does not fit is dropped, and searches answer. While an index is built again, the former one is in memory too.
	MaxBytes int64
}

func (o Options) withDefaults() Options {
	return Options{
		K:         cmp.Or(o.K, 2),
		Epsilon:   cmp.Or(o.Epsilon, 0.25),
		Threshold: cmp.Or(o.Threshold, math.Inf(1)),
		MaxBytes:  cmp.Or(o.MaxBytes, 1<<30),
	}
}

// Validate reports why [New] would refuse the options, or nil.
func (o Options) Validate() error {
	switch o = o.withDefaults(); {
	case o.K < 1 || o.K > 8:
		return fmt.Errorf("the oracle's k is %d; it must be from 1 to 8", o.K)
	case math.IsNaN(o.Epsilon) || o.Epsilon < 0.01 || o.Epsilon > 1:
		return fmt.Errorf("the oracle's epsilon is %v; it must be from 0.01 to 1", o.Epsilon)
	case math.IsNaN(o.Threshold) || o.Threshold < 0:
		return fmt.Errorf("the oracle's threshold is %v; it must be positive", o.Threshold)
	case o.MaxBytes < 0:
		return fmt.Errorf("the oracle's memory limit is %d; it must be positive", o.MaxBytes)
	}
	return nil
}

// Stretch returns the worst stretch of an answer from the approximate index: 2(3+2ε)^(K-1) - 1.
func (o Options) Stretch() float64 {
	o = o.withDefaults()
	return o.ofIndex().StretchAt(o.K - 1)
}

func (o Options) ofIndex() ballindex.Options {
	return ballindex.Options{K: o.K, Epsilon: o.Epsilon, Threshold: o.Threshold}
}
