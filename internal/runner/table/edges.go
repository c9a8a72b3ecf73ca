package table

import (
	"bytes"
	"errors"
	"math"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

// byEdge is the layout of the table topic: a row for each edge.
type byEdge struct{}

// weightContent maps each weight to a distinct content, which is never absent.
func weightContent(w float64) content { return content(math.Float64bits(w) + 1) }

func (byEdge) follow(c graph.Change, move func(r row, from, to content)) {
	for _, e := range c.Added {
		move(row{e.U, e.V}, absent, weightContent(e.W))
	}
	for _, e := range c.Reweighted {
		move(row{e.U, e.V}, weightContent(e.Old), weightContent(e.W))
	}
	for _, e := range c.Removed {
		move(row{e.U, e.V}, weightContent(e.W), absent)
	}
}

func (byEdge) content(spanner *graph.Graph, r row) content {
	if e, ok := spanner.Find(r.u, r.v); ok {
		return weightContent(spanner.Weight(e))
	}
	return absent
}

func (byEdge) eachRow(spanner *graph.Graph, visit func(row)) {
	for e := range spanner.Edges() {
		visit(row{e.U, e.V})
	}
}

func (byEdge) key(r row) []byte { return wire.EventKey(graph.Update{U: r.u, V: r.v}) }

func (byEdge) value(spanner *graph.Graph, r row, _ int64) ([]byte, error) {
	e, _ := spanner.Find(r.u, r.v)
	return json.Marshal(wire.Edge(spanner.Edge(e)))
}

func (l byEdge) decode(key, value []byte) (entry, error) {
	if value == nil {
		r, err := l.decodeKey(key)
		return entry{r, absent}, err
	}
	e := wire.Edge{W: -1}
	if json.Unmarshal(value, &e) != nil || e.U >= e.V || e.W < 0 || !bytes.Equal(key, l.key(row{e.U, e.V})) {
		return entry{}, errors.New("does not hold the edge of its key")
	}
	return entry{row{e.U, e.V}, weightContent(e.W)}, nil
}

// decodeKey undoes [wire.EventKey].
func (l byEdge) decodeKey(key []byte) (r row, err error) {
	name := make([]byte, 0, 64)
	for i := 0; i < len(key); i++ {
		if key[i] == '|' {
			r.u, name = string(name), name[:0]
			continue
		}
		if key[i] == '\\' && i+1 < len(key) {
			i++
		}
		name = append(name, key[i])
	}
	r.v = string(name)
	if !bytes.Equal(key, l.key(r)) {
		return row{}, errors.New("has no edge for its key")
	}
	return r, nil
}
