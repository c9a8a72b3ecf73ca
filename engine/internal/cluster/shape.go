package cluster

import "math"

// minEll is the ℓ of the smallest classes. With 1, a centre without edges could be a cluster.
const minEll = 2

// shape holds the parameters that follow from the stretch.
type shape struct {
	five bool    // bridges join two clusters, not a vertex and a cluster
	step float64 // the logarithm of the ratio of weights in a class; 0 if each weight is a class
}

func shapeFor(stretch float64) shape {
	if stretch >= 5 {
		return shape{five: true, step: math.Log(stretch / 5)}
	}
	return shape{step: math.Log(stretch / 3)}
}

// classOf rounds a weight down as in section 6. Zero, whose logarithm is -Inf, has a class of its own.
func (s shape) classOf(w float64) float64 {
	if s.step == 0 {
		return w
	}
	fraction, exponent := math.Frexp(w) // on amd64, Log is wrong for subnormal numbers
	return math.Floor((math.Log(fraction) + float64(exponent)*math.Ln2) / s.step)
}

// power returns the n whose root is ℓ: its square at stretch 3, and its cube at stretch 5.
func (s shape) power(ell int32) int64 {
	if x := int64(ell); s.five {
		return x * x * x
	}
	return int64(ell) * int64(ell)
}

// idealEll rounds the root of n up.
func (s shape) idealEll(n int32) int32 {
	ell := int32(minEll)
	for s.power(ell) < int64(n) {
		ell++
	}
	return ell
}

// fits reports whether ℓ is the ideal one for some size from n/2 to 2n.
func (s shape) fits(ell, n int32) bool {
	return ell >= minEll && int64(n) <= 2*s.power(ell) && 2*int64(n) > s.power(ell-1)
}
