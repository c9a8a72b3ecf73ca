package schema

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/internal/ingest/framing"
)

// This file takes from an Avro schema only what decides the bytes of a record. The package comment says why.

type avroKind uint8

const (
	avroNull avroKind = iota
	avroBoolean
	avroInt
	avroLong
	avroFloat
	avroDouble
	avroBytes
	avroString
	avroRecord
	avroEnum
	avroArray
	avroMap
	avroUnion
	avroFixed
)

var avroPrimitives = map[string]avroKind{
	"null": avroNull, "boolean": avroBoolean, "int": avroInt, "long": avroLong,
	"float": avroFloat, "double": avroDouble, "bytes": avroBytes, "string": avroString,
}

// avroType is a node of a schema. That of a recursive record leads back to itself.
type avroType struct {
	kind     avroKind
	logical  string
	scale    int64 // of a decimal
	size     int64 // of a fixed
	fields   []avroField
	symbols  []string    // as JSON
	items    *avroType   // of an array or a map
	branches []*avroType // of a union
}

type avroField struct {
	name  []byte
	label string // the name as JSON, with its colon
	of    *avroType
}

// avroNames holds the named types that are defined so far, by their full names.
type avroNames map[string]*avroType

func compileAvro(body string, references []Text) (framing.Schema, error) {
	names := avroNames{}
	for _, r := range references {
		if _, err := names.parse(r.Body); err != nil {
			return nil, fmt.Errorf("in its reference %.100q, %w", r.Name, err)
		}
	}
	root, err := names.parse(body)
	if err != nil {
		return nil, err
	}
	return root, nil
}

func (n avroNames) parse(body string) (*avroType, error) {
	var tree any
	if err := json.Unmarshal([]byte(body), &tree, jsontext.AllowDuplicateNames(true)); err != nil {
		return nil, fmt.Errorf("it is invalid JSON: %.200w", err)
	}
	return n.compile(tree, "")
}

func (n avroNames) compile(tree any, namespace string) (*avroType, error) {
	switch tree := tree.(type) {
	case string:
		return n.lookUp(tree, namespace)
	case map[string]any:
		return n.compileObject(tree, namespace)
	case []any:
		union := &avroType{kind: avroUnion}
		for _, branch := range tree {
			t, err := n.compile(branch, namespace)
			if err != nil {
				return nil, err
			} else if t.kind == avroUnion {
				return nil, errors.New("a union holds a union")
			}
			union.branches = append(union.branches, t)
		}
		return union, nil
	}
	return nil, errors.New("a type is missing, or is no name, object or union")
}

func (n avroNames) lookUp(name, namespace string) (*avroType, error) {
	if kind, primitive := avroPrimitives[name]; primitive {
		return &avroType{kind: kind}, nil
	}
	for _, full := range []string{fullName(name, namespace), fullName(name, "")} {
		if t := n[full]; t != nil {
			return t, nil
		}
	}
	return nil, fmt.Errorf("the type %.100q is not defined", name)
}

// fullName always holds a dot, which comes first if there is no namespace.
func fullName(name, namespace string) string {
	if strings.Contains(name, ".") {
		return name
	}
	return namespace + "." + name
}

func (n avroNames) compileObject(o map[string]any, namespace string) (t *avroType, err error) {
	t = new(avroType)
	switch kind, _ := o["type"].(string); kind {
	case "array":
		t.kind = avroArray
		t.items, err = n.compile(o["items"], namespace)
	case "map":
		t.kind = avroMap
		t.items, err = n.compile(o["values"], namespace)
	case "record", "error", "enum", "fixed":
		err = n.define(t, kind, o, namespace)
	default:
		var primitive bool
		t.kind, primitive = avroPrimitives[kind]
		if !primitive {
			return n.compile(o["type"], namespace)
		}
	}
	t.logical, _ = o["logicalType"].(string)
	if scale, given := o["scale"]; given && t.logical == "decimal" {
		var valid bool
		t.scale, valid = whole(scale)
		if !valid {
			t.logical = "" // the specification says to ignore a logical type that is invalid
		}
	}
	return t, err
}

// define fills in a named type. It enters the name first, since a record may hold itself.
func (n avroNames) define(t *avroType, kind string, o map[string]any, namespace string) error {
	name, _ := o["name"].(string)
	if name == "" {
		return fmt.Errorf("a %s has no name", kind)
	}
	if own, given := o["namespace"].(string); given {
		namespace = own
	}
	full := fullName(name, namespace)
	namespace = full[:strings.LastIndexByte(full, '.')]
	if len(full) > maxNameBytes {
		return fmt.Errorf("the name %.100q is over %d bytes long", full, maxNameBytes)
	}
	n[full] = t
	var valid bool
	switch kind {
	case "fixed":
		t.kind = avroFixed
		t.size, valid = whole(o["size"])
		valid = valid && t.size >= 0
	case "enum":
		t.kind = avroEnum
		var symbols []any
		symbols, valid = o["symbols"].([]any)
		for _, s := range symbols {
			symbol, isText := s.(string)
			t.symbols, valid = append(t.symbols, quote(symbol)), valid && isText
		}
	default:
		t.kind = avroRecord
		fields, isList := o["fields"].([]any)
		if isList {
			return n.compileFields(t, fields, namespace)
		}
	}
	if !valid {
		return fmt.Errorf("the %s %.100q lacks its fields, symbols or size", kind, name)
	}
	return nil
}

// maxNameBytes keeps a long namespace from being copied into the name of each of many types.
const maxNameBytes = 1024

func (n avroNames) compileFields(record *avroType, fields []any, namespace string) error {
	seen := map[string]bool{}
	for _, f := range fields {
		field, _ := f.(map[string]any)
		name, _ := field["name"].(string)
		if name == "" || seen[name] {
			return fmt.Errorf("the name of the field %.100q is missing or repeated", name)
		}
		seen[name] = true
		t, err := n.compile(field["type"], namespace)
		if err != nil {
			return err
		}
		record.fields = append(record.fields, avroField{name: []byte(name), label: quote(name) + ":", of: t})
	}
	return nil
}

func whole(number any) (int64, bool) {
	x, ok := number.(float64)
	return int64(x), ok && x == math.Trunc(x) && math.Abs(x) <= math.MaxInt32
}
