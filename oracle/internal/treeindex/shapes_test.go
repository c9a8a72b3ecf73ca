package treeindex

import (
	"testing"

	"github.com/spanstream/spanstream/graph"
)

// shape returns a graph whose edge i has the given ends.
func shape(edges int, ends func(i int) (u, v int)) graph.Snapshot {
	var s graph.Snapshot
	vertices := 0
	for i := range edges {
		u, v := ends(i)
		s.Links, vertices = append(s.Links, graph.Link{U: graph.Vertex(u), V: graph.Vertex(v), W: 2}), max(vertices, u+1, v+1)
	}
	s.Names = make([]string, vertices)
	return s
}

// The paper's rule alone gives the path and the islands about a hundred centres at this size, and more as they grow.
func TestSizeAndBuildAreLinearOnEveryShape(t *testing.T) {
	const edges, island, side = 60_000, 500, 170
	for name, c := range map[string]struct {
		ends           func(i int) (u, v int)
		bytesPerVertex int
	}{
		"path":      {func(i int) (u, v int) { return i, i + 1 }, 400},
		"star":      {func(i int) (u, v int) { return 0, i + 1 }, 400},
		"grid":      {func(i int) (u, v int) { return i / 2, i/2 + 1 + i%2*(side-1) }, 640},
		"islands":   {func(i int) (u, v int) { return i + i/island, i + i/island + 1 }, 400},
		"triangles": {func(i int) (u, v int) { return i, i - i%3 + (i+1)%3 }, 24},
	} {
		s := shape(edges, c.ends)
		x := Build(s, 6, never).distances.(*table[float64])
		if each := int(x.Bytes()) / len(s.Names); each > c.bytesPerVertex {
			t.Errorf("%s: a vertex takes %d bytes, with %d centres", name, each, x.centres)
		}
		if each := x.work / edges; each > 200 {
			t.Errorf("%s: the build scanned %d arcs for each edge", name, each)
		}
	}
}
