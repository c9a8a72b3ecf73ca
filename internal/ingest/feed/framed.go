package feed

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// This file turns keys and values that a schema registry's serializer has framed into JSON, which the formats then read.

// The setting that says what may be framed, and its values. It is stated in place of the registry's URL, which may change.
const (
	framingKey  = "schema-framing"
	frameBoth   = "both"
	frameKeys   = "keys"
	frameValues = "values"
)

// ErrNoRegistry marks input that was read with a schema registry, in a program that has been given none.
var ErrNoRegistry = errors.New("the input was read with a schema registry, and must be again; give --schema-registry")

// MissingSchema is the error of a record that is not bad, but cannot be decoded until [Decoder.Fetch] has got its schema.
type MissingSchema struct{ id framing.ID }

func (m *MissingSchema) Error() string { return fmt.Sprintf("schema %v has not been fetched", m.id) }

// NewWithSchemas is [New] with a schema registry, or with none if schemas is nil. With one, keys and values may be
// framed unless the settings say otherwise.
func NewWithSchemas(given Settings, schemas framing.Source) (*Decoder, error) {
	if schemas != nil && given[framingKey] == "" {
		settings := Settings{}
		maps.Copy(settings, given)
		settings[framingKey] = frameBoth
		given = settings
	}
	d, err := build(given, nil)
	if err != nil {
		return nil, err
	}
	if err := d.CheckCustom(); err != nil {
		return nil, fmt.Errorf("--format: %w", err)
	}
	if schemas == nil && d.readsFrames() {
		return nil, errors.New("--schema-framing needs --schema-registry")
	}
	d.schemas = schemas
	return d, nil
}

// ForReplay returns the default decoder, with a registry for those that [Decoder.FromStated] makes of it.
func ForReplay(schemas framing.Source) *Decoder {
	d := Default()
	d.schemas = schemas
	return d
}

func (d *Decoder) readsFrames() bool { return d.framedKeys || d.framedValues }

// Fetch waits for the schema that a record lacked. An error means that the input cannot be read any further.
func (d *Decoder) Fetch(ctx context.Context, missing *MissingSchema) error {
	if d.schemas == nil {
		return ErrNoRegistry
	}
	return d.schemas.Fetch(ctx, missing.id)
}

// DecodeFetching is [Decoder.Decode] for a caller that stops at any error, and so need not tell a bad record from a
// registry that fails.
func (d *Decoder) DecodeFetching(ctx context.Context, r *Record, e *links.Event) error {
	return d.fetching(ctx, func() error { return d.Decode(r, e) })
}

func (d *Decoder) fetching(ctx context.Context, decode func() error) error {
	for {
		err := decode()
		missing, ok := errors.AsType[*MissingSchema](err)
		if !ok {
			return err
		}
		if err := d.Fetch(ctx, missing); err != nil {
			return err
		}
	}
}

// OpenKey returns a framed key as JSON, for [LinkOf]. It returns nil for a key that has no frame, or is bad.
func (d *Decoder) OpenKey(ctx context.Context, key []byte, headers []kafka.Header) (opened []byte, err error) {
	if !d.framedKeys {
		return nil, nil
	}
	err = d.fetching(ctx, func() error {
		var decoded framing.JSON
		framed, err := d.unframe(&decoded, key, headers, framing.KeyHeader)
		if _, missing := errors.AsType[*MissingSchema](err); missing {
			return err
		} else if framed {
			opened = decoded.Text
		}
		return nil
	})
	return opened, err
}

// unframe decodes the part of a record that a header's name stands for, and reports whether it has done so.
func (d *Decoder) unframe(dst *framing.JSON, data []byte, headers []kafka.Header, header string) (bool, error) {
	frame, framed, err := framing.Split(data, headers, header)
	if !framed {
		return false, err
	}
	part := "value"
	if header == framing.KeyHeader {
		part = "key"
	}
	if d.badSchemas.Has(frame.ID) {
		return false, fmt.Errorf("the %s has schema %v, which is among --bad-schemas", part, frame.ID)
	}
	var schema framing.Schema
	if d.schemas != nil {
		schema = d.schemas.Cached(frame.ID)
	}
	if schema == nil {
		return false, &MissingSchema{frame.ID}
	}
	// In a row, NULL has a meaning. In an event, it is Avro's only way to leave a field out.
	if err := schema.Decode(dst, frame, d.Keyed()); err != nil {
		return false, fmt.Errorf("the %s does not fit schema %v: %w", part, frame.ID, err)
	}
	return true, nil
}

// unframeValue puts JSON, in the memory of dst, in place of a value that is framed.
func (d *Decoder) unframeValue(dst *framing.JSON, r *Record) error {
	if !d.framedValues {
		return nil
	}
	framed, err := d.unframe(dst, r.Value, r.Headers, framing.ValueHeader)
	if framed {
		r.Value, r.decoded = dst.Text, dst
	}
	return err
}

// opened is a copy of a record with JSON in place of its framed parts, and the memory for those.
type opened struct {
	record     Record
	key, value framing.JSON
}

var openedRecords = sync.Pool{New: func() any { return new(opened) }}

// decodeFramed leaves the record's bytes as they are, for its dead letter.
func (d *Decoder) decodeFramed(r *Record, e *links.Event) error {
	o := openedRecords.Get().(*opened)
	defer func() {
		o.record = Record{} // the pool must not keep the caller's buffer alive
		openedRecords.Put(o)
	}()
	o.record = *r
	if err := d.unframeValue(&o.value, &o.record); err != nil {
		return err
	}
	if d.framedKeys && d.Keyed() {
		framed, err := d.unframe(&o.key, r.Key, r.Headers, framing.KeyHeader)
		if err != nil {
			return err
		} else if framed {
			o.record.Key = o.key.Text
		}
	}
	err := d.decode(&o.record, e)
	if r.Key == nil {
		r.Key = o.record.Key // made from the value, for a line of a file
	}
	return err
}

// unframeData returns a CloudEvent or its data as the value of a record, in JSON if it was framed.
func (d *Decoder) unframeData(data []byte, headers []kafka.Header) (r Record, err error) {
	r = Record{Value: data, Headers: headers}
	if d.framedValues {
		err = d.unframeValue(new(framing.JSON), &r)
	}
	return r, err
}

// parseValue is [parse] and [members] for a record's value. The JSON that a schema has written needs no second check.
func (r *Record) parseValue(what string) (value, object, error) {
	switch {
	case r.decoded == nil:
		v, err := parse(r.Value, what)
		return v, members(v), err
	case len(r.decoded.Members) == 0:
		return r.Value, members(r.Value), nil
	}
	o := make(object, len(r.decoded.Members))
	for i, m := range r.decoded.Members {
		o[i] = member{m.Name, r.Value[m.From:m.To]}
	}
	return r.Value, o, nil
}

// withFraming adds to the error of a record that has a frame which the decoder was not told to read.
func (d *Decoder) withFraming(err error, r *Record) error {
	if _, missing := errors.AsType[*MissingSchema](err); missing || isCustom(d.Format()) {
		return err
	}
	if d.ReadsDiffs() {
		if _, framed, _ := framing.Split(r.Value, r.Headers, framing.ValueHeader); framed {
			return fmt.Errorf("the value looks framed for a schema registry, and --format %s takes no --schema-registry, "+
				"since diffs are plain JSON; check --topics and --format (%w)", Diffs, err)
		}
		return err
	}
	unread := func(data []byte, header string) bool {
		_, framed, _ := framing.Split(data, r.Headers, header)
		if !framed || d.standard {
			return framed
		}
		_, notJSON := parse(data, "") // the other formats read a JSON object behind its prefix
		return notJSON != nil
	}
	remedy := "give --schema-registry"
	if d.schemas != nil {
		remedy = "give --schema-framing both beside --schema-registry"
	}
	switch {
	case !d.framedValues && unread(r.Value, framing.ValueHeader):
		return fmt.Errorf("the value is framed for a schema registry; to read Avro, Protobuf or JSON Schema, %s (as plain JSON: %w)", remedy, err)
	case !d.framedKeys && d.Keyed() && unread(r.Key, framing.KeyHeader):
		return fmt.Errorf("%w; the key looks framed for a schema registry, and if it is, %s", err, remedy)
	}
	return err
}
