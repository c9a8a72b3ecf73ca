package feed

import (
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

// Line returns the record that a line of a file stands for. That is a bare value, or a whole record as "kcat -J"
// prints it. Decoding the record gives it a key, if the format needs one and the value can supply it.
func (d *Decoder) Line(line string) (Record, error) {
	bare := Record{Value: []byte(line), Time: -1, fromFile: true}
	if !strings.Contains(line, `"payload"`) {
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
	headers := members(o.get("headers"))
	if o.get("headers").is('[') {
		if len(headers)%2 != 0 {
			return r, errors.New("headers must be names and values in turn")
		}
		for pair := range slices.Chunk(headers, 2) {
			r.Headers = append(r.Headers, kafka.Header{Key: pair[0].value.text(), Value: bytesOf(pair[1].value)})
		}
		return r, nil
	}
	for _, h := range headers {
		values := object{h}
		if h.value.is('[') {
			values = members(h.value)
		}
		for _, v := range values {
			r.Headers = append(r.Headers, kafka.Header{Key: string(h.name), Value: bytesOf(v.value)})
		}
	}
	return r, nil
}

// isWhole tells a whole record from a value that happens to have a field called payload.
func (d *Decoder) isWhole(o object) bool {
	if o.get("payload") == nil || slices.ContainsFunc(o, func(m member) bool { return !slices.Contains(kcatFields, string(m.name)) }) {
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
