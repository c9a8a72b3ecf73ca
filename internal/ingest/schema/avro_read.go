package schema

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/spanstream/spanstream/internal/ingest/framing"
)

var errCutShort = errors.New("the data ends too soon, or a length in it is wrong")

// avroReader writes Avro's binary encoding as JSON in one pass, with no tree of values between them.
type avroReader struct {
	rest []byte
	out  output
}

// Decode implements [framing.Schema].
func (t *avroType) Decode(dst *framing.JSON, f framing.Frame, keepNulls bool) error {
	r := avroReader{rest: f.Payload, out: newOutput(dst, f.Payload, keepNulls)}
	if t.kind == avroBytes && r.out.admit() { // Confluent's serializers write bare bytes without their length
		r.blob(t, r.take(int64(len(r.rest))))
	} else {
		r.value(t)
	}
	if len(r.rest) > 0 && r.out.err == nil {
		r.out.fail(fmt.Errorf("%d bytes are left over", len(r.rest)))
	}
	return r.out.finish(dst)
}

func (r *avroReader) long() int64 {
	n, size := binary.Varint(r.rest) // Avro's zigzag is Go's
	if size <= 0 {
		r.out.fail(errCutShort)
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// take returns nil if there are fewer than n bytes.
func (r *avroReader) take(n int64) (data []byte) {
	if n < 0 || n > int64(len(r.rest)) {
		r.out.fail(errCutShort)
		return nil
	}
	data, r.rest = r.rest[:n], r.rest[n:]
	return data
}

// choose reads which of n branches or symbols comes.
func (r *avroReader) choose(n int, what string) (int64, bool) {
	i := r.long()
	if i < 0 || i >= int64(n) {
		r.out.fail(fmt.Errorf("there is no %s %d", what, i))
	}
	return i, r.out.err == nil
}

var nullType = &avroType{kind: avroNull}

// resolve returns the type of the next value, which for a union the data gives.
func (r *avroReader) resolve(t *avroType) *avroType {
	if t.kind != avroUnion {
		return t
	}
	if i, ok := r.choose(len(t.branches), "branch"); ok {
		return t.branches[i]
	}
	return nullType
}

func (r *avroReader) value(t *avroType) {
	out := &r.out
	if !out.admit() {
		return
	}
	switch t = r.resolve(t); t.kind {
	case avroNull:
		out.raw("null")
	case avroBoolean:
		if b, ok := r.boolean(); ok {
			out.json = strconv.AppendBool(out.json, b)
		}
	case avroInt, avroLong:
		r.integer(t)
	case avroFloat:
		if b := r.take(4); b != nil {
			out.float(float64(math.Float32frombits(binary.LittleEndian.Uint32(b))), 32)
		}
	case avroDouble:
		if b := r.take(8); b != nil {
			out.float(math.Float64frombits(binary.LittleEndian.Uint64(b)), 64)
		}
	case avroString:
		out.text(r.take(r.long()))
	case avroBytes:
		r.blob(t, r.take(r.long()))
	case avroFixed:
		r.blob(t, r.take(t.size))
	case avroEnum:
		if i, ok := r.choose(len(t.symbols), "symbol"); ok {
			out.raw(t.symbols[i])
		}
	case avroRecord:
		r.record(t)
	case avroArray:
		r.blocks(t, '[', ']')
	case avroMap:
		r.blocks(t, '{', '}')
	}
}

func (r *avroReader) boolean() (value, ok bool) {
	b := r.take(1)
	if b != nil && b[0] > 1 {
		r.out.fail(fmt.Errorf("a boolean is %d", b[0]))
	}
	return b != nil && b[0] == 1, r.out.err == nil
}

func (r *avroReader) integer(t *avroType) {
	switch n := r.long(); {
	case t.kind == avroInt && n != int64(int32(n)):
		r.out.fail(errors.New("an int has over 32 bits"))
	case t.kind == avroInt:
		r.out.integer(n)
	case t.logical == "timestamp-millis":
		r.out.time(time.UnixMilli(n))
	case t.logical == "timestamp-micros":
		r.out.time(time.UnixMicro(n))
	case t.logical == "timestamp-nanos":
		r.out.time(time.Unix(0, n))
	default:
		r.out.integer(n)
	}
}

// blob writes bytes or a fixed.
func (r *avroReader) blob(t *avroType, data []byte) {
	switch {
	case t.logical == "decimal":
		r.out.decimal(data, t.scale)
	case t.logical == "big-decimal" && t.kind == avroBytes: // which holds the unscaled bytes, and then the scale
		after := r.rest
		r.rest = data
		unscaled := r.take(r.long())
		r.out.decimal(unscaled, r.long())
		r.rest = after
	case t.logical == "uuid" && t.size == 16 && len(data) == 16:
		r.out.raw(`"` + framing.ID{GUID: [16]byte(data)}.String() + `"`)
	default:
		r.out.bytes(data)
	}
}

func (r *avroReader) record(t *avroType) {
	out := &r.out
	out.open('{')
	for i := 0; i < len(t.fields) && out.err == nil; i++ {
		f := &t.fields[i]
		if of := r.resolve(f.of); of.kind != avroNull || out.keepNulls {
			out.raw(f.label)
			from := len(out.json)
			r.value(of)
			if out.depth == 1 {
				out.members = append(out.members, framing.Member{Name: f.name, From: from, To: len(out.json)})
			}
			out.comma()
		} else {
			out.admit()
		}
		if out.err != nil {
			out.blame(string(f.name))
		}
	}
	out.close('}')
}

// blocks reads an array or a map: runs of items, each after its count, until a count of 0.
func (r *avroReader) blocks(t *avroType, opening, closing byte) {
	out := &r.out
	out.open(opening)
	for count := r.long(); count != 0 && out.err == nil; count = r.long() {
		if count < 0 { // the run's size in bytes follows
			count = -max(count, -math.MaxInt64)
			r.long()
		}
		for ; count > 0 && out.err == nil; count-- {
			if t.kind == avroMap {
				out.text(r.take(r.long()))
				out.raw(":")
			}
			r.value(t.items)
			out.comma()
		}
	}
	out.close(closing)
}
