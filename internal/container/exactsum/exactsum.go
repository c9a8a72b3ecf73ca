// Package exactsum keeps a running total of weights without rounding error, for the graph and the engine. In a plain
// float64, adding and then removing an edge of weight 1e100 would erase all the others. It also rounds the figures that
// a promise states.
package exactsum

import "math"

// Sum is a fixed-point number wide enough for any float64. The zero value is 0.
type Sum struct {
	// Digit i counts units of 2^(32i-1074). Digits are never carried: each is the sum of the parts
	// of the values that are still in the total, so fewer than 2^31 of those cannot overflow it.
	digits [66]int64
}

// Add adds a finite x. To take a value out again, add its negative.
func (s *Sum) Add(x float64) {
	bits := math.Float64bits(x)
	mantissa, shift := bits&(1<<52-1), uint(bits>>52&0x7ff)
	if shift > 0 {
		mantissa |= 1 << 52
		shift--
	}
	sign := 1 - 2*int64(bits>>63)
	i, low, high := shift/32, mantissa<<(shift%32), mantissa>>(64-shift%32)
	s.digits[i] += sign * int64(uint32(low))
	s.digits[i+1] += sign * int64(low>>32)
	s.digits[i+2] += sign * int64(high)
}

// Value returns the total, to within a few units in the last place.
func (s *Sum) Value() float64 {
	total := 0.0
	for i, d := range s.digits {
		if d != 0 {
			total += math.Ldexp(float64(d), 32*i-1074)
		}
	}
	return total
}
