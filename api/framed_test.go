package api_test

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/schema"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/internal/testutil/registrytest"
)

// The tests of package feed compare the records that Confluent's serializers made by these files with their JSON twins.
func TestTheAvroAndProtobufSchemasHaveTheFieldsOfAnEvent(t *testing.T) {
	read := func(name string) string {
		text, err := os.ReadFile(name)
		kafkatest.Must(t, err)
		return string(text)
	}
	canonical := func(text string) string {
		var tree any
		if json.Unmarshal([]byte(text), &tree) != nil {
			return text
		}
		sorted, _ := json.Marshal(tree)
		return string(sorted)
	}
	want := []string{"link", "max_degree", "op", "pin", "relay", "u", "v", "w", "zone"}
	registry := registrytest.New(t)
	for _, c := range []struct {
		file, kind, subject string
		unset               []byte
	}{
		{"event.avsc", schema.Avro, "events-avro-value", make([]byte, len(want))},
		{"event.proto", schema.Protobuf, "events-protobuf-value", []byte{0}},
	} {
		s, err := schema.Compile(c.kind, read(c.file), nil)
		kafkatest.Must(t, err)
		var decoded framing.JSON
		kafkatest.Must(t, s.Decode(&decoded, framing.Frame{Payload: c.unset}, true))
		var fields map[string]any
		kafkatest.Must(t, json.Unmarshal(decoded.Text, &fields))
		if got := slices.Sorted(maps.Keys(fields)); !slices.Equal(got, want) {
			t.Errorf("%s has the fields %v", c.file, got)
		}
		if used, _ := registry.Fake.GetSchema(c.subject, 1); canonical(used.Schema.Schema) != canonical(read(c.file)) {
			t.Errorf("%s has changed; run internal/testutil/registrytest/testdata/generate.py", c.file)
		}
	}
}
