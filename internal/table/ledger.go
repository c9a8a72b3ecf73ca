package table

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/netchange"
)

// absent is the weight of an edge that is not there, and so that of a tombstone.
const absent = netchange.Absent

type pair struct{ u, v string }

// ledger knows the spanner, and where the table differs from it. It holds no copy of the table.
type ledger struct {
	spanner *graph.Graph
	wrong   map[pair]float64 // what the table says in place of the truth
}

func newLedger() *ledger { return &ledger{spanner: graph.New(), wrong: map[pair]float64{}} }

func (l *ledger) truth(p pair) float64 {
	if e, ok := l.spanner.Find(p.u, p.v); ok {
		return l.spanner.Weight(e)
	}
	return absent
}

func (l *ledger) compare(p pair, held, truth float64) {
	if held == truth {
		delete(l.wrong, p)
	} else {
		l.wrong[p] = held
	}
}

// apply takes a change of the spanner.
func (l *ledger) apply(c graph.Change) error {
	move := func(e graph.Edge, from, to float64) {
		p := pair{e.U, e.V}
		if held, ok := l.wrong[p]; ok {
			from = held
		}
		l.compare(p, from, to)
	}
	for _, e := range c.Added {
		move(e, absent, e.W)
	}
	for _, e := range c.Reweighted {
		move(e.Edge, e.Old, e.W)
	}
	for _, e := range c.Removed {
		move(e, e.W, absent)
	}
	_, err := l.spanner.Apply(c.Updates()...)
	return err
}

// saw takes the table's next record.
func (l *ledger) saw(e graph.Edge) {
	p := pair{e.U, e.V}
	l.compare(p, e.W, l.truth(p))
}

// forget takes the table for empty.
func (l *ledger) forget() {
	l.wrong = make(map[pair]float64, l.spanner.NumEdges())
	for e := range l.spanner.Edges() {
		l.wrong[pair{e.U, e.V}] = absent
	}
}

// settle returns the records that put the table right, and takes them for written.
func (l *ledger) settle() (adds, tombstones []graph.Edge) {
	for p := range l.wrong {
		if e := (graph.Edge{U: p.u, V: p.v, W: l.truth(p)}); e.W == absent {
			tombstones = append(tombstones, e)
		} else {
			adds = append(adds, e)
		}
	}
	l.wrong = map[pair]float64{} // clear would keep the memory of the first load
	return adds, tombstones
}
