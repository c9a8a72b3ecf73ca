package query

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// Mirror is a private copy of the graph and the spanner, for a reader that must see every step and may be slow. It
// merges shards as a [Model] does, but has no queue and no oracle. It is for one goroutine.
type Mirror struct {
	model *Model

	// For keepLastOfEachEdge.
	seed  maphash.Seed
	kept  []graph.Update
	slots []int32
}

// Scene is what a mirror holds. Its graphs are for reading only, until the mirror's next step.
type Scene struct {
	Graph      *graph.Graph // nil if the steps left it out
	Spanner    *graph.Graph
	Seqs       []int64 // by shard
	RelaysOnly bool    // paths go through relays only
}

// NewMirror returns an empty mirror of so many shards, to be given all of them.
func NewMirror(shards int) (*Mirror, error) {
	m := &Model{keepsGraph: true, parts: map[int]*part{}}
	all := make([]int, shards)
	for shard := range all {
		all[shard] = shard
	}
	return &Mirror{model: m, seed: maphash.MakeSeed()}, m.assign(assignment{shards: shards, held: all})
}

// ForMirror returns the step without what a mirror does not need, which may be the edges of the graph or those of the
// spanner. It also returns the number of updates and edges that remain.
func (s Step) ForMirror(withGraph, withSpanner bool) (step Step, size int) {
	s.reset, s.Batch.Reset, s.Probes = s.Batch.Reset != nil, nil, nil
	var whole Snapshots
	if s.Reload != nil {
		whole = *s.Reload
		s.Reload = &whole
	}
	if !withGraph {
		s.SpannerOnly, s.Updates, whole.Graph = true, nil, graph.Snapshot{}
	}
	if !withSpanner {
		s.Batch.Change, whole.Spanner = graph.Change{}, graph.Snapshot{}
	}
	return s, s.size() + len(whole.Graph.Links) + len(whole.Spanner.Links)
}

// MayShorten reports whether a step from [Step.ForMirror] can have made any distance smaller, in the graph and in the spanner.
func (s Step) MayShorten() (inGraph, inSpanner bool) {
	if s.Reload != nil || s.reset || len(s.Batch.Vertices) > 0 {
		return true, true
	}
	change := s.Batch.Change
	inGraph = slices.ContainsFunc(s.Updates, func(u graph.Update) bool { return u.Op != graph.Delete })
	inSpanner = len(change.Added) > 0 || slices.ContainsFunc(change.Reweighted, func(r graph.Reweight) bool { return r.W < r.Old })
	return inGraph, inSpanner
}

// Apply takes a step from [Step.ForMirror]. A shard's first step must have a Reload.
func (m *Mirror) Apply(step Step) error {
	if step.Reload != nil {
		return m.model.reload(step)
	}
	for run := range slices.Chunk(step.Updates, runLength) {
		m.keepLastOfEachEdge(run)
	}
	step.Updates = m.kept
	err := m.model.apply(step)
	clear(m.kept) // the names may be slices of input buffers
	m.kept = m.kept[:0]
	return err
}

// runLength is how many updates are compared with each other, so that the slots fit in a cache.
const runLength = 1 << 14

// keepLastOfEachEdge appends the updates to m.kept, but for inserts and deletes that a later one overrides. That costs far
// less than applying them, and in a backlog they are many. It may miss some, when two edges share a slot.
func (m *Mirror) keepLastOfEachEdge(updates []graph.Update) {
	size, start := 2<<bits.Len(uint(len(updates))), len(m.kept)
	m.slots = append(m.slots[:0], make([]int32, size)...) // 1 + the index of a later update, or 0
	for i := len(updates) - 1; i >= 0; i-- {
		u := &updates[i]
		if u.Op == graph.Insert || u.Op == graph.Delete {
			slot := &m.slots[(maphash.String(m.seed, u.U)+maphash.String(m.seed, u.V))&uint64(size-1)]
			if *slot > 0 && sameEdge(u, &updates[*slot-1]) {
				continue
			}
			*slot = int32(i + 1)
		}
		m.kept = append(m.kept, *u)
	}
	slices.Reverse(m.kept[start:])
}

func sameEdge(a, b *graph.Update) bool { return a.U == b.U && a.V == b.V || a.U == b.V && a.V == b.U }

// Scene reports false until every shard is loaded, and while their promises do not go together.
func (m *Mirror) Scene() (Scene, bool) {
	w := &m.model.whole
	seqs := slices.Clone(w.batch.Seqs)
	if seqs == nil {
		seqs = []int64{w.seq}
	}
	return Scene{Graph: w.graph, Spanner: w.spanner, Seqs: seqs, RelaysOnly: w.batch.Promise.UsesRelays()}, w.err == nil
}
