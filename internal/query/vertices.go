package query

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/graphalg/topology"
)

// match is a name, and how well it fits what was looked for.
type match struct {
	name   string
	fit    fit
	length int // of the name; 0 if nothing was looked for, so that a plain list is in bytewise order
}

type fit uint8

// From the best to the worst.
const (
	identical fit = iota
	sameWhenFolded
	prefix
	startOfWord
	inside
	noFit
)

// fold drops outer spaces and case. By way of upper case, so that letters with two lower forms become one.
func fold(s string) string {
	return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, strings.TrimSpace(s))
}

// matchOf takes the text that is looked for, as given and folded.
func matchOf(name, text, folded string) match {
	if folded == "" {
		return match{name: name}
	}
	m, in := match{name, noFit, len(name)}, fold(name)
	switch {
	case name == text:
		m.fit = identical
	case in == folded:
		m.fit = sameWhenFolded
	case strings.HasPrefix(in, folded):
		m.fit = prefix
	}
	for from := 0; m.fit > startOfWord; from++ {
		i := strings.Index(in[from:], folded)
		if i < 0 {
			break
		}
		from, m.fit = from+i, inside
		if before, _ := utf8.DecodeLastRuneInString(in[:from]); !unicode.IsLetter(before) && !unicode.IsDigit(before) {
			m.fit = startOfWord
		}
	}
	return m
}

func compareMatches(a, b match) int {
	if order := cmp.Or(cmp.Compare(a.fit, b.fit), cmp.Compare(a.length, b.length)); order != 0 {
		return order
	}
	return cmp.Compare(a.name, b.name)
}

// Vertices finds vertices by part of their names. The order rests on the names alone, so a vertex that stays is
// listed once however the graph changes between pages.
func (m *Model) Vertices(q api.VerticesQuestion, pause Pause) (api.Vertices, error) {
	return ask(m, q.In, pause, func(at *moment) (a api.Vertices, err error) {
		limit, err := checkLimit(q.Limit, api.DefaultLimit)
		if err != nil {
			return a, err
		}
		folded, found := fold(q.Text), page[match]{limit: limit, compare: compareMatches}
		if q.After != "" {
			found.after = new(matchOf(q.After, q.Text, folded))
		}
		for _, name := range at.subject.Vertices() {
			at.turns.Spend(len(name) / 4)
			if m := matchOf(name, q.Text, folded); m.fit != noFit {
				found.add(m)
			}
		}
		a = api.Vertices{Seq: at.whole.seq, Seqs: at.whole.batch.Seqs, In: at.in, Total: found.total, Vertices: []api.Match{}, Warnings: at.warnings}
		for _, m := range found.list() {
			degree, spannerDegree := at.degrees(m.name)
			a.Vertices = append(a.Vertices, api.Match{Name: m.name, Degree: degree, SpannerDegree: spannerDegree})
		}
		a.Next = found.next(func(m match) string { return m.name })
		return a, nil
	})
}

// degrees gives nil for a graph that is not known.
func (at *moment) degrees(name string) (inGraph *int, inSpanner int) {
	degreeIn := func(n *topology.Network) (degree int) {
		if v, ok := n.Past().Vertex(name); ok {
			degree = n.Degree(v)
		}
		return degree
	}
	if at.graph != nil {
		inGraph = new(degreeIn(at.graph))
	}
	return inGraph, degreeIn(at.spanner)
}

// Vertex gives the settings and the edges of a vertex.
func (m *Model) Vertex(q api.VertexQuestion, pause Pause) (api.Vertex, error) {
	return ask(m, q.In, pause, func(at *moment) (a api.Vertex, err error) {
		settings := at.whole.spanner.Settings(q.U)
		limit, badLimit := checkLimit(q.Limit, api.DefaultLimit)
		u, unknown := at.vertex(q.U)
		if err := cmp.Or(badLimit, at.needRealEdges(at.subject), unknown); err != nil {
			return a, err
		}
		a = api.Vertex{
			U: q.U, Seq: at.whole.seq, Seqs: at.whole.batch.Seqs, In: at.in, Tolerance: at.weighs(at.subject),
			Relay: !settings.NoRelay, MaxDegree: settings.MaxDegree, Zone: settings.Zone,
		}
		a.Degree, a.SpannerDegree = at.degrees(q.U)
		farEnd := func(e api.Neighbour) string { return e.V }
		edges := pageByName(limit, api.Neighbour{V: q.After}, farEnd)
		for v, w := range at.subject.Arcs(u) {
			edges.add(api.Neighbour{V: at.subject.Past().Name(v), W: w})
		}
		a.Next, a.Edges, a.Warnings = edges.next(farEnd), edges.list(), at.warnings
		for i := 0; i < len(a.Edges) && at.turns.Spend(8); i++ {
			_, _, a.Edges[i].InSpanner = findEdge(at.spanner.Past(), q.U, a.Edges[i].V)
		}
		return a, nil
	})
}
