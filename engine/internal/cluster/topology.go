package cluster

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
)

// topology is the graph split by weight class. A node is one vertex in one class, and exists while the vertex has an
// edge in that class. Edge e has the half-edges 2e and 2e+1, one at each end.
type topology struct {
	nodes   []node
	edges   []edge
	classes []class
	arcs    []lists.List // by node
	pool    lists.Pool[arc]
	fellows rings // links the nodes of each class

	nodeByKey                map[[2]int32]int32 // by class and vertex
	classByKey               map[float64]int32
	spareNodes, spareClasses []int32
	resized                  []int32 // classes that have gained or lost nodes
}

type node struct {
	vertex graph.Vertex
	class  int32

	centre   int32 // of the cluster that it is in; none if it is free
	size     int32 // of the cluster whose centre it is
	free     int32 // |FN|: the free nodes among itself and its neighbours
	isCentre bool
	crowded  bool
}

type arc struct{ half, to int32 }

type edge struct {
	place         [2]int32 // among the arcs of each end
	ends          [2]int32 // the bytewise smaller name first
	live, touched bool
	isBridge      [2]bool // by half
}

type class struct {
	key     float64
	node    int32 // one of its nodes
	n, ell  int32
	resized bool
}

func newTopology() topology {
	return topology{nodeByKey: map[[2]int32]int32{}, classByKey: map[float64]int32{}}
}

func halfOf(e graph.EdgeID, side int) int32 { return 2*int32(e) + int32(side) }

func edgeOf(half int32) graph.EdgeID { return graph.EdgeID(half / 2) }

func (t *topology) isFree(x int32) bool { return t.nodes[x].centre == none }

// around returns a node's arcs, which are valid until the next link or unlink.
func (t *topology) around(x int32) []arc { return t.pool.Items(t.arcs[x]) }

func (t *topology) link(e graph.EdgeID, key float64, u, v graph.Vertex) [2]int32 {
	lists.Extend(&t.edges, int(e)+1)
	c, edge := t.classFor(key), &t.edges[e]
	edge.ends, edge.live = [2]int32{t.nodeFor(c, u), t.nodeFor(c, v)}, true
	for side, x := range edge.ends {
		edge.place[side] = int32(t.arcs[x].Len())
		t.pool.Append(&t.arcs[x], arc{half: halfOf(e, side), to: edge.ends[1-side]})
	}
	return edge.ends
}

func (t *topology) unlink(e graph.EdgeID) {
	for side, x := range t.edges[e].ends {
		arcs, place := t.around(x), t.edges[e].place[side]
		last := arcs[len(arcs)-1]
		arcs[place], t.edges[last.half/2].place[last.half%2] = last, place
		t.pool.Truncate(&t.arcs[x], len(arcs)-1)
	}
	t.edges[e].live = false
	t.pool.Compact(t.arcs)
}

func (t *topology) classFor(key float64) int32 {
	c, ok := t.classByKey[key]
	if !ok {
		c = allocate(&t.classes, &t.spareClasses)
		t.classes[c], t.classByKey[key] = class{key: key, node: none, ell: minEll}, c
	}
	return c
}

func (t *topology) nodeFor(c int32, v graph.Vertex) int32 {
	key := [2]int32{c, int32(v)}
	x, ok := t.nodeByKey[key]
	if !ok {
		x = allocate(&t.nodes, &t.spareNodes)
		t.nodes[x], t.nodeByKey[key] = node{vertex: v, class: c, centre: none, free: 1}, x
		lists.Extend(&t.arcs, len(t.nodes))
		lists.Extend((*[]link)(&t.fellows), len(t.nodes))
		t.fellows.pushBack(&t.classes[c].node, x)
		t.resize(c, 1)
	}
	return x
}

// releaseIfAlone forgets a node without edges, which is free and no centre.
func (t *topology) releaseIfAlone(x int32) {
	n := &t.nodes[x]
	if t.arcs[x].Len() > 0 {
		return
	}
	delete(t.nodeByKey, [2]int32{n.class, int32(n.vertex)})
	t.fellows.remove(&t.classes[n.class].node, x)
	t.spareNodes = append(t.spareNodes, x)
	t.resize(n.class, -1)
	if t.classes[n.class].n == 0 {
		delete(t.classByKey, t.classes[n.class].key)
		t.spareClasses = append(t.spareClasses, n.class)
	}
}

func (t *topology) resize(c, by int32) {
	class := &t.classes[c]
	class.n += by
	if !class.resized {
		class.resized, t.resized = true, append(t.resized, c)
	}
}

func allocate[T any](all *[]T, spare *[]int32) (id int32) {
	if n := len(*spare); n > 0 {
		id, *spare = (*spare)[n-1], (*spare)[:n-1]
		return id
	}
	lists.Extend(all, len(*all)+1)
	return int32(len(*all) - 1)
}
