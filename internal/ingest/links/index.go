package links

import (
	"hash/maphash"
	"math"
	"strings"

	"github.com/spanstream/spanstream/internal/container/idtable"
)

// index finds links by id, by edge, by vertex and by age. A link is known by its slot in the store.
type index struct {
	store  store
	places [][2]int32 // by slot: where it is in each of its two heaps
	free   []int32
	queue  []int32 // a heap of every link, by time

	byID     map[string]int32
	edges    []*edge
	byEnds   idtable.Table // holds indexes into edges; with smoothing every event looks here, and a map is twice as slow
	vertices map[string]*vertex

	// A latency prober measures the same pairs in the same order each round. While lookups keep that order, find tries
	// the next edge before hashing.
	found   int32 // the place of the last edge found
	inOrder bool
}

type edge struct {
	ends    [2]*vertex // the smaller name first; never changed, since a frozen copy reads them
	places  [2]int32   // in the lists of those
	links   []int32    // a heap by weight, so that any number may be parallel
	unnamed int32      // the slot of its link without an id, or -1
	place   int32      // in the index's edges
	hash    uint32
}

func (e *edge) joins(u, v string) bool {
	a, b := e.ends[0].name, e.ends[1].name
	return a == u && b == v || a == v && b == u
}

func (e *edge) onlyUnnamed() bool { return len(e.links) == 1 && e.unnamed >= 0 }

type vertex struct {
	name  string
	edges []*edge
}

func newIndex() index {
	return index{byID: map[string]int32{}, byEnds: idtable.New(), vertices: map[string]*vertex{}}
}

var seed = maphash.MakeSeed()

// hashEnds is the same for both orders of the names.
func hashEnds(u, v string) uint32 { return uint32(maphash.String(seed, u) + maphash.String(seed, v)) }

func (x *index) find(u, v string) *edge {
	if next := x.found + 1; x.inOrder && int(next) < len(x.edges) && x.edges[next].joins(u, v) {
		x.found = next
		return x.edges[next]
	}
	hash := hashEnds(u, v)
	for place, next := x.byEnds.Next(hash, hash); place >= 0; place, next = x.byEnds.Next(hash, next) {
		if e := x.edges[place]; e.joins(u, v) {
			x.found, x.inOrder = place, place == x.found+1
			return e
		}
	}
	return nil
}

func (x *index) weight(e *edge) float64 { return x.store.at(e.links[0]).key[byWeight] }

func (x *index) addEdge(u, v string) *edge {
	e := &edge{unnamed: -1, place: int32(len(x.edges)), hash: hashEnds(u, v)}
	for i, name := range [2]string{min(u, v), max(u, v)} {
		end := x.vertices[name]
		if end == nil {
			end = &vertex{name: strings.Clone(name)} // it may be a slice of a whole input buffer
			x.vertices[end.name] = end
		}
		e.ends[i], e.places[i], end.edges = end, int32(len(end.edges)), append(end.edges, e)
	}
	x.edges = append(x.edges, e)
	x.byEnds.Add(e.hash, e.place)
	return e
}

// forget takes an edge and its links out of the index.
func (x *index) forget(e *edge) {
	for len(e.links) > 0 {
		x.remove(e.links[len(e.links)-1])
	}
	x.unlist(e)
	for i, end := range e.ends {
		n := len(end.edges) - 1
		last, side := end.edges[n], 0
		if last.ends[1] == end {
			side = 1
		}
		end.edges[e.places[i]], last.places[side] = last, e.places[i]
		end.edges[n], end.edges = nil, end.edges[:n]
		if n == 0 {
			delete(x.vertices, end.name)
		}
	}
}

// unlist takes an edge out of edges and byEnds. The last edge takes its place.
func (x *index) unlist(e *edge) {
	n := len(x.edges) - 1
	x.byEnds.Remove(e.hash, e.place)
	if last := x.edges[n]; last != e {
		x.byEnds.Remove(last.hash, last.place)
		x.edges[e.place], last.place = last, e.place
		x.byEnds.Add(last.hash, last.place)
	}
	x.edges[n], x.edges = nil, x.edges[:n]
}

func (x *index) add(e *edge, id string, w float64, now int64) {
	slot := int32(len(x.places))
	n := len(x.free)
	if n > 0 {
		slot, x.free = x.free[n-1], x.free[:n-1]
	} else {
		x.places = append(x.places, [2]int32{})
	}
	id = strings.Clone(id)
	if id == "" {
		e.unnamed = slot
	} else {
		x.byID[id] = slot
	}
	*x.store.edit(slot) = entry{id: id, edge: e, key: [2]float64{byTime: -1}} // an impossible time, so that set moves it to its place in the time heap
	x.places[slot] = [2]int32{byWeight: int32(len(e.links)), byTime: int32(len(x.queue))}
	e.links, x.queue = append(e.links, slot), append(x.queue, slot)
	x.set(slot, w, now)
}

// set records an inserted weight and time for a link. With smoothing, the link's weight becomes the median, which may
// differ from w.
func (x *index) set(slot int32, w float64, now int64) {
	l := x.store.edit(slot)
	was := l.key[byTime]
	l.key = [2]float64{byWeight: math.Abs(x.store.remember(slot, w)), byTime: float64(now)} // -0 is 0
	if len(l.edge.links) > 1 {
		x.sift(l.edge.links, byWeight, slot, int(x.places[slot][byWeight]))
	}
	if l.key[byTime] != was {
		x.sift(x.queue, byTime, slot, int(x.places[slot][byTime]))
	}
}

func (x *index) remove(slot int32) {
	l := x.store.edit(slot)
	if l.id == "" {
		l.edge.unnamed = -1
	} else {
		delete(x.byID, l.id)
	}
	l.edge.links, x.queue = x.without(l.edge.links, byWeight, slot), x.without(x.queue, byTime, slot)
	*l, x.free = entry{}, append(x.free, slot)
}

func (x *index) without(heap []int32, order int, slot int32) []int32 {
	last, heap := heap[len(heap)-1], heap[:len(heap)-1]
	if last != slot {
		x.sift(heap, order, last, int(x.places[slot][order]))
	}
	return heap
}

// sift puts a slot into a heap that has a hole at i. container/heap would allocate for each edge's heap.
func (x *index) sift(heap []int32, order int, slot int32, i int) {
	key := func(slot int32) float64 { return x.store.at(slot).key[order] }
	fill := func(from int) {
		heap[i], x.places[heap[from]][order], i = heap[from], int32(i), from
	}
	own := key(slot)
	for i > 0 && own < key(heap[(i-1)/2]) {
		fill((i - 1) / 2)
	}
	for child := 2*i + 1; child < len(heap); child = 2*i + 1 {
		if child+1 < len(heap) && key(heap[child+1]) < key(heap[child]) {
			child++
		}
		if key(heap[child]) >= own {
			break
		}
		fill(child)
	}
	heap[i], x.places[slot][order] = slot, int32(i)
}
