// Package schema compiles the schemas of a registry, and turns Avro, Protobuf and JSON Schema payloads into the JSON that
// package feed reads. Package registry calls it. It does no I/O.
//
// Recovery decodes old records again, so the JSON that a payload gives may never change. docs/reference/registry.md
// states it for each type.
//
// Protobuf is read by libraries. Avro is not, because it must be no slower than flat JSON: twmb/avro takes about 8 times
// as long as this package to turn an event into JSON (BenchmarkAvroByALibrary), which alone is as long as all the
// decoding of a flat record. Nor is that library's parser used. It has no option to accept a wrong default or a negative
// scale, which do not hinder reading, and a schema that is refused stops the stream.
package schema

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/wire"
)

// The types of schema, as a registry spells them.
const (
	Avro     = "AVRO"
	Protobuf = "PROTOBUF"
	JSON     = "JSON"
)

// Text is the source of a schema.
type Text struct {
	Name string // by which another schema refers to it
	Body string
}

// Compile takes a schema with all that it refers to, directly or not. Each reference must follow those that it needs.
func Compile(kind, body string, references []Text) (framing.Schema, error) {
	switch kind {
	case Avro:
		return compileAvro(body, references)
	case Protobuf:
		return compileProtobuf(body, references)
	case JSON:
		return jsonSchema{}, nil
	}
	return nil, fmt.Errorf("its type is %.40q, and only AVRO, PROTOBUF and JSON can be read", kind)
}

// jsonSchema passes a payload on as it is. Checking it against its schema is the producer's job.
type jsonSchema struct{}

func (jsonSchema) Decode(dst *framing.JSON, f framing.Frame, _ bool) error {
	if len(f.Payload) > wire.MaxEventBytes {
		return errTooLong
	}
	payload := bytes.Trim(f.Payload, " \t\r\n")
	tokens := jsontext.NewDecoder(bytes.NewBuffer(payload))
	for first := true; first || tokens.StackDepth() > 0; first = false {
		_, err := tokens.ReadToken()
		syntax, _ := errors.AsType[*jsontext.SyntacticError](err)
		switch {
		case errors.Is(err, io.EOF):
			return errors.New("it is empty")
		case syntax != nil: // whose pointer may repeat a megabyte of the input
			return fmt.Errorf("it is invalid JSON at byte %d: %.200w", syntax.ByteOffset, syntax.Err)
		case err != nil:
			return fmt.Errorf("it is invalid JSON: %w", err)
		case tokens.StackDepth() > wire.MaxEventDepth:
			return errTooDeep
		}
	}
	if end := int(tokens.InputOffset()); end < len(payload) {
		return fmt.Errorf("text follows its JSON after byte %d", end)
	}
	dst.Text, dst.Members = append(dst.Text[:0], payload...), dst.Members[:0]
	return nil
}
