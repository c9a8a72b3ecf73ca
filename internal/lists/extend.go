package lists

import "slices"

// Extend gives a slice that has never been shortened at least n elements, the new ones zero.
func Extend[T any](s *[]T, n int) {
	if n > len(*s) {
		*s = slices.Grow(*s, n-len(*s))[:n]
	}
}
