// Package schematest holds records to the JSON Schemas under api/.
package schematest

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/spanstream/spanstream/internal/testutil"
)

// Schema is one of the published schemas.
type Schema struct {
	published *jsonschema.Schema
	closed    *jsonschema.Schema // refuses fields that it does not name
}

// Load takes "event", "diff" or "alert".
func Load(t testing.TB, name string) Schema {
	t.Helper()
	path := testutil.Path("api/" + name + ".schema.json")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	compile := func(open bool) *jsonschema.Schema {
		document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		if !open {
			document.(map[string]any)["unevaluatedProperties"] = false
		}
		compiler := jsonschema.NewCompiler()
		compiler.AssertFormat()
		if err := compiler.AddResource(path, document); err != nil {
			t.Fatal(err)
		}
		return compiler.MustCompile(path)
	}
	return Schema{published: compile(true), closed: compile(false)}
}

// Check says why a record does not fit, or returns nil.
func (s Schema) Check(record []byte) error {
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(record))
	if err != nil {
		return err
	}
	return s.published.Validate(value)
}

// Describes fails the test unless each text is one or more records that fit, and the schema names all their fields.
func (s Schema) Describes(t testing.TB, texts ...[]byte) {
	t.Helper()
	for _, text := range texts {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		for first := true; first || decoder.More(); first = false {
			var value any
			start := decoder.InputOffset()
			err := decoder.Decode(&value)
			if err == nil {
				err = s.closed.Validate(value)
			}
			if err != nil {
				t.Fatalf("%.500s: %v", text[start:], err)
			}
		}
	}
}
