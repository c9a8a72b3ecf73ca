package schema

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/wire"
)

var errIndexes = errors.New("its message indexes are cut short, or name no message of the schema")

// protoSchema is a file, any of whose messages a payload may hold.
type protoSchema struct {
	file         protoreflect.FileDescriptor
	hidesEntries bool // its text does not show the nested messages that stand for the entries of its maps
}

// A map's entry and a wrapper take a level of messages, and none in JSON.
var unmarshal = proto.UnmarshalOptions{RecursionLimit: 2 * wire.MaxEventDepth}

// Decode implements [framing.Schema].
func (s protoSchema) Decode(dst *framing.JSON, f framing.Frame, keepNulls bool) error {
	if len(f.Payload) > wire.MaxEventBytes {
		return errTooLong
	}
	var indexes []int64
	payload := f.Payload
	if f.InHeader {
		indexes, _ = cutIndexes(f.Indexes)
	} else {
		indexes, payload = cutIndexes(payload)
	}
	descriptor, other := s.find(indexes, true), s.find(indexes, false)
	switch {
	case descriptor == nil || descriptor.IsMapEntry():
		descriptor = other
	case s.hidesEntries && other != nil && other != descriptor:
		return decodeEither(dst, descriptor, other, payload, keepNulls)
	}
	if descriptor == nil {
		return errIndexes
	}
	_, err := decodeAs(dst, descriptor, payload, keepNulls)
	return err
}

// decodeAs also reports whether the payload is such a message, with no field that the descriptor lacks.
func decodeAs(dst *framing.JSON, descriptor protoreflect.MessageDescriptor, payload []byte, keepNulls bool) (fits bool, err error) {
	m := dynamicpb.NewMessage(descriptor)
	if err := unmarshal.Unmarshal(payload, m); err != nil {
		return false, fmt.Errorf("it is no %.100s: %.200w", descriptor.FullName(), err)
	}
	out := newOutput(dst, payload, keepNulls)
	writeMessage(&out, m)
	return len(m.GetUnknown()) == 0, out.finish(dst)
}

// decodeEither is for indexes that lead to a or to b, according to how the producer counts. Almost any payload can be
// read as the wrong message, so it fails unless the payload settles the matter.
func decodeEither(dst *framing.JSON, a, b protoreflect.MessageDescriptor, payload []byte, keepNulls bool) error {
	var asB framing.JSON
	fitsA, errA := decodeAs(dst, a, payload, keepNulls)
	fitsB, errB := decodeAs(&asB, b, payload, keepNulls)
	switch {
	case fitsA && (!fitsB || errB == nil && bytes.Equal(dst.Text, asB.Text)):
		return errA
	case fitsB && !fitsA:
		*dst = asB
		return errB
	}
	return fmt.Errorf("its message indexes may mean %.100s or %.100s, since only some producers count the entries of maps; "+
		"declare nested messages before the map fields beside them", a.FullName(), b.FullName())
}

// cutIndexes reads the path from a file to a message: a count, and so many positions. A count of 0 stands for the first
// message. It returns no indexes if they are malformed.
func cutIndexes(data []byte) (indexes []int64, rest []byte) {
	count, size := binary.Varint(data)
	if size <= 0 || count < 0 || count > wire.MaxEventDepth {
		return nil, nil
	}
	data = data[size:]
	if count == 0 {
		return []int64{0}, data
	}
	for range count {
		index, size := binary.Varint(data)
		if size <= 0 {
			return nil, nil
		}
		indexes, data = append(indexes, index), data[size:]
	}
	return indexes, data
}

// find returns nil if the indexes lead nowhere. A descriptor lists the entries of maps among the nested messages, and
// the text of a schema does not, so a producer may count either way.
func (s protoSchema) find(indexes []int64, countEntries bool) (found protoreflect.MessageDescriptor) {
	list := s.file.Messages()
	for _, skip := range indexes {
		found = nil
		for i := 0; i < list.Len() && found == nil; i++ {
			if m := list.Get(i); countEntries || !m.IsMapEntry() {
				if skip == 0 {
					found = m
				}
				skip--
			}
		}
		if found == nil {
			return nil
		}
		list = found.Messages()
	}
	return found
}

// writeMessage gives a field that cannot be unset its zero, since a producer that means 0 sends nothing.
func writeMessage(out *output, m protoreflect.Message) {
	if writeWellKnown(out, m) {
		return
	}
	out.open('{')
	fields := m.Descriptor().Fields()
	for i := 0; i < fields.Len() && out.admit(); i++ {
		f := fields.Get(i)
		unset := f.HasPresence() && !m.Has(f) && !f.HasDefault()
		if unset && !out.keepNulls {
			continue
		}
		out.raw(`"`)
		out.raw(string(f.Name())) // an identifier, which needs no escapes
		out.raw(`":`)
		if unset {
			out.raw("null")
		} else {
			writeField(out, f, m.Get(f))
		}
		out.comma()
		out.blame(string(f.Name()))
	}
	out.close('}')
}

func writeField(out *output, f protoreflect.FieldDescriptor, v protoreflect.Value) {
	switch {
	case f.IsList():
		out.open('[')
		for i := 0; i < v.List().Len() && out.admit(); i++ {
			writeValue(out, f, v.List().Get(i))
			out.comma()
		}
		out.close(']')
	case f.IsMap():
		entries := map[string]protoreflect.Value{}
		v.Map().Range(func(key protoreflect.MapKey, value protoreflect.Value) bool {
			entries[key.String()] = value
			return true
		})
		out.open('{')
		for _, key := range slices.Sorted(maps.Keys(entries)) { // the JSON of a key is a link's id, so it must not vary
			if out.admit() {
				out.text([]byte(key))
				out.raw(":")
				writeValue(out, f.MapValue(), entries[key])
				out.comma()
			}
		}
		out.close('}')
	default:
		writeValue(out, f, v)
	}
}

func writeValue(out *output, f protoreflect.FieldDescriptor, v protoreflect.Value) {
	switch f.Kind() {
	case protoreflect.MessageKind, protoreflect.GroupKind:
		writeMessage(out, v.Message())
	case protoreflect.StringKind:
		out.text([]byte(v.String()))
	case protoreflect.BytesKind:
		out.bytes(v.Bytes())
	case protoreflect.BoolKind:
		out.json = strconv.AppendBool(out.json, v.Bool())
	case protoreflect.FloatKind:
		out.float(v.Float(), 32)
	case protoreflect.DoubleKind:
		out.float(v.Float(), 64)
	case protoreflect.Uint32Kind, protoreflect.Uint64Kind, protoreflect.Fixed32Kind, protoreflect.Fixed64Kind:
		out.json = strconv.AppendUint(out.json, v.Uint(), 10)
	case protoreflect.EnumKind:
		if named := f.Enum().Values().ByNumber(v.Enum()); named != nil {
			out.text([]byte(named.Name()))
		} else {
			out.integer(int64(v.Enum()))
		}
	default:
		out.integer(v.Int())
	}
}

// writeWellKnown writes a message that stands for a plain value, and reports false for any other. A schema may define
// its own type under one of these names, so the types of the fields are checked.
func writeWellKnown(out *output, m protoreflect.Message) bool {
	fields := m.Descriptor().Fields()
	get := func(number protoreflect.FieldNumber) any {
		if f := fields.ByNumber(number); f != nil {
			return m.Get(f).Interface()
		}
		return nil
	}
	switch name := m.Descriptor().FullName(); {
	case name == "confluent.type.Decimal":
		unscaled, hasValue := get(1).([]byte)
		scale, hasScale := get(3).(int32)
		if hasValue && hasScale {
			out.decimal(unscaled, int64(scale))
			return true
		}
	case name == "google.protobuf.Timestamp":
		seconds, hasSeconds := get(1).(int64)
		nanos, hasNanos := get(2).(int32)
		if hasSeconds && hasNanos {
			out.time(time.Unix(seconds, int64(nanos)))
			return true
		}
	case slices.Contains(wrappers, name) && fields.Len() == 1 && fields.Get(0).Message() == nil:
		writeField(out, fields.Get(0), m.Get(fields.Get(0)))
		return true
	}
	return false
}

var wrappers = []protoreflect.FullName{
	"google.protobuf.DoubleValue", "google.protobuf.FloatValue", "google.protobuf.Int64Value", "google.protobuf.UInt64Value",
	"google.protobuf.Int32Value", "google.protobuf.UInt32Value", "google.protobuf.BoolValue", "google.protobuf.StringValue",
	"google.protobuf.BytesValue", "google.type.Decimal",
}
