package table

import (
	"errors"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/graph"
)

// peersRecord is a value on the peers topic.
type peersRecord struct {
	U     string `json:"u"`
	Peers []peer `json:"peers"`
	Seq   int64  `json:"seq"`
}

type peer struct {
	V string  `json:"v"`
	W float64 `json:"w"`
}

// byVertex is the layout of the peers topic: a row for each vertex. A row's content is the sum of a 64-bit hash of each
// peer, so a change costs the same at a hub as at a leaf. The content leaves out the seq; otherwise every batch would
// rewrite every record.
type byVertex struct {
	seed maphash.Seed
	sums map[string]content // of the vertices that have an edge
}

func newByVertex() *byVertex { return &byVertex{seed: maphash.MakeSeed(), sums: map[string]content{}} }

func (l *byVertex) hash(p peer) content { return content(maphash.Comparable(l.seed, p)) }

func (l *byVertex) follow(c graph.Change, move func(r row, from, to content)) {
	add := func(u string, amount content) {
		from := l.sums[u]
		to := from + amount
		l.sums[u] = to
		if to == absent {
			delete(l.sums, u)
		}
		move(row{u: u}, from, to)
	}
	enter := func(u, v string, w float64) {
		add(u, l.hash(peer{v, w}))
		add(v, l.hash(peer{u, w}))
	}
	leave := func(u, v string, w float64) {
		add(u, -l.hash(peer{v, w}))
		add(v, -l.hash(peer{u, w}))
	}
	for _, e := range c.Added {
		enter(e.U, e.V, e.W)
	}
	for _, e := range c.Reweighted {
		enter(e.U, e.V, e.W)
		leave(e.U, e.V, e.Old)
	}
	for _, e := range c.Removed {
		leave(e.U, e.V, e.W)
	}
}

func (l *byVertex) content(_ *graph.Graph, r row) content { return l.sums[r.u] }

func (l *byVertex) eachRow(_ *graph.Graph, visit func(row)) {
	for u := range l.sums {
		visit(row{u: u})
	}
}

func (*byVertex) key(r row) []byte { return []byte(r.u) }

func (*byVertex) value(spanner *graph.Graph, r row, seq int64) ([]byte, error) {
	u, _ := spanner.Vertex(r.u)
	peers := make([]peer, 0, spanner.Degree(u))
	for v, e := range spanner.Neighbours(u) {
		peers = append(peers, peer{spanner.Name(v), spanner.Weight(e)})
	}
	slices.SortFunc(peers, func(a, b peer) int { return strings.Compare(a.V, b.V) })
	return json.Marshal(peersRecord{U: r.u, Peers: peers, Seq: seq})
}

func (l *byVertex) decode(key, value []byte) (entry, error) {
	e := entry{row{u: string(key)}, absent}
	if value == nil {
		return e, nil
	}
	var record peersRecord
	if json.Unmarshal(value, &record) != nil || record.U != e.row.u || len(record.Peers) == 0 {
		return entry{}, errors.New("does not hold the peers of its key")
	}
	for _, p := range record.Peers {
		e.content += l.hash(p)
	}
	return e, nil
}
