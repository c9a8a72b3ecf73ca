package query

import (
	"cmp"
	"slices"

	"github.com/spanstream/spanstream/api"
)

// page keeps the first items of a list that arrives in any order, in memory that goes by its limit.
type page[T any] struct {
	limit   int
	compare func(a, b T) int
	after   *T // if not nil, the last item of the page before

	total, skipped int // items in all, and those that belong to earlier pages
	items          []T
	trimmed        bool // items[limit-1] rules out whatever sorts after it
}

// checkLimit returns the limit to use.
func checkLimit(limit, standard int) (int, error) {
	if limit < 0 || limit > api.MaxLimit {
		return 0, invalid("limit is %d; it must be a whole number from 1 to %d", limit, api.MaxLimit)
	}
	return cmp.Or(limit, standard), nil
}

func (p *page[T]) add(item T) {
	p.total++
	if p.after != nil && p.compare(item, *p.after) <= 0 {
		p.skipped++
	} else if !p.trimmed || p.compare(item, p.items[p.limit-1]) < 0 {
		p.items = append(p.items, item)
	}
	if len(p.items) == 2*p.limit {
		p.items, p.trimmed = p.list(), true
	}
}

// list is never nil.
func (p *page[T]) list() []T {
	if p.items == nil {
		return []T{}
	}
	slices.SortFunc(p.items, p.compare)
	return p.items[:min(p.limit, len(p.items))]
}

// next returns the cursor of the page's last item if more follow, and otherwise "".
func (p *page[T]) next(cursor func(T) string) string {
	if p.total-p.skipped <= p.limit {
		return ""
	}
	return cursor(p.list()[p.limit-1])
}

// pageByName is a page in bytewise order. No name is empty, so the item with an empty name starts the first page.
func pageByName[T any](limit int, after T, name func(T) string) *page[T] {
	return &page[T]{limit: limit, after: &after, compare: func(a, b T) int { return cmp.Compare(name(a), name(b)) }}
}
