package feed

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

// kcatFields are those of a line that "kcat -J" prints.
var kcatFields = []string{"topic", "partition", "offset", "tstype", "ts", "broker", "headers", "key", "payload", "key_schema_id", "value_schema_id"}

// inBase64 ends the names under which a line gives a key, a payload or the values of headers that are not text.
const inBase64 = "_base64"

// Line returns the record that a line of a file stands for. That is a bare value, or a whole record as "kcat -J"
// prints it. Decoding the record gives it a key, if the format needs one and the value can supply it.
func (d *Decoder) Line(line string) (Record, error) {
	bare := Record{Value: []byte(line), Time: -1, fromFile: true}
	if !strings.Contains(line, `"payload`) {
		return bare, nil
	}
	o, _ := parseObject(bare.Value, "line") // decoding reports any error
	if !d.isWhole(o) {
		return bare, nil
	}
	r := Record{Whole: true, Topic: o.get("topic").text(), Key: bytesOf(o.get("key")), Value: bytesOf(o.get("payload")), Time: -1, fromFile: true}
	if strings.Contains(r.Topic, "/") {
		return r, fmt.Errorf("%.60q is no topic's name", r.Topic)
	}
	if ts := o.get("ts"); !ts.absent() {
		var err error
		if r.Time, err = strconv.ParseInt(string(ts), 10, 64); err != nil {
			return r, errors.New("ts must be a whole number of milliseconds")
		}
	}
	var err error
	r.Headers, err = headersOf(o.get("headers"))
	if err != nil {
		return r, err
	}
	err = r.readBinary(o)
	return r, err
}

// readBinary takes the parts of a whole record that are given in base64.
func (r *Record) readBinary(o object) error {
	headers, err := headersOf(o.get("headers" + inBase64))
	decode := func(name string, encoded []byte) []byte {
		data, fault := base64.StdEncoding.AppendDecode([]byte{}, encoded)
		if fault != nil {
			err = fmt.Errorf("in %s%s: %w", name, inBase64, fault)
		}
		if encoded == nil {
			return nil
		}
		return data
	}
	for _, h := range headers {
		r.Headers = append(r.Headers, kafka.Header{Key: h.Key, Value: decode("headers", h.Value)})
	}
	take := func(name string, part *[]byte) {
		if v := o.get(name + inBase64); v != nil && o.get(name) != nil {
			err = fmt.Errorf("the line has both %s and %s%s", name, name, inBase64)
		} else if v != nil {
			*part = decode(name, bytesOf(v))
		}
	}
	take("key", &r.Key)
	take("payload", &r.Value)
	return err
}

// headersOf reads a list of names and values in turn, or an object whose members are values or lists of them.
func headersOf(given value) (all []kafka.Header, err error) {
	if given == nil {
		return nil, nil
	}
	headers := members(given)
	if given.is('[') {
		if len(headers)%2 != 0 {
			return nil, errors.New("headers must be names and values in turn")
		}
		for pair := range slices.Chunk(headers, 2) {
			all = append(all, kafka.Header{Key: pair[0].value.text(), Value: bytesOf(pair[1].value)})
		}
		return all, nil
	}
	for _, h := range headers {
		values := object{h}
		if h.value.is('[') {
			values = members(h.value)
		}
		for _, v := range values {
			all = append(all, kafka.Header{Key: string(h.name), Value: bytesOf(v.value)})
		}
	}
	return all, nil
}

// isWhole tells a whole record from a value that happens to have a field called payload.
func (d *Decoder) isWhole(o object) bool {
	foreign := func(m member) bool { return !slices.Contains(kcatFields, strings.TrimSuffix(string(m.name), inBase64)) }
	if o.get("payload") == nil && o.get("payload"+inBase64) == nil || slices.ContainsFunc(o, foreign) {
		return false
	}
	return !o.get("payload").nested() || !strings.HasPrefix(d.u, "payload.")
}

func bytesOf(v value) []byte {
	if v.absent() {
		return nil
	}
	return append([]byte{}, v.unquoted()...) // empty is not null
}

// Short returns the record for a line such as "+ u v w", in the json and compacted formats.
func (d *Decoder) Short(u graph.Update) (r Record, err error) {
	r = Record{Time: -1, fromFile: true}
	switch {
	case d.standard:
		r.Value, err = wire.AppendEvent(nil, u)
	case d.Format() != Compacted:
		err = fmt.Errorf("--format %s reads lines of JSON", d.Format())
	case u.Op == graph.DeleteVertex:
		err = errors.New("a compacted topic has no record that deletes a vertex for good; delete its edges")
	case u.Op == graph.SetVertex:
		err = errors.New("a compacted topic has no record that sets a vertex; use --format json, flat or cloudevents")
	case u.Op == graph.Delete:
		r.Key, r.Value = d.edgeKey(u.U, u.V), nil
	default:
		r.Key, r.Value = d.edgeKey(u.U, u.V), strconv.AppendFloat(nil, u.W, 'g', -1, 64)
	}
	return r, err
}
