package verify

import (
	"maps"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// splits reports whether two vertices, neither of them the one lost, are connected only while an edge or a vertex is there.
func splits(g brute.Graph, edge brute.Pair, vertex string) bool {
	rest := maps.Clone(g)
	maps.DeleteFunc(rest, func(e brute.Pair, _ float64) bool { return e == edge || slices.Contains(e[:], vertex) })
	before, after := g.Distances(), rest.Distances()
	for i, u := range before.Names {
		for _, v := range before.Names[:i] {
			if u != vertex && v != vertex && before.Between(u, v) < 1e300 && after.Between(u, v) > 1e300 {
				return true
			}
		}
	}
	return false
}

func TestShapeAgreesWithBruteForce(t *testing.T) {
	var seen Shape
	for seed := range uint64(100) {
		c, mesh := newRoughCase(t, seed, 5+int(seed%7)), seed%2 == 0
		g, h := maps.Clone(c.g), maps.Clone(c.h)
		for _, among := range []brute.Graph{g, h} {
			maps.DeleteFunc(among, func(e brute.Pair, _ float64) bool {
				return mesh && (c.settings[e[0]].NoRelay || c.settings[e[1]].NoRelay)
			})
		}
		var want Shape
		degrees := map[string]int{}
		for e := range c.h {
			degrees[e[0]]++
			degrees[e[1]]++
			if splits(h, e, "") && !splits(g, e, "") {
				want.NewBridges++
			}
		}
		for _, v := range slices.Sorted(maps.Keys(degrees)) {
			want.MaxDegree = max(want.MaxDegree, degrees[v])
			if splits(h, brute.Pair{}, v) && !splits(g, brute.Pair{}, v) {
				want.NewCutVertices++
			}
			most := c.settings[v].MaxDegree
			if most == 0 {
				most = 4
			}
			if mesh && degrees[v] > most {
				want.OverCap = append(want.OverCap, OverCap{v, degrees[v], most})
			}
		}
		got := Describe(c.whole, c.spanner, mesh, 4)
		if got.MaxDegree != want.MaxDegree || got.NewCutVertices != want.NewCutVertices || got.NewBridges != want.NewBridges || !slices.Equal(got.OverCap, want.OverCap) {
			t.Fatalf("seed %d: got %+v, want %+v", seed, got, want)
		}
		seen = Shape{0, seen.NewCutVertices + got.NewCutVertices, seen.NewBridges + got.NewBridges, append(seen.OverCap, got.OverCap...)}
	}
	if min(seen.NewCutVertices, seen.NewBridges, len(seen.OverCap)) < 20 {
		t.Errorf("the cases had only %+v", seen)
	}
}
