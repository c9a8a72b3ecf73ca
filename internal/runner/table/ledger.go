package table

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/delta"
)

// row names a record of the table: an edge by its ends, or a vertex by u alone.
type row struct{ u, v string }

// content stands for what a row's record says, so that two can be compared without keeping either.
type content uint64

// absent is the content of a row that is not there, and so that of a tombstone.
const absent content = 0

// entry is a row with a content.
type entry struct {
	row     row
	content content
}

// layout says how a spanner is cut into rows. The ledger, the reader and the writer do the rest alike for each.
type layout interface {
	// follow takes a change that the spanner is about to have, and calls move for each row that it touches.
	follow(c graph.Change, move func(r row, from, to content))
	content(spanner *graph.Graph, r row) content
	eachRow(spanner *graph.Graph, visit func(row))

	key(row) []byte
	// value encodes a row that is not absent.
	value(spanner *graph.Graph, r row, seq int64) ([]byte, error)
	// decode undoes key and value. A nil value is a tombstone.
	decode(key, value []byte) (entry, error)
}

// ledger holds the spanner, and the rows in which the table differs from it. It holds no copy of the table.
type ledger struct {
	layout  layout
	spanner *graph.Graph
	seq     int64 // of the spanner; with several shards, their sum
	wrong   delta.Tracker[row, content]
}

func newLedger(l layout) *ledger { return &ledger{layout: l, spanner: graph.New()} }

// apply takes a change of the spanner.
func (l *ledger) apply(c graph.Change, seq int64) error {
	l.layout.follow(c, l.wrong.MoveWanted)
	l.seq = seq
	_, err := l.spanner.Apply(c.Updates()...)
	return err
}

// saw takes the table's next record.
func (l *ledger) saw(e entry) {
	l.wrong.Set(e.row, delta.Pair[content]{Published: e.content, Wanted: l.layout.content(l.spanner, e.row)})
}

// forget assumes that the table is empty, before it is read again from its start.
func (l *ledger) forget() {
	l.wrong = delta.Tracker[row, content]{}
	l.layout.eachRow(l.spanner, func(r row) { l.saw(entry{r, absent}) })
}

// settle returns the rows whose records put the table right, and assumes that the caller writes them.
func (l *ledger) settle() (present, gone []row) {
	for r, contents := range l.wrong.All() {
		if contents.Wanted == absent {
			gone = append(gone, r)
		} else {
			present = append(present, r)
		}
	}
	l.wrong = delta.Tracker[row, content]{}
	return present, gone
}
