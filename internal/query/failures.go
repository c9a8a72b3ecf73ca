package query

import (
	"cmp"
	"fmt"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/graph"
)

// worstFirst is a page that has the largest number first, and ties in the order of their names.
func worstFirst[T any](limit int, key func(T) (number int, u, v string)) *page[T] {
	return &page[T]{limit: limit, compare: func(a, b T) int {
		numberA, uA, vA := key(a)
		numberB, uB, vB := key(b)
		if numberA != numberB {
			return numberB - numberA
		}
		return cmp.Or(cmp.Compare(uA, uB), cmp.Compare(vA, vB))
	}}
}

// Shape counts the components and the single points of failure, and names the worst.
func (m *Model) Shape(q api.ShapeQuestion, pause Pause) (api.Shape, error) {
	return ask(m, q.In, pause, func(at *moment) (a api.Shape, err error) {
		limit, badLimit := checkLimit(q.Limit, api.DefaultWorst)
		if err := cmp.Or(badLimit, at.needRealEdges(at.subject)); err != nil {
			return a, err
		}
		var (
			components = worstFirst(limit, func(c api.Component) (int, string, string) { return c.Vertices, c.Name, "" })
			cuts       = worstFirst(limit, func(c api.CutVertex) (int, string, string) { return c.CutsOff, c.Name, "" })
			bridges    = worstFirst(limit, func(b api.Bridge) (int, string, string) { return b.CutsOff, b.U, b.V })
			hubs       = worstFirst(limit, func(h api.Hub) (int, string, string) { return h.Degree, h.Name, "" })
		)
		forest, past := at.subject.Forest(), at.subject.Past()
		for i := 0; i < len(forest.Components) && at.turns.Spend(1); i++ {
			components.add(api.Component{Name: forest.Components[i].Name, Vertices: forest.Components[i].Size})
		}
		for v, lost := range forest.CutVertices() {
			cuts.add(api.CutVertex{Name: past.Name(v), CutsOff: lost})
		}
		for ends, lost := range forest.Bridges() {
			u, v := past.Name(ends[0]), past.Name(ends[1])
			bridges.add(api.Bridge{U: min(u, v), V: max(u, v), CutsOff: lost})
		}
		ends, most := 0, 0
		for v, name := range at.subject.Vertices() {
			degree := at.subject.Degree(v)
			hubs.add(api.Hub{Name: name, Degree: degree})
			ends, most = ends+degree, max(most, degree)
		}
		return api.Shape{
			Seq: at.whole.seq, Seqs: at.whole.batch.Seqs, In: at.in, Vertices: hubs.total, Edges: ends / 2,
			Components: components.total, CutVertices: cuts.total, Bridges: bridges.total, MaxDegree: most,
			Worst:    api.Worst{Components: components.list(), CutVertices: cuts.list(), Bridges: bridges.list(), MaxDegree: hubs.list()},
			Warnings: at.warnings,
		}, nil
	})
}

func checkImpact(q api.ImpactQuestion) (limit int, err error) {
	if len(q.Vertices)+len(q.Edges)+len(q.Zones) > api.MaxFailures || len(q.Pairs) > api.MaxImpactPairs {
		return 0, invalid("it may take out %d vertices, edges and zones, and ask about %d pairs", api.MaxFailures, api.MaxImpactPairs)
	}
	return checkLimit(q.Limit, api.DefaultLimit)
}

// Impact says what a failure would cut off, and what it would do to the distances of some pairs.
func (m *Model) Impact(q api.ImpactQuestion, pause Pause) (api.Impact, error) {
	return ask(m, q.In, pause, func(at *moment) (a api.Impact, err error) {
		limit, malformed := checkImpact(q)
		if err := cmp.Or(malformed, at.needRealEdges(at.subject)); err != nil {
			return a, err
		}
		failed, err := at.failedVertices(q.Vertices, q.Zones)
		if err != nil {
			return a, err
		}
		for _, e := range q.Edges {
			if _, err := at.pair(e[0], e[1]); err != nil {
				return a, err
			}
		}
		if len(failed)+len(q.Edges) == 0 {
			at.warn("nothing was taken out; name vertices, edges or zones")
		}
		pairs := make([][2]graph.Vertex, len(q.Pairs))
		for i, pair := range q.Pairs {
			pairs[i], err = at.pair(pair[0], pair[1])
			if err != nil {
				return a, err
			}
		}
		a = api.Impact{Seq: at.whole.seq, Seqs: at.whole.batch.Seqs, In: at.in, Pairs: []api.Detour{}}
		rest := at.subject.Without(failed, at.failedEdges(q.Edges))
		itself := func(name string) string { return name }
		cutOff := pageByName(limit, q.After, itself)
		for name := range at.subject.CutOff(rest) {
			cutOff.add(name)
		}
		for i, ends := range pairs {
			before := at.subject.Shortest(ends[0], ends[1])
			after := before
			if !rest.Keeps(before.Vertices) {
				after = rest.Shortest(ends[0], ends[1])
			}
			a.Pairs = append(a.Pairs, api.Detour{U: q.Pairs[i][0], V: q.Pairs[i][1], Before: finite(before.Length), After: finite(after.Length)})
		}
		if len(pairs) > 0 {
			a.Tolerance = at.weighs(at.subject)
		}
		a.Total, a.Next, a.CutOff, a.Warnings = cutOff.total, cutOff.next(itself), cutOff.list(), at.warnings
		return a, nil
	})
}

// failedVertices refuses an unknown vertex or zone, since a mistyped one would seem to be safe to lose.
func (at *moment) failedVertices(names, zones []string) (failed []graph.Vertex, err error) {
	found := map[string]bool{}
	for _, zone := range zones {
		found[zone] = false
	}
	var members []graph.VertexSettings
	if len(zones) > 0 {
		for s := range at.whole.spanner.UnsortedSettings() { // settings have no past, so this cannot pause
			if _, asked := found[s.Zone]; asked && s.Zone != "" {
				members = append(members, s)
			}
		}
	}
	for i := 0; i < len(members) && at.turns.Spend(4); i++ {
		if v, ok := at.subject.Past().Vertex(members[i].Name); ok {
			failed, found[members[i].Zone] = append(failed, v), true
		}
	}
	for _, zone := range zones {
		if !found[zone] {
			return nil, fmt.Errorf("%w: none is in the zone %.100q as of seq %d", api.ErrUnknownVertex, zone, at.whole.seq)
		}
	}
	for _, name := range names {
		v, err := at.vertex(name)
		if err != nil {
			return nil, err
		}
		failed = append(failed, v)
	}
	return failed, nil
}
