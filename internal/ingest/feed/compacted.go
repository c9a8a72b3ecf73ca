package feed

import (
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// readCompacted takes each key for one link. Compaction tells "a|b" from "b|a", and so must we, or the graph
// would depend on what it has removed so far.
func (d *Decoder) readCompacted(r *Record, e *links.Event) (fields row, err error) {
	var payload value
	if e.Op = graph.Delete; r.Value != nil {
		if payload, fields, err = d.readState(r, e); err != nil || e.Kind == links.Ignore {
			return fields, err
		}
	}
	if r.Key == nil && r.fromFile && payload.is('{') {
		if r.Key, err = d.keyOf(fields, e.Op); err != nil {
			return fields, err
		}
	}
	id, columns, err := readKey(r.Key)
	switch {
	case err != nil:
		return fields, err
	case id == "":
		return fields, errors.New("the key is missing or empty; it must name the edge")
	case e.Op == graph.DeleteVertex:
		e.U, err = fields.name(d.u, "field-u")
		return fields, err
	}
	if e.Link = Scope(r.Topic) + id; e.Op == graph.Delete {
		return fields, nil
	}

	separator := d.settings.get("key-separator")
	switch names := split(id, separator); {
	case !fields.at(d.u).absent() || !fields.at(d.v).absent():
		err = d.readEnds(fields, e)
	case len(columns.object) == 2 && columns.get("0") != nil && columns.at(d.u) == nil: // an array
		if e.U, err = columns.name("0", "field-u"); err == nil {
			e.V, err = columns.name("1", "field-v")
		}
	case columns.object != nil:
		if err = d.readEnds(columns, e); err != nil {
			err = fmt.Errorf("in the key, %w", err)
		}
	case len(names) == 2:
		e.U, e.V = names[0], names[1]
	default:
		err = fmt.Errorf("the key %.60q is not two names joined by %q, and the value has no %s and %s; see --key-separator, --field-u and --field-v", id, separator, d.u, d.v)
	}
	switch {
	case d.isFirstReading():
	case err != nil && d.hasNullEnd(fields):
		*e = links.Event{Event: wire.Event{Update: graph.Update{Op: graph.Delete}, Link: e.Link}}
		return fields, nil
	case e.U == unavailable || e.V == unavailable:
		err = errUnavailable
	}
	if err != nil {
		return fields, err
	}
	if payload.is('{') || d.settings["field-w"] == none {
		return fields, d.readWeight(fields, e)
	}
	if e.W, err = d.weight(payload, fields.schema); err != nil {
		err = fmt.Errorf("the value %w", err)
	}
	return fields, err
}

// readState reads a value that is not null. It inserts, unless it says otherwise.
func (d *Decoder) readState(r *Record, e *links.Event) (payload value, fields row, err error) {
	if len(r.Value) == 0 {
		return nil, fields, errors.New("the value is empty; only a null value deletes, which kcat sends with -Z")
	}
	payload, o, err := r.parseValue("value")
	if err != nil {
		return nil, fields, err
	}
	payload, fields = unwrapMembers(payload, o)
	switch e.Op = graph.Insert; {
	case payload.absent() && d.isFirstReading():
		err = errors.New("the value is JSON's null, which compaction keeps; only a record without a value deletes")
	case payload.absent() || fields.get("__deleted").text() == "true": // the ways in which Debezium flattens a delete
		e.Op = graph.Delete
	case d.settings["field-op"] != "" || !fields.get("op").absent():
		err = d.readOp(fields, e)
	}
	return payload, fields, err
}

// keyOf makes the key for a line that has only a value.
func (d *Decoder) keyOf(fields row, op graph.Op) ([]byte, error) {
	if op == graph.DeleteVertex {
		u, err := fields.name(d.u, "field-u")
		return []byte(u), err
	}
	id, err := d.linkID(fields, true)
	if id != "" || err != nil {
		return []byte(id), err
	}
	var e links.Event
	err = d.readEnds(fields, &e)
	return d.edgeKey(e.U, e.V), err
}

func (d *Decoder) edgeKey(u, v string) []byte {
	key := join([]string{min(u, v), max(u, v)}, d.settings.get("key-separator"))
	if _, err := parse([]byte(key), "key"); err == nil { // it would be read as JSON
		return quoted(key)
	}
	return []byte(key)
}
