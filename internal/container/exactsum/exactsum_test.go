package exactsum

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestWhatIsTakenOutLeavesNoTrace(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, kept := range []float64{0, 0.1, 1, 7.5, 1e100, math.MaxFloat64, math.SmallestNonzeroFloat64} {
		var s Sum
		var passing []float64
		for range 1000 {
			passing = append(passing, math.Ldexp(r.Float64(), r.IntN(2000)-1000))
			s.Add(passing[len(passing)-1])
		}
		s.Add(kept)
		for _, x := range passing {
			s.Add(-x)
		}
		if s.Value() != kept {
			t.Errorf("got %v, want %v", s.Value(), kept)
		}
	}
}
