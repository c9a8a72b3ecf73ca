package lists

// Extend gives a slice at least n elements. The new ones are zero if it has never been shortened.
func Extend[T any](s *[]T, n int) {
	if n > cap(*s) {
		grow(s, n)
	} else if n > len(*s) {
		*s = (*s)[:n]
	}
}

// grow reallocates in larger steps than append, whose copies of a large array add up to five times its size. Unlike
// append it does not write to the spare capacity, so those pages need not be resident.
func grow[T any](s *[]T, n int) {
	room := 2 * cap(*s)
	if room > 1<<22 {
		room -= room / 4
	}
	longer := make([]T, n, max(n, room))
	copy(longer, *s)
	*s = longer
}
