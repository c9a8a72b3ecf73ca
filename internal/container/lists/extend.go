package lists

import "unsafe"

// Extend gives a slice at least n elements. The new ones are zero if it has never been shortened.
func Extend[T any](s *[]T, n int) {
	if n > cap(*s) {
		grow(s, n)
	} else if n > len(*s) {
		*s = (*s)[:n]
	}
}

// doubledBytes is the size up to which an array doubles.
const doubledBytes = 2 << 20

// grow doubles a small array, and adds a third to a large one. Its spare capacity is often resident, because Go clears
// memory that it reuses.
func grow[T any](s *[]T, n int) {
	room := 2 * cap(*s)
	if cap(*s)*int(unsafe.Sizeof(*new(T))) > doubledBytes {
		room = cap(*s) + cap(*s)/3
	}
	longer := make([]T, n, max(n, room))
	copy(longer, *s)
	*s = longer
}
