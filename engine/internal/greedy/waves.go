package greedy

import (
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

const (
	chunkSize = 32   // edges that one goroutine takes at a time
	leastWave = 128  // the fewest edges that are worth starting a goroutine for
	mostWave  = 4096 // in a larger wave, too many edges would need one that the same wave adds
	// leastShared is the number of edges at which a graph outgrows one core's cache. On a smaller graph, searching in
	// parallel costs more than it saves.
	leastShared = 1 << 15
)

// chunk holds the witnesses found for a run of edges, in the layer as it was when their wave began.
type chunk struct {
	hops [chunkSize]int32 // the length of each edge's witness; 0 if it has none
	path []graph.EdgeID   // all the witnesses, concatenated
	work int64
	done atomic.Bool
	_    [64]byte // keeps two goroutines off one cache line
}

// waves is the scratch memory of placeWave.
type waves struct {
	chunks  []chunk
	own     graph.Searcher
	helpers []*graph.Searcher
	work    int64 // summed by chunk: it schedules rebuilds, so it must not depend on which goroutine did what
	left    []graph.EdgeID
	// touched holds, by vertex, the number of the last wave that added an edge at it.
	touched []uint32
	number  uint32
}

// placeWave is placeAll for a wave (a slice of the edges) of an unweighted graph. The layer only grows here, so a
// witness found before the wave adds anything stays valid. All edges are therefore searched in parallel first, and only
// those without a witness are then placed in order.
func (s *Spanner) placeWave(l *layer, edges []graph.EdgeID) {
	w := &s.waves
	count := (len(edges) + chunkSize - 1) / chunkSize
	if w.chunks == nil {
		w.chunks = make([]chunk, mostWave/chunkSize)
	}
	chunks, limit, g, in := w.chunks[:count], limit(s.stretch, 1), s.set.Graph, l.edges
	for i := range chunks {
		chunks[i].done.Store(false)
	}
	edgesOf := func(i int) []graph.EdgeID { return edges[i*chunkSize : min((i+1)*chunkSize, len(edges))] }
	// A helper that starts late finds nothing left to take, and touches nothing else.
	taken := new(atomic.Int32)
	work := func(searcher *graph.Searcher) bool {
		i := int(taken.Add(1)) - 1
		if i < count {
			chunks[i].search(searcher, g, in, edgesOf(i), limit)
		}
		return i < count
	}
	helpers := min(s.set.Workers-1, len(edges)/leastWave)
	if g.NumEdges() < leastShared {
		helpers = 0
	}
	for i := range helpers {
		if i == len(w.helpers) {
			w.helpers = append(w.helpers, new(graph.Searcher))
		}
		go func(searcher *graph.Searcher) {
			for more := true; more; {
				more = work(searcher)
			}
		}(w.helpers[i])
	}
	w.left = w.left[:0]
	for i, spins := 0, 0; i < count; {
		switch {
		case chunks[i].done.Load():
			w.left = chunks[i].record(&l.witnesses, edgesOf(i), w.left)
			w.work += chunks[i].work
			i++
		case int(taken.Load()) < count:
			work(&w.own)
		default:
			spins++
			if spins > 1<<14 { // the helper goroutine has probably been descheduled
				runtime.Gosched()
			}
		}
	}
	s.placeLeft(l, limit)
}

func (c *chunk) search(searcher *graph.Searcher, g *graph.Graph, in *graph.Subgraph, edges []graph.EdgeID, limit float64) {
	searcher.Prefetch(in, edges)
	c.path = c.path[:0]
	before := searcher.Work()
	for i, e := range edges {
		u, v := g.Ends(e)
		path, _ := searcher.Within(in, u, v, limit)
		c.hops[i], c.path = int32(len(path)), append(c.path, path...)
	}
	c.work = searcher.Work() - before
	c.done.Store(true)
}

// record stores the chunk's witnesses, and appends the edges that have none to left.
func (c *chunk) record(w *witnesses, edges, left []graph.EdgeID) []graph.EdgeID {
	w.prefetch(c.path)
	path := c.path
	for i, e := range edges {
		hops := c.hops[i]
		if hops > 0 {
			w.record(e, path[:hops])
			path = path[hops:]
		} else {
			left = append(left, e)
		}
	}
	return left
}

// placeLeft places the edges for which the wave found no witness. It searches again only if a path could use an edge
// that this wave has added. On a path of up to three hops, such an edge touches one of the ends, or joins a neighbour
// of each.
func (s *Spanner) placeLeft(l *layer, limit float64) {
	w, g := &s.waves, s.set.Graph
	n, _ := g.IDLimits()
	lists.Extend(&w.touched, n)
	if w.number == 1<<32-1 {
		clear(w.touched)
		w.number = 0
	}
	w.number++
	touched := func(v graph.Vertex) bool { return w.touched[v] == w.number }
	nextToTouched := func(v graph.Vertex) bool {
		for x := range l.edges.Neighbours(v) {
			if touched(x) {
				return true
			}
		}
		return false
	}
	for edges := range slices.Chunk(w.left, chunkSize) {
		s.searcher.Prefetch(l.edges, edges)
		for _, e := range edges {
			u, v := g.Ends(e)
			if limit >= 4 || touched(u) || touched(v) || nextToTouched(u) && nextToTouched(v) {
				if path, ok := s.searcher.Within(l.edges, u, v, limit); ok {
					l.witnesses.record(e, path)
					continue
				}
			}
			s.join(l, e)
			w.touched[u], w.touched[v] = w.number, w.number
		}
	}
}
