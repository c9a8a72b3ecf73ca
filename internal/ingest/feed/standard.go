package feed

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

var errNullValue = errors.New("the event is empty: its value is null, which deletes only with --format compacted or debezium")

// Plain is a short cut past [Decoder.Decode], for a value in the default format whose update says it all: it
// sets u, and reports true. Any other value is parsed in vain, so try it only while the events have been plain.
func (d *Decoder) Plain(value []byte, u *graph.Update) bool {
	if !d.standard || d.expiry.TTL > 0 || d.readsFrames() {
		return false
	}
	e, err := wire.DecodeLinkEvent(value)
	*u = e.Update
	return err == nil && e.Link == "" && e.Op != graph.SetVertex
}

// readStandard reads the default format.
func (d *Decoder) readStandard(r *Record, e *links.Event) (fields row, err error) {
	e.Event, err = wire.DecodeLinkEvent(r.Value)
	switch {
	case err == nil && e.Link == "":
	case r.Value == nil:
		err = errNullValue
	case d.ignoresLinks:
		e.Link, e.LinkIgnored = "", e.Link != ""
		if e.Update, err = wire.DecodeEvent(r.Value); err != nil && e.LinkIgnored {
			err = fmt.Errorf("%w, and link ids are ignored on this stream; see --field-link", err)
		}
	case err != nil:
		if _, other := wire.DecodeEvent(r.Value); other == nil {
			err = fmt.Errorf("%w; if link is no link id, give --field-link none", err)
		}
	}
	if err != nil {
		return fields, withFormat(err, r)
	}
	if e.Op == graph.SetVertex && d.isFirstReading() {
		return fields, errSetVertex
	}
	if d.expiry.TTL > 0 && d.settings["field-time"] != "" {
		fields.object = members(r.Value)
	}
	return fields, nil
}

// withFormat adds to the error of a record that looks like another system's.
func withFormat(err error, r *Record) error {
	v, _ := parse(r.Value, "event")
	_, o := unwrap(v)
	format := ""
	switch {
	case o.get("op") != nil && o.get("source").is('{') && o.get("ts_ms") != nil:
		format = Debezium
	case o.get("specversion") != nil:
		format = CloudEvents
	case o.get("action") != nil && o.get("router_hash") != nil:
		format = GoBMP
	case bytes.HasPrefix(r.Value, []byte("+ ")) || bytes.HasPrefix(r.Value, []byte("- ")):
		return fmt.Errorf("%w; records must be JSON, and streamer send turns lines such as this one into that", err)
	default:
		return err
	}
	return fmt.Errorf("%w; this looks like a record for --format %s", err, format)
}
