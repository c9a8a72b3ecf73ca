package greedy

import (
	"math"
	"math/bits"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/lists"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// bucketRanks is how many vertices of consecutive rank share a list of path ends.
const bucketRanks = 8

// tree is a spanning forest of a layer, as it once was, whose paths serve as witnesses. Such a witness takes two
// entries whatever its length, one at each end. When a tree edge is cut, the paths through it are those with exactly
// one end in the subtree below it, which is a range of ranks.
type tree struct {
	index    flat.TreeIndex
	shortest bool  // its paths from the root were shortest ones, which those of a minimum spanning forest are not
	slot     int32 // its index in witnesses.trees

	// cuts is a Fenwick tree over the ranks. Its prefix sums count the cut edges above each vertex. Nil if none is cut.
	cuts    []int32
	isCut   []bool // by the rank of an edge's lower end
	numCuts int

	pool    lists.Pool[pathEnd]
	buckets []lists.List // a power of two of them; nil until the first witness
	// reach is a segment tree over the buckets, with the root at 1. A node bounds the far ends of the paths below it.
	reach   []span
	users   int // edges whose witness is here
	entries int // including the stale
}

type pathEnd struct {
	user
	here, far int32 // ranks
}

// span is a range of ranks, with to exclusive.
type span struct{ from, to int32 }

var noSpan = span{math.MaxInt32, 0}

func (s span) has(rank int32) bool { return uint32(rank-s.from) < uint32(s.to-s.from) }
func (s span) join(t span) span    { return span{min(s.from, t.from), max(s.to, t.to)} }

func (t *tree) rank(v graph.Vertex) int32 {
	rank, _ := t.index.Subtree(int32(v))
	return rank
}

// within reports whether the tree has an uncut path from u to v within the limit.
func (t *tree) within(u, v graph.Vertex, limit float64) bool {
	if int(max(u, v)) >= t.index.N() || t.index.AtMost(int32(u), int32(v)) > limit {
		return false
	}
	if t.cuts == nil {
		return true
	}
	above := t.cutsAbove(t.rank(u))
	return above == t.cutsAbove(t.rank(v)) && (above == 0 || above == t.cutsAbove(t.index.Junction(int32(u), int32(v))))
}

func (t *tree) cutsAbove(rank int32) (count int32) {
	for i := rank + 1; i > 0; i &= i - 1 {
		count += t.cuts[i]
	}
	return count
}

func (t *tree) addCuts(fromRank, count int32) {
	for i := int(fromRank) + 1; i < len(t.cuts); i += i & -i {
		t.cuts[i] += count
	}
}

// record makes the tree's path from u to v the witness of e, which has none.
func (t *tree) record(w *witnesses, e graph.EdgeID, u, v graph.Vertex) {
	if t.buckets == nil {
		t.buckets = make([]lists.List, 1<<bits.Len(uint(t.index.N()/bucketRanks)))
		t.reach = slices.Repeat([]span{noSpan}, 2*len(t.buckets))
	}
	if t.entries > 4*t.users+len(t.buckets)+64 {
		t.sweep(w)
	}
	w.owners[e].hops = inTree - t.slot
	owner, a, b := user{e, w.owners[e].version}, t.rank(u), t.rank(v)
	t.add(pathEnd{owner, a, b})
	t.add(pathEnd{owner, b, a})
	t.users++
}

func (t *tree) add(end pathEnd) {
	bucket := int(end.here / bucketRanks)
	t.pool.Append(&t.buckets[bucket], end)
	t.entries++
	for node := len(t.buckets) + bucket; node > 0; node /= 2 {
		wider := t.reach[node].join(span{end.far, end.far + 1})
		if wider == t.reach[node] {
			break
		}
		t.reach[node] = wider
	}
}

// cut takes an edge out of the tree, if it is there, and orphans the edges whose witness ran through it.
func (t *tree) cut(w *witnesses, e graph.EdgeID, u, v graph.Vertex) {
	if int(max(u, v)) >= t.index.N() {
		return
	}
	if !t.index.HangsBy(int32(u), int32(e)) {
		u = v
	}
	if !t.index.HangsBy(int32(u), int32(e)) {
		return
	}
	if t.cuts == nil {
		t.cuts, t.isCut = make([]int32, t.index.N()+1), make([]bool, t.index.N())
	}
	from, to := t.index.Subtree(int32(u))
	if t.isCut[from] { // the id now belongs to another edge
		return
	}
	t.isCut[from] = true
	t.numCuts++
	t.addCuts(from, 1)
	t.addCuts(to, -1)
	if t.users > 0 {
		t.orphanLeaving(w, span{from, to}, 1, span{0, int32(len(t.buckets) * bucketRanks)})
	}
}

// orphanLeaving orphans the owners of the paths that leave a subtree from the ranks that one node of reach covers.
func (t *tree) orphanLeaving(w *witnesses, subtree span, node int, covered span) {
	if covered.to <= subtree.from || subtree.to <= covered.from || subtree.join(t.reach[node]) == subtree {
		return
	}
	if node < len(t.buckets) {
		middle := covered.from + (covered.to-covered.from)/2
		t.orphanLeaving(w, subtree, 2*node, span{covered.from, middle})
		t.orphanLeaving(w, subtree, 2*node+1, span{middle, covered.to})
		t.reach[node] = t.reach[2*node].join(t.reach[2*node+1])
		return
	}
	bucket := &t.buckets[node-len(t.buckets)]
	ends, kept, reach := t.pool.Items(*bucket), 0, noSpan
	for _, end := range ends {
		if subtree.has(end.far) || !subtree.has(end.here) {
			ends[kept], reach = end, reach.join(span{end.far, end.far + 1})
			kept++
		} else if w.current(end.user) {
			w.orphan(end.edge)
		}
	}
	t.entries -= len(ends) - kept
	t.reach[node] = reach
	t.pool.Truncate(bucket, kept)
}

// sweep drops the stale entries. It leaves reach wider than it need be, which is harmless.
func (t *tree) sweep(w *witnesses) {
	for i := range t.buckets {
		kept := slices.DeleteFunc(t.pool.Items(t.buckets[i]), func(end pathEnd) bool { return !w.current(end.user) })
		t.pool.Truncate(&t.buckets[i], len(kept))
	}
	t.entries = 2 * t.users
	t.pool.Compact(t.buckets)
}

// retire stores each of the tree's witnesses on its own, and frees its slot.
func (t *tree) retire(w *witnesses, g *graph.Graph) {
	var path []graph.EdgeID
	for _, bucket := range t.buckets {
		for _, end := range t.pool.Items(bucket) {
			if !w.current(end.user) {
				continue
			}
			w.forget(end.edge)
			u, v := g.Ends(end.edge)
			var fits bool
			path, fits = flat.AppendPath(path[:0], &t.index, int32(u), int32(v), max(w.room(), shortPath))
			if fits {
				w.record(end.edge, path)
			} else {
				w.recordUnstored(end.edge)
			}
		}
	}
	w.trees[t.slot] = nil
}
