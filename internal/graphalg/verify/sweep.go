package verify

import (
	"math"
	"slices"

	"github.com/spanstream/spanstream/internal/container/minheap"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// network lists each vertex's neighbours in runs of one weight.
type network struct {
	runs   [][]run
	coarse bool   // its weights are small whole numbers
	stops  []bool // by vertex: paths may start and end there, but not pass through; nil for none
}

type run struct {
	weight float64
	to     []int32
}

// newNetwork takes edges that are lightest first, and changes their IDs.
func newNetwork(g flat.Graph) network {
	n := network{runs: make([][]run, g.N), coarse: true}
	for i := range g.Edges {
		e := &g.Edges[i]
		e.ID, n.coarse = int32(i), n.coarse && e.W == math.Trunc(e.W) && e.W <= 1024
	}
	arcs, block := g.Adjacency(), make([]int32, 0, 2*len(g.Edges))
	for v := range n.runs {
		for _, a := range arcs.Of(int32(v)) {
			if w, runs := g.Edges[a.ID].W, n.runs[v]; len(runs) == 0 || runs[len(runs)-1].weight != w {
				n.runs[v] = append(runs, run{weight: w, to: block[len(block):]})
			}
			last := &n.runs[v][len(n.runs[v])-1]
			block, last.to = append(block, a.To), last.to[:len(last.to)+1]
		}
	}
	return n
}

// arrival is a set of up to 64 sources, one bit each, reaching a vertex.
type arrival struct {
	sources uint64
	vertex  int32
}

// sweep is Dijkstra's algorithm from up to 64 sources at once, with a bucket for each distance.
type sweep struct {
	network
	first            int32    // the source of the lowest bit
	reached, pending []uint64 // by vertex

	queue    minheap.Heap // of buckets
	bucketAt map[float64]int32
	buckets  [][]arrival
	spare    []int32
	fresh    []arrival
	near     []int32
}

func newSweep(n network) *sweep {
	return &sweep{network: n, reached: make([]uint64, len(n.runs)), pending: make([]uint64, len(n.runs)), bucketAt: map[float64]int32{}}
}

func (s *sweep) start(first, width int) {
	s.first = int32(first)
	clear(s.reached)
	for len(s.queue) > 0 {
		s.pop()
	}
	bucket := s.bucket(0)
	for i := range min(width, len(s.runs)-first) {
		*bucket = append(*bucket, arrival{1 << i, int32(first + i)})
	}
}

// bucket is valid until the next call.
func (s *sweep) bucket(distance float64) *[]arrival {
	i, ok := s.bucketAt[distance]
	if !ok {
		n := len(s.spare)
		if n > 0 {
			i, s.spare = s.spare[n-1], s.spare[:n-1]
		} else {
			i, s.buckets = int32(len(s.buckets)), append(s.buckets, nil)
		}
		s.bucketAt[distance], s.buckets[i] = i, s.buckets[i][:0]
		s.queue.Push(distance, i)
	}
	return &s.buckets[i]
}

// pop returns the nearest bucket, which is valid until another is made.
func (s *sweep) pop() (float64, []arrival) {
	top := s.queue.Pop()
	delete(s.bucketAt, top.Key)
	s.spare = append(s.spare, top.ID)
	return top.Key, s.buckets[top.ID]
}

func (s *sweep) nextDistance() float64 {
	if len(s.queue) == 0 {
		return math.Inf(1)
	}
	return s.queue[0].Key
}

// step settles the nearest bucket, and returns its arrivals at vertices that those sources had not reached before.
func (s *sweep) step() []arrival {
	distance, bucket := s.pop()
	reached, pending, fresh := s.reached, s.pending, s.fresh[:0]
	for _, a := range bucket {
		if sources := a.sources &^ reached[a.vertex]; sources != 0 {
			if pending[a.vertex] == 0 {
				fresh = append(fresh, a)
			}
			pending[a.vertex] |= sources
		}
	}
	for i, a := range fresh {
		fresh[i].sources, pending[a.vertex] = pending[a.vertex], 0
		reached[a.vertex] |= fresh[i].sources
	}
	// Edges that weigh 1 are most of the work. Their arrivals are merged before they reach a bucket.
	near := s.near[:0]
	for _, a := range fresh {
		if s.stops != nil && s.stops[a.vertex] {
			a.sources &= 1 << uint32(a.vertex-s.first) // only its own search goes on, if it is a source
		}
		if a.sources == 0 {
			continue
		}
		for _, r := range s.runs[a.vertex] {
			if r.weight == 1 {
				near = merge(near, a.sources, r.to, pending)
			} else if i := slices.IndexFunc(r.to, func(to int32) bool { return a.sources&^reached[to] != 0 }); i >= 0 {
				bucket := s.bucket(distance + r.weight)
				*bucket = spread(*bucket, a.sources, r.to[i:], reached)
			}
		}
	}
	if len(near) > 0 {
		bucket := s.bucket(distance + 1)
		for _, v := range near {
			if sources := pending[v] &^ reached[v]; sources != 0 {
				*bucket = append(*bucket, arrival{sources, v})
			}
			pending[v] = 0
		}
	}
	s.fresh, s.near = fresh, near
	return fresh
}

// merge adds sources to each neighbour's pending ones, and lists the neighbours that had none. It has no
// branch that depends on them, which could not be predicted.
func merge(list []int32, sources uint64, neighbours []int32, pending []uint64) []int32 {
	n := len(list)
	list = slices.Grow(list, len(neighbours))[:n+len(neighbours)]
	for _, to := range neighbours {
		had := pending[to]
		list[n], pending[to] = to, had|sources
		if had == 0 {
			n++
		}
	}
	return list[:n]
}

func spread(bucket []arrival, sources uint64, neighbours []int32, reached []uint64) []arrival {
	for _, to := range neighbours {
		if sources&^reached[to] != 0 {
			bucket = append(bucket, arrival{sources, to})
		}
	}
	return bucket
}
