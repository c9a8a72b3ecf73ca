// Package wire reads and writes the records that spanstream exchanges with other programs: events on the way in, and
// diffs on the way out. Its [Replica] rebuilds and verifies a spanner from the diffs, as every subscriber must. The
// processor, the consumer and the producer call it, and so may any client.
package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/graph"
)

// Limits on one event.
const (
	MaxEventBytes = 1 << 20
	MaxEventDepth = 64
)

type eventDecoder struct {
	source   bytes.Buffer // jsontext reads a Buffer in place
	decoder  jsontext.Decoder
	scratch  []byte
	settings settingFields
}

var (
	eventDecoders = sync.Pool{New: func() any { return new(eventDecoder) }}
	// A duplicate field is an error only among the few that are read, and readFields checks those itself.
	allowRepeats = jsontext.AllowDuplicateNames(true)
)

// eventFields holds the raw JSON of the fields that matter, or nil.
type eventFields struct{ op, u, v, w, pin, link []byte }

// settingFields holds the raw JSON of the fields that only set_vertex reads. In any other event they are ignored, even
// if they are given twice.
type settingFields struct {
	relay, maxDegree, zone []byte
	repeated               string
}

// DecodeEvent reads one JSON event, such as {"op":"insert","u":"ams","v":"fra","w":7.5}.
// The result is valid, and shares no memory with data. A link id is ignored; see [DecodeLinkEvent].
func DecodeEvent(data []byte) (u graph.Update, err error) {
	if decodePlain(data, &u) {
		return u, nil
	}
	e, err := decodeFully(data, false)
	return e.Update, err
}

func decodeFully(data []byte, links bool) (Event, error) {
	if len(data) > MaxEventBytes {
		return Event{}, fmt.Errorf("the event is %d bytes long; the limit is %d", len(data), MaxEventBytes)
	}
	d := eventDecoders.Get().(*eventDecoder)
	defer func() {
		d.source, d.settings = bytes.Buffer{}, settingFields{}
		d.decoder.Reset(&d.source) // the pool must not keep the caller's buffer alive
		eventDecoders.Put(d)
	}()
	fields, err := d.readFields(data, links)
	if err != nil {
		return Event{}, err
	}
	if fields.op != nil && fields.op[0] == '"' && string(d.unquote(fields.op)) == "set_vertex" {
		u, err := d.interpretSettings(fields)
		return Event{Update: u}, err
	}
	e, err := d.interpretLink(fields)
	if err != nil {
		return Event{}, err
	}
	return e, nil
}

func (d *eventDecoder) readFields(data []byte, links bool) (f eventFields, err error) {
	d.source = *bytes.NewBuffer(data)
	dec := &d.decoder
	dec.Reset(&d.source, allowRepeats)
	switch first, err := dec.ReadToken(); {
	case errors.Is(err, io.EOF):
		return f, errors.New("the event is empty")
	case err != nil:
		return f, syntaxError(err)
	case first.Kind() != '{':
		return f, errors.New("the event is not a JSON object")
	}
	for dec.PeekKind() != '}' {
		name, err := dec.ReadValue()
		if err != nil {
			return f, syntaxError(err)
		}
		var field, setting *[]byte
		name = d.unquote(name)
		switch string(name) {
		case "op":
			field = &f.op
		case "u":
			field = &f.u
		case "v":
			field = &f.v
		case "w":
			field = &f.w
		case "pin":
			field = &f.pin
		case "link":
			if links {
				field = &f.link
			}
		case "relay":
			setting = &d.settings.relay
		case "max_degree":
			setting = &d.settings.maxDegree
		case "zone":
			setting = &d.settings.zone
		}
		if field != nil && *field != nil {
			return f, fmt.Errorf("%s is given twice", name)
		}
		if setting != nil {
			field = setting
			if *field != nil {
				d.settings.repeated = string(name)
			}
		}
		value, err := readValue(dec, data)
		if err != nil {
			return f, err
		}
		if field != nil {
			*field = value
		}
	}
	if _, err := dec.ReadToken(); err != nil {
		return f, syntaxError(err)
	}
	if end := dec.InputOffset(); len(bytes.TrimLeft(data[end:], " \t\r\n")) > 0 {
		return f, fmt.Errorf("text follows the event after byte %d", end)
	}
	return f, nil
}

// readValue returns the slice of data that holds the next scalar. For an object or array it returns only the closing
// bracket, which is enough to reject it in a field that is read.
func readValue(dec *jsontext.Decoder, data []byte) ([]byte, error) {
	length := 1
	kind := dec.PeekKind()
	if kind != '{' && kind != '[' {
		value, err := dec.ReadValue()
		if err != nil {
			return nil, syntaxError(err)
		}
		length = len(value)
	} else {
		for opened := false; !opened || dec.StackDepth() > 1; opened = true {
			if _, err := dec.ReadToken(); err != nil {
				return nil, syntaxError(err)
			}
			if dec.StackDepth() > MaxEventDepth {
				return nil, fmt.Errorf("the event is nested over %d deep at byte %d", MaxEventDepth, dec.InputOffset())
			}
		}
	}
	end := int(dec.InputOffset())
	return data[end-length : end], nil
}

// syntaxError leaves out jsontext's pointer, which may repeat a megabyte of the input.
func syntaxError(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fmt.Errorf("invalid JSON at byte %d: %.200w", syntax.ByteOffset, syntax.Err)
	}
	return fmt.Errorf("invalid JSON: %w", err)
}

// unquote takes a string that the decoder has validated. The result lasts until the next call.
func (d *eventDecoder) unquote(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	d.scratch, _ = jsontext.AppendUnquote(d.scratch[:0], quoted)
	return d.scratch
}

func (d *eventDecoder) interpret(f eventFields) (u graph.Update, err error) {
	if f.op == nil || f.op[0] != '"' {
		return u, errors.New(`op must be "insert", "delete", "delete_vertex" or "set_vertex"`)
	}
	op := d.unquote(f.op)
	switch string(op) {
	case "insert":
		u.Op, u.W = graph.Insert, 1
	case "delete":
		u.Op = graph.Delete
	case "delete_vertex":
		u.Op = graph.DeleteVertex
	default:
		return u, fmt.Errorf(`op is %.40q; it must be "insert", "delete", "delete_vertex" or "set_vertex"`, op)
	}
	u.U, err = d.name("u", f.u)
	if err != nil {
		return u, err
	}
	if u.Op != graph.DeleteVertex {
		u.V, err = d.name("v", f.v)
		if err != nil {
			return u, err
		}
	}
	if u.Op == graph.Insert && f.w != nil {
		u.W, err = strconv.ParseFloat(string(f.w), 64)
		if err != nil {
			return u, errors.New("w must be a JSON number from 0 to 1e100")
		}
		if u.W == 0 {
			u.W = 0 // not -0
		}
	}
	if u.Op == graph.Insert && f.pin != nil && string(f.pin) != "null" {
		u.Pin, u.Unpin = string(f.pin) == "true", string(f.pin) == "false"
		if !u.Pin && !u.Unpin {
			return u, errors.New("pin must be true or false")
		}
	}
	return u, u.Validate()
}

func (d *eventDecoder) name(field string, raw []byte) (string, error) {
	switch {
	case raw == nil:
		return "", fmt.Errorf("%s is missing", field)
	case raw[0] == '"':
		return string(d.unquote(raw)), nil
	case len(bytes.TrimLeft(raw, "-0123456789")) == 0:
		return string(raw), nil
	}
	return "", fmt.Errorf("%s must be a string or an integer", field)
}
