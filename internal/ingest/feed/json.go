package feed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/wire"
)

// value is valid JSON with no space around it. It is nil where there is none.
type value []byte

// object is the members of a JSON object, or the items of an array under the names 0, 1 and so on.
type object []member

type member struct {
	name  []byte
	value value
}

type scanner struct {
	source bytes.Buffer // jsontext reads a Buffer in place
	jsontext.Decoder
}

var scanners = sync.Pool{New: func() any { return new(scanner) }}

func scan(data []byte, options ...jsontext.Options) *scanner {
	s := scanners.Get().(*scanner)
	s.source = *bytes.NewBuffer(data)
	s.Reset(&s.source, options...)
	return s
}

func (s *scanner) release() {
	s.source = bytes.Buffer{}
	s.Reset(&s.source) // the pool must not keep the caller's buffer alive
	scanners.Put(s)
}

// parse checks the syntax and the limits of a part of a record, which errors call what.
func parse(data []byte, what string) (value, error) {
	if len(data) > wire.MaxEventBytes {
		return nil, fmt.Errorf("the %s is %d bytes long; the limit is %d", what, len(data), wire.MaxEventBytes)
	}
	if len(data) > framing.PrefixBytes && data[0] == 0 && data[framing.PrefixBytes] == '{' { // JSON Schema needs no registry
		data = data[framing.PrefixBytes:]
	}
	s := scan(data)
	defer s.release()
	for first := true; first || s.StackDepth() > 0; first = false {
		_, err := s.ReadToken()
		syntax, _ := errors.AsType[*jsontext.SyntacticError](err)
		switch {
		case first && errors.Is(err, io.EOF):
			return nil, fmt.Errorf("the %s is empty", what)
		case syntax != nil: // whose pointer may repeat a megabyte of the input
			return nil, fmt.Errorf("the %s is invalid JSON at byte %d: %.200w", what, syntax.ByteOffset, syntax.Err)
		case err != nil:
			return nil, fmt.Errorf("the %s is invalid JSON: %w", what, err)
		case s.StackDepth() > wire.MaxEventDepth:
			return nil, fmt.Errorf("the %s is nested over %d deep at byte %d", what, wire.MaxEventDepth, s.InputOffset())
		}
	}
	const space = " \t\r\n"
	if end := s.InputOffset(); len(bytes.TrimLeft(data[end:], space)) > 0 {
		return nil, fmt.Errorf("text follows the %s after byte %d", what, end)
	}
	return bytes.Trim(data, space), nil
}

func parseObject(data []byte, what string) (object, error) {
	return (&Record{Value: data}).parseObject(what)
}

func (r *Record) parseObject(what string) (object, error) {
	v, o, err := r.parseValue(what)
	if err == nil && !v.is('{') {
		err = fmt.Errorf("the %s is not a JSON object", what)
	}
	return o, err
}

var trusted = []jsontext.Options{jsontext.AllowDuplicateNames(true)}

// members splits valid JSON one level deep. A scalar has none.
func members(v value) (o object) {
	s := scan(v, trusted...)
	defer s.release()
	next := func() value {
		raw, _ := s.ReadValue()
		end := int(s.InputOffset())
		return v[end-len(raw) : end]
	}
	opening, _ := s.ReadToken()
	kind := opening.Kind()
	if kind != '{' && kind != '[' {
		return nil
	}
	for o = make(object, 0, 8); s.PeekKind() != '}' && s.PeekKind() != ']'; {
		var name []byte
		if kind == '[' {
			name = strconv.AppendInt(nil, int64(len(o)), 10)
		} else {
			name = next().unquoted()
		}
		o = append(o, member{name, next()})
	}
	return o
}

func (v value) is(first byte) bool { return len(v) > 0 && v[0] == first }
func (v value) absent() bool       { return v == nil || v.is('n') }
func (v value) nested() bool       { return v.is('{') || v.is('[') }

func (v value) unquoted() []byte {
	if !v.is('"') {
		return v
	}
	if bytes.IndexByte(v, '\\') < 0 {
		return v[1 : len(v)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, v)
	return text
}

// text returns what a string holds, nothing for null, and otherwise the JSON itself without spaces.
func (v value) text() string {
	switch {
	case v.absent():
		return ""
	case v.nested():
		compact := jsontext.Value(bytes.Clone(v))
		_ = compact.Compact() // it is valid
		return string(compact)
	}
	return string(v.unquoted())
}

// quoted returns text as a JSON string, with a replacement for any invalid UTF-8.
func quoted(text string) value {
	v, _ := jsontext.AppendQuote(nil, text)
	return v
}

func (o object) get(name string) value {
	for _, m := range o {
		if string(m.name) == name {
			return m.value
		}
	}
	return nil
}

// at follows a path of names joined by dots. Names may hold dots themselves, and the longest that leads
// somewhere wins.
func (o object) at(path string) value {
	if v := o.get(path); v != nil {
		return v
	}
	for dot := strings.LastIndexByte(path, '.'); dot >= 0; dot = strings.LastIndexByte(path[:dot], '.') {
		if inner := o.get(path[:dot]); inner.nested() {
			if v := members(inner).at(path[dot+1:]); v != nil {
				return v
			}
		}
	}
	return nil
}

// number reads a decimal number, and none of the other things that strconv takes for one.
func number(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	if x == 0 {
		x = 0 // not -0
	}
	return x, err == nil && strings.Trim(text, "0123456789.eE+-") == ""
}

func isInteger(text string) bool {
	digits := strings.TrimPrefix(text, "-")
	return digits != "" && strings.Trim(digits, "0123456789") == ""
}
