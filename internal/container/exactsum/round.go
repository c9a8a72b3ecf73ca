package exactsum

import "strconv"

// Round removes the floating-point error of a few arithmetic steps from a figure that will be published, so that 2 ×
// 1.2 / 0.8 is 3. It keeps 14 digits, which is far more than a promise's tolerance of 1e-9 needs.
func Round(x float64) float64 {
	short, err := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 14, 64), 64)
	if err != nil { // it would round up to infinity
		return x
	}
	return short
}
