package allpairs

import (
	"testing"

	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// The oracle package's tests hold the paths to brute force.
func TestATableRefusesTooManyVertices(t *testing.T) {
	never := func() bool { return false }
	if Build(flat.Graph{N: MaxVertices + 1}, never) != nil {
		t.Error("a table was built past the limit")
	}
	x := Build(flat.Graph{N: 2, Edges: []flat.Edge{{U: 0, V: 1, W: 1}}}, never)
	for v, want := range map[int32]bool{MaxVertices: true, 2 * MaxVertices: false} {
		if _, ok := x.SetEdge(0, v, 1); ok != want {
			t.Errorf("an edge to vertex %d gave %v", v, ok)
		}
	}
}
