package feed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// unavailable stands for a large value that an update did not change.
const unavailable = "__debezium_unavailable_value"

var errUnavailable = errors.New("an end was left out of the event; set the table's REPLICA IDENTITY to FULL")

// readDebezium takes each row of the table for a link, and its primary key for the id. So it never needs the old
// ends of a row, which most databases do not send.
func (d *Decoder) readDebezium(r *Record, e *links.Event) (row, error) {
	var payload value
	var envelope row
	if r.Value != nil {
		v, o, err := r.parseValue("event")
		if err != nil {
			return envelope, err
		}
		if payload, envelope = unwrapMembers(v, o); len(envelope.object) == 1 && envelope.get("payload").is('{') {
			payload, envelope = unwrap(envelope.get("payload")) // a wrapper that has lost its schema
		}
	}
	id, key, err := readKey(r.Key)
	if err != nil {
		return envelope, err
	}
	op := envelope.get("op")
	switch code := op.text(); {
	case payload.absent() && id == "":
		ignore(e, "a tombstone without a key")
	case payload.absent():
		e.Op, e.Link = graph.Delete, Scope(r.Topic)+id
	case op == nil:
		err = readNotice(envelope.object, e)
	case code == "m":
		ignore(e, "a logical decoding message")
	case code == "t":
		e.Kind, e.Link = links.Truncate, Scope(r.Topic)
	case code != "r" && code != "c" && code != "u" && code != "d":
		err = fmt.Errorf("op is %.40q; Debezium's are r, c, u, d, t and m", code)
	case d.contradictsLink(key.object):
		err = errors.New("--field-link names a column that the key lacks, but only the key can identify a row, since a tombstone has nothing else; " +
			"leave the flag out, and if the key is not unique, change message.key.columns")
	default:
		return d.readChange(r, envelope, id, e)
	}
	return envelope, err
}

// contradictsLink reports whether --field-link tells rows apart by a column that their key lacks.
func (d *Decoder) contradictsLink(key object) bool {
	return len(key) > 0 && slices.ContainsFunc(d.link, func(path string) bool { return key.at(path) == nil })
}

// readNotice passes over what a connector writes about itself.
func readNotice(o object, e *links.Event) error {
	switch status := o.get("status").text(); {
	case o.get("ts_ms") != nil && !slices.ContainsFunc(o, func(m member) bool { return !strings.HasPrefix(string(m.name), "ts_") }):
		ignore(e, "a heartbeat")
	case (status == "BEGIN" || status == "END") && o.get("event_count") != nil:
		ignore(e, "the start or end of a transaction")
	case o.get("ddl") != nil && o.get("source") != nil:
		ignore(e, "a schema change")
	default:
		return errors.New("op is missing, so this is no change event; rows that have been flattened are read by --format compacted")
	}
	return nil
}

func (d *Decoder) readChange(r *Record, envelope row, id string, e *links.Event) (fields row, err error) {
	op, side, isDocument := envelope.get("op").text(), "after", false
	if !d.isFirstReading() {
		if isDocument, err = openDocuments(envelope.object); err != nil {
			return envelope, err
		}
	}
	if e.Op = graph.Insert; op == "d" {
		e.Op, side = graph.Delete, "before"
	} else if !envelope.get(side).is('{') {
		return envelope, errors.New("after is not a row")
	}
	fields = row{members(envelope.get(side)), column(envelope.schema, side)}
	idColumn := "id"
	if isDocument {
		idColumn, fields.schema = "_id", nil
	}
	if id == "" {
		if id, err = d.makeKey(r, envelope, fields, idColumn, e); err != nil {
			return fields, err
		}
	}
	e.Link = Scope(r.Topic) + id
	// MongoDB's way to clear a field is to remove it. In a new document, a missing end more likely means a wrong flag.
	endRemoved := isDocument && op == "u" && (fields.at(d.u) == nil || fields.at(d.v) == nil)
	if endRemoved || d.hasNullEnd(fields) {
		e.Op = graph.Delete
	}
	if e.Op == graph.Insert {
		err = d.readAfter(fields, e)
	}
	fields.object = append(fields.object, envelope.object...) // for a time such as source.ts_ms
	return fields, err
}

// hasNullEnd reports whether a row has both columns, and NULL in either. It is then no link, though it may have been one.
func (d *Decoder) hasNullEnd(fields row) bool {
	u, v := fields.at(d.u), fields.at(d.v)
	return u != nil && v != nil && (u.absent() || v.absent())
}

func (d *Decoder) readAfter(fields row, e *links.Event) error {
	if err := d.readEnds(fields, e); err != nil {
		return fmt.Errorf("in after, %w", err)
	}
	if e.U == unavailable || e.V == unavailable {
		return errUnavailable
	}
	return d.readWeight(fields, e)
}

// makeKey identifies a row whose record has no key: by the columns of --field-link, else by idColumn, else by its ends.
func (d *Decoder) makeKey(r *Record, envelope, fields row, idColumn string, e *links.Event) (string, error) {
	paths, byEnds := d.link, false
	if len(paths) == 0 {
		if paths = []string{idColumn}; d.ignoresLinks || fields.get(idColumn) == nil {
			paths, byEnds = []string{d.u, d.v}, true
		}
	}
	now, former := pick(fields.object, paths), pick(members(envelope.get("before")), paths)
	op := envelope.get("op").text()
	// Postgres gives zeros for old values that it does not know, and two of those are not the row's ends.
	endsUnknown := byEnds && (former == nil || former[0].value.text() == former[1].value.text())
	if now == nil || endsUnknown && (op == "u" || op == "d") {
		return "", fmt.Errorf("the record has no key, and %s cannot tell which row it changes; name the columns of the primary key with --field-link",
			strings.Join(paths, " and "))
	}
	id := identity(now)
	if op == "u" && former != nil && identity(former) != id {
		e.Replaces = Scope(r.Topic) + identity(former)
	} else if r.fromFile {
		r.Key = nil
		for _, m := range now {
			r.Key = append(append(append(append(r.Key, ','), quoted(string(m.name))...), ':'), m.value...)
		}
		r.Key = append(r.Key, '}')
		r.Key[0] = '{'
	}
	return id, nil
}

// pick returns the columns at the paths, or nil if any is missing.
func pick(o object, paths []string) (columns object) {
	for _, path := range paths {
		v := o.at(path)
		if v.absent() {
			return nil
		}
		columns = append(columns, member{[]byte(path), v})
	}
	return columns
}
