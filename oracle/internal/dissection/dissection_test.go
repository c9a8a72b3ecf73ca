package dissection

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

func never() bool { return false }

func random(r *rand.Rand, vertices, edges int) flat.Graph {
	g := flat.Graph{N: vertices}
	for range edges {
		if u, v := r.Int32N(int32(vertices)), r.Int32N(int32(vertices)); u != v {
			g.Edges = append(g.Edges, flat.Edge{U: u, V: v})
		}
	}
	return g.Simple()
}

func grid(rows, columns int32) flat.Graph {
	g := flat.Graph{N: int(rows * columns)}
	for v := range rows * columns {
		if v%columns > 0 {
			g.Edges = append(g.Edges, flat.Edge{U: v - 1, V: v})
		}
		if v >= columns {
			g.Edges = append(g.Edges, flat.Edge{U: v - columns, V: v})
		}
	}
	return g
}

// separates reports whether no path leads from a source to a sink without a vertex of the set.
func separates(p *piece, role []uint8, set uint) bool {
	var without []int32
	for v := range int32(len(role)) {
		if set>>v&1 == 1 {
			without = append(without, v)
		}
	}
	return !slices.ContainsFunc(p.components(without), func(part piece) bool {
		has := func(r uint8) bool { return slices.ContainsFunc(part.ids, func(v int32) bool { return role[v] == r }) }
		return has(source) && has(sink)
	})
}

func TestAFlowFindsASmallestSeparator(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		p := pieceOf(random(r, 10, 8+r.IntN(16)))
		f := flow{piece: &p, role: []uint8{source, source, source, inner, inner, inner, inner, sink, sink, sink}}
		cut, _, ok := f.separate(nil, math.MaxInt)
		var found uint
		for _, v := range cut {
			found |= 1 << v
		}
		if !ok || !separates(&p, f.role, found) {
			t.Fatalf("%v does not separate %+v", cut, p)
		}
		for set := range uint(1 << 10) {
			if bits.OnesCount(set) < len(cut) && separates(&p, f.role, set) {
				t.Fatalf("%b is smaller than %v in %+v", set, cut, p)
			}
		}
	}
}

func TestAnOrderHasEveryVertexOnce(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for n := 1; n < 80; n++ {
		order := Order(random(r, n, r.IntN(4*n)), math.MaxInt64, never)
		if !slices.Equal(slices.Sorted(slices.Values(order)), flat.Count(n)) {
			t.Fatalf("the order of %d vertices is %v", n, order)
		}
	}
}

func TestALongGridIsCutAcrossNearItsMiddle(t *testing.T) {
	const rows, columns = 8, 100
	order := Order(grid(rows, columns), math.MaxInt64, never)
	crossed := map[int32]bool{}
	for _, v := range order[len(order)-rows:] {
		if column := v % columns; column >= 25 && column < 75 {
			crossed[v/columns] = true
		}
	}
	if len(crossed) != rows {
		t.Errorf("the last vertices are %v", order[len(order)-rows:])
	}
}

func TestLargeSeparatorsAreRefusedAtTheFirst(t *testing.T) {
	polls := 0
	order := Order(random(rand.New(rand.NewPCG(3, 3)), 5000, 50_000), 1_000_000, func() bool { polls++; return false })
	if order != nil || polls > 5 {
		t.Errorf("got an order of %d vertices, after %d steps", len(order), polls)
	}
	if Order(grid(40, 40), math.MaxInt64, func() bool { return true }) != nil {
		t.Error("it went on when told to stop")
	}
}
