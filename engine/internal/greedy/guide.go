package greedy

import (
	"math"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/container/minheap"
)

// haste weights the estimate of the remaining distance. Above 1, the search heads for its target and does not insist on
// a shortest path, which a witness need not be.
const haste = 3

// guide is the scratch memory of a weighted A* search, in which the roots of the trees are landmarks. Across a road map
// it scans a strip, where Dijkstra's algorithm scans two discs. It can miss a path, so only success means anything.
type guide struct {
	stamp   uint32
	visits  []visit   // by vertex
	lengths []float64 // likewise: of the way there
	queue   minheap.Heap
	path    []graph.EdgeID
	work    int64
}

type visit struct {
	stamp   uint32
	edge    graph.EdgeID // by which the search came
	from    graph.Vertex
	scanned bool
}

// search looks for a path from u to v within the limit, and scans at most budget edges. The path is valid until the
// next call.
func (g *guide) search(p *prover, u, v graph.Vertex, limit float64, budget int) ([]graph.EdgeID, bool) {
	n, _ := p.set.Graph.IDLimits()
	lists.Extend(&g.visits, n)
	lists.Extend(&g.lengths, n)
	g.stamp++
	if g.stamp == 0 {
		clear(g.visits)
		g.stamp++
	}
	g.visits[u], g.lengths[u], g.queue = visit{stamp: g.stamp}, 0, g.queue[:0]
	for g.queue.Push(0, int32(u)); len(g.queue) > 0; {
		x := graph.Vertex(g.queue.Pop().ID)
		if g.visits[x].scanned {
			continue
		}
		g.visits[x].scanned = true
		budget -= p.layer.Degree(x)
		if budget < 0 {
			break
		}
		g.work += int64(p.layer.Degree(x))
		for y, e := range p.layer.Arcs(x) {
			length := g.lengths[x] + p.set.Weight(e)
			if length > limit || g.visits[y].stamp == g.stamp && (g.visits[y].scanned || g.lengths[y] <= length) {
				continue
			}
			g.visits[y], g.lengths[y] = visit{stamp: g.stamp, edge: e, from: x}, length
			if y == v {
				for g.path = g.path[:0]; y != u; y = g.visits[y].from {
					g.path = append(g.path, g.visits[y].edge)
				}
				return g.path, true
			}
			g.queue.Push(length+haste*estimate(p.recent, y, v), int32(y))
		}
	}
	return nil, false
}

// estimate guesses the distance from x to v by the triangle inequality. It would be a lower bound if the trees were
// up to date.
func estimate(trees []*tree, x, v graph.Vertex) (rest float64) {
	for _, t := range trees {
		if t.shortest && int(max(x, v)) < t.index.N() {
			difference := math.Abs(t.index.Depth(int32(x)) - t.index.Depth(int32(v)))
			if difference > rest {
				rest = difference
			}
		}
	}
	return rest
}
