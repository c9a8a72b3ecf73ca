package feed

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spanstream/spanstream/internal/ingest/links"
)

// attributePrefix marks an attribute, in a header of the Kafka binding and so in a path too.
const attributePrefix = "ce_"

// readCloudEvent reads the event's data as flat JSON, with its attributes beside it.
func (d *Decoder) readCloudEvent(r *Record, e *links.Event) (fields row, err error) {
	var contentType string
	for _, h := range r.Headers {
		if name := strings.ToLower(h.Key); name == "content-type" {
			contentType = strings.ToLower(string(h.Value))
		} else if strings.HasPrefix(name, attributePrefix) {
			if !utf8.Valid(h.Value) {
				return fields, fmt.Errorf("the header %.60q is not UTF-8", h.Key)
			}
			fields.object = append(fields.object, member{[]byte(name), quoted(string(h.Value))})
		}
	}
	slices.Reverse(fields.object) // of a repeated header, Kafka's clients take the last
	data, dataHeaders := r.Value, r.Headers
	structured := strings.HasPrefix(contentType, "application/cloudevents")
	if structured && !strings.HasPrefix(contentType, "application/cloudevents+json") {
		return fields, fmt.Errorf("the content type is %.60q; only single CloudEvents in JSON can be read", contentType)
	}
	// Many producers send the structured mode without its header.
	if structured || fields.get(attributePrefix+"specversion") == nil {
		envelope, err := d.unframeData(r.Value, r.Headers)
		if err == nil {
			fields.object, data, err = openEnvelope(&envelope)
		}
		if err != nil {
			return fields, err
		}
		dataHeaders = nil // they name the envelope's schema
	}
	// Events of other types may hold anything.
	if strings.HasPrefix(d.settings["field-op"], attributePrefix) {
		if err := d.readOp(fields, e); err != nil || e.Kind == links.Ignore {
			return fields, err
		}
	}
	inner, err := d.unframeData(data, dataHeaders)
	if err != nil {
		return fields, err
	}
	if len(inner.Value) > 0 {
		own, ownMembers, err := inner.parseValue("event's data")
		switch {
		case err != nil && len(data) != len(r.Value): // it was in an envelope, where Decode does not look for a frame
			return fields, d.withFraming(err, &Record{Value: data})
		case err != nil:
			return fields, err
		case own.is('{'):
			fields.object = append(append(fields.object, ownMembers...), member{[]byte("data"), own})
		case !own.absent() || d.isFirstReading(): // the Python SDK writes null for an event without data
			return fields, errors.New("the event's data is not a JSON object")
		}
	}
	if err = d.readRow(fields, e); err != nil && strings.Contains(err.Error(), " is missing") {
		err = fmt.Errorf("%w; paths start inside the data, and attributes are ce_type, ce_subject and so on", err)
	}
	return fields, err
}

// openEnvelope splits an event in the structured mode.
func openEnvelope(r *Record) (attributes object, data []byte, err error) {
	envelope, err := r.parseObject("event")
	if err != nil {
		return nil, nil, err
	}
	if envelope.get("specversion").absent() {
		return nil, nil, errors.New("this is no CloudEvent: it has neither specversion nor a ce_specversion header")
	}
	for _, m := range envelope {
		if name := string(m.name); name != "data" && name != "data_base64" {
			attributes = append(attributes, member{[]byte(attributePrefix + name), m.value})
		}
	}
	switch plain, encoded := envelope.get("data"), envelope.get("data_base64"); {
	case !plain.absent() && !encoded.absent():
		err = errors.New("the event has both data and data_base64")
	case !plain.absent():
		data = plain.unquoted() // some producers put their JSON in a string
	case !encoded.absent():
		if data, err = base64.StdEncoding.DecodeString(encoded.text()); err != nil {
			err = fmt.Errorf("in data_base64: %w", err)
		}
	}
	return attributes, data, err
}
