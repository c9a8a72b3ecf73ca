package cluster

import "iter"

// rings links ids into circular lists, without pointers. A list is identified by its first id, or by none if it is
// empty.
type rings []link

type link struct{ before, after int32 }

func (r rings) pushBack(first *int32, x int32) {
	if *first == none {
		*first, r[x] = x, link{x, x}
	} else {
		r.insertAfter(r[*first].before, x)
	}
}

func (r rings) insertAfter(at, x int32) {
	next := r[at].after
	r[x] = link{at, next}
	r[at].after, r[next].before = x, x
}

func (r rings) remove(first *int32, x int32) {
	l := r[x]
	r[l.before].after, r[l.after].before = l.after, l.before
	if l.after == x {
		*first = none
	} else if *first == x {
		*first = l.after
	}
}

// from yields a list, which must not change meanwhile.
func (r rings) from(first int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for x := first; x != none && yield(x); {
			x = r[x].after
			if x == first {
				return
			}
		}
	}
}
