// Package union combines the spanners of shards into one. Subscribers, second stages and the read model call it.
//
// The union of spanners of the parts of a graph is a spanner of the whole: Lemma 9 of Ausiello, Franciosa and Italiano,
// "Small Stretch Spanners on Dynamic Graphs".
package union

import (
	"cmp"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
)

// ID names a shard by its diff log. The topic may be left empty if there is only one.
type ID struct {
	Topic     string
	Partition int
}

// Shard is one shard as of its last whole batch.
type Shard struct {
	ID          ID
	Spanner     *graph.Graph // the caller's, with the settings of vertices; it is only read
	Promise     engine.Guarantee
	Seq         int64
	GraphEdges  int
	GraphDigest uint64
}

// Summary describes all the shards together.
type Summary struct {
	Promise     engine.Guarantee // as [Promise] combines them
	Seqs        []int64          // in the order of the shards' IDs
	Seq         int64            // this and the rest are sums
	GraphEdges  int
	GraphDigest uint64
}

// Union turns the batches of shards into changes to their union. It is not safe for concurrent use.
//
// The caller owns the graph that holds the union, passes it to the methods as current, and applies each
// [Union.Flush] to it. Changes add up until then, so a caller can hold them back while it waits for a shard.
type Union struct {
	shards   []Shard // sorted by ID
	edges    Merger
	settings settingsMerger
}

// New returns a union of no shards. Its first Flush removes whatever current holds and no shard has by then.
func New(current *graph.Graph) *Union {
	u := new(Union)
	for e := range current.Edges() {
		u.edges.Remove(e)
	}
	return u
}

// Apply records a whole batch of one shard: the change to its edges, and the vertices whose settings changed. The
// shard's spanner must already include both. A shard that is new is taken to have been empty before.
func (u *Union) Apply(current *graph.Graph, s Shard, change graph.Change, vertices []graph.VertexSettings) {
	i, known := u.find(s.ID)
	if known {
		u.shards[i] = s
		u.settings.take(vertices)
	} else {
		u.shards, u.settings = slices.Insert(u.shards, i, s), settingsMerger{}
	}
	u.edges.Take(current, change)
}

// Load adds a shard with all that its spanner holds. If the shard is known, the spanner must be a new graph, and
// replaces the old one.
func (u *Union) Load(current *graph.Graph, s Shard) {
	i, known := u.find(s.ID)
	if known {
		u.edges.Take(current, graph.Difference(u.shards[i].Spanner, s.Spanner))
		u.shards[i] = s
	} else {
		for e := range s.Spanner.Edges() {
			u.edges.Add(current, e)
		}
		u.shards = slices.Insert(u.shards, i, s)
	}
	u.settings = settingsMerger{}
}

// Drop removes a shard and its edges, if it is known.
func (u *Union) Drop(id ID) {
	i, known := u.find(id)
	if !known {
		return
	}
	for e := range u.shards[i].Spanner.Edges() {
		u.edges.Remove(e)
	}
	u.shards, u.settings = slices.Delete(u.shards, i, i+1), settingsMerger{}
}

// Has reports whether the shard is part of the union.
func (u *Union) Has(id ID) bool {
	_, known := u.find(id)
	return known
}

// Len returns the number of shards.
func (u *Union) Len() int { return len(u.shards) }

func (u *Union) find(id ID) (int, bool) {
	return slices.BinarySearchFunc(u.shards, id, func(s Shard, id ID) int {
		return cmp.Or(cmp.Compare(s.ID.Topic, id.Topic), s.ID.Partition-id.Partition)
	})
}

// Summary combines the shards' promises and adds up their numbers. It is zero if there are no shards, and the only
// error is [ErrMixed].
func (u *Union) Summary() (Summary, error) {
	var sum Summary
	if len(u.shards) == 0 {
		return sum, nil
	}
	promises := make([]engine.Guarantee, len(u.shards))
	sum.Seqs = make([]int64, len(u.shards))
	for i, s := range u.shards {
		promises[i], sum.Seqs[i] = s.Promise, s.Seq
		sum.Seq += s.Seq
		sum.GraphEdges += s.GraphEdges
		sum.GraphDigest += s.GraphDigest
	}
	var err error
	sum.Promise, err = Promise(promises...)
	return sum, err
}

// Overlap returns an [ErrOverlap] the first time that an edge is in two shards, and again whenever the number of such
// edges has doubled. That is rare enough for the caller to log each one.
func (u *Union) Overlap() error { return u.edges.overlap() }

// Flush returns the net change to the union since the last Flush: to its edges, and to the settings of its vertices,
// sorted by name. The caller must apply both to current.
func (u *Union) Flush(current *graph.Graph) (change graph.Change, vertices []graph.VertexSettings) {
	if len(u.shards) > 0 {
		vertices = u.settings.flush(current, u.shards)
	}
	return u.edges.Flush(), vertices
}
