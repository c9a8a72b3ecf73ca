package query

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/spanstream/spanstream/api"
)

func compareNear(a, b api.Near) int {
	return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.V, b.V))
}

func cursorOfNear(n api.Near) string { return strconv.FormatFloat(n.Distance, 'f', -1, 64) + ":" + n.V }

// nearestPage checks the question, and returns an empty page for it and how many vertices it wants on all pages.
func nearestPage(q api.NearestQuestion) (found *page[api.Near], k int, err error) {
	k = q.K
	switch {
	case k < 0:
		return nil, 0, invalid("k is %d; it must be at least 1", k)
	case q.Within != nil && !(*q.Within >= 0):
		return nil, 0, invalid("within is %v; it must be a distance from 0 up", *q.Within)
	case k == 0 && q.Within == nil:
		k = api.DefaultNearest
	}
	found = &page[api.Near]{compare: compareNear}
	found.limit, err = checkLimit(q.Limit, cmp.Or(min(k, api.MaxLimit), api.DefaultLimit))
	if q.After != "" {
		number, name, ok := strings.Cut(q.After, ":")
		distance, malformed := strconv.ParseFloat(number, 64)
		if !ok || malformed != nil {
			return nil, 0, invalid("after is %.40q; it must be the next of the page before", q.After)
		}
		found.after = &api.Near{V: name, Distance: distance}
	}
	return found, cmp.Or(k, math.MaxInt), err
}

// Nearest searches only as far as the page needs.
func (m *Model) Nearest(q api.NearestQuestion, pause Pause) (api.Nearest, error) {
	return ask(m, q.In, pause, func(at *moment) (a api.Nearest, err error) {
		found, k, malformed := nearestPage(q)
		u, unknown := at.vertex(q.U)
		if err := cmp.Or(malformed, unknown); err != nil {
			return a, err
		}
		radius := math.Inf(1)
		if q.Within != nil {
			radius = *q.Within
		}
		for v, distance := range at.subject.Nearest(u) {
			if distance > radius {
				break
			}
			found.add(api.Near{V: at.subject.Past().Name(v), Distance: distance})
			if found.total >= k || found.total-found.skipped > found.limit {
				radius = distance // others as near may come first by name
			}
		}
		a = api.Nearest{U: q.U, Seq: at.whole.seq, Seqs: at.whole.batch.Seqs, In: at.in, Tolerance: at.weighs(at.subject)}
		wanted := max(0, k-found.skipped)
		if wanted > found.limit {
			a.Next = found.next(cursorOfNear)
		}
		a.Nearest, a.Warnings = found.list(), at.warnings
		a.Nearest = a.Nearest[:min(wanted, len(a.Nearest))]
		return a, nil
	})
}

// Routes searches the whole spanner for each page.
func (m *Model) Routes(q api.RoutesQuestion, pause Pause) (api.Routes, error) {
	return ask(m, api.Spanner, pause, func(at *moment) (a api.Routes, err error) {
		limit, badLimit := checkLimit(q.Limit, api.DefaultLimit)
		u, unknown := at.vertex(q.U)
		if err := cmp.Or(badLimit, at.needRealEdges(at.spanner), unknown); err != nil {
			return a, err
		}
		destination := func(r api.Route) string { return r.V }
		table, past := pageByName(limit, api.Route{V: q.After}, destination), at.spanner.Past()
		for r := range at.spanner.Table(u) {
			table.add(api.Route{V: past.Name(r.To), Next: past.Name(r.Next), Distance: r.Distance, Hops: r.Hops})
		}
		a = api.Routes{U: q.U, Seq: at.whole.seq, Seqs: at.whole.batch.Seqs, Tolerance: at.weighs(at.spanner), Total: table.total}
		a.Next, a.Routes, a.Warnings = table.next(destination), table.list(), at.warnings
		return a, nil
	})
}
