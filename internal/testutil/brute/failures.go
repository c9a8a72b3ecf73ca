package brute

import (
	"cmp"
	"maps"
	"slices"
)

// Names returns the vertices in order.
func (g Graph) Names() []string {
	names := map[string]bool{}
	for e := range g {
		names[e[0]], names[e[1]] = true, true
	}
	return slices.Sorted(maps.Keys(names))
}

// Neighbours returns those of a vertex, in order.
func (g Graph) Neighbours(u string) (names []string) {
	for e := range g {
		if i := slices.Index(e[:], u); i >= 0 {
			names = append(names, e[1-i])
		}
	}
	slices.Sort(names)
	return names
}

// Without returns a copy that lacks some vertices and edges.
func (g Graph) Without(vertices []string, edges ...[2]string) Graph {
	rest := maps.Clone(g)
	maps.DeleteFunc(rest, func(e Pair, _ float64) bool {
		return slices.Contains(vertices, e[0]) || slices.Contains(vertices, e[1])
	})
	for _, e := range edges {
		delete(rest, PairOf(e[0], e[1]))
	}
	return rest
}

// Pieces groups the vertices by which reach each other without leaving the list. Each piece is in order. The largest
// comes first, and of equal ones that with the first name.
func (g Graph) Pieces(among []string) (pieces [][]string) {
	for _, v := range among {
		joined := []string{v}
		pieces = slices.DeleteFunc(pieces, func(piece []string) bool {
			touches := g.touches(v, piece)
			if touches {
				joined = append(joined, piece...)
			}
			return touches
		})
		slices.Sort(joined)
		pieces = append(pieces, joined)
	}
	slices.SortFunc(pieces, func(a, b []string) int { return cmp.Or(len(b)-len(a), cmp.Compare(a[0], b[0])) })
	return pieces
}

func (g Graph) touches(v string, piece []string) bool {
	return slices.ContainsFunc(piece, func(x string) bool {
		_, joined := g[PairOf(v, x)]
		return joined || x == v
	})
}

// Relays returns the vertices that relay, in order.
func (g Graph) Relays(settings Settings) []string {
	return slices.DeleteFunc(g.Names(), func(v string) bool { return settings[v].NoRelay })
}

// CutOff lists, in order, the vertices that a failure parts from the largest piece left of their component of relays.
// The component of a vertex that does not relay is the largest in which it has a neighbour.
func (g Graph) CutOff(settings Settings, vertices []string, edges ...[2]string) (names []string) {
	failed := func(v string) bool { return slices.Contains(vertices, v) }
	components, rest := g.Pieces(g.Relays(settings)), g.Without(vertices, edges...)
	for _, v := range slices.DeleteFunc(g.Names(), failed) {
		home := slices.IndexFunc(components, func(c []string) bool { return g.touches(v, c) })
		if home < 0 {
			continue
		}
		pieces := rest.Pieces(slices.DeleteFunc(slices.Clone(components[home]), failed))
		if len(pieces) == 0 || !rest.touches(v, pieces[0]) {
			names = append(names, v)
		}
	}
	return names
}
