package schema_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/twmb/avro"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/schema"
)

func compile(t testing.TB, kind, text string, references ...schema.Text) framing.Schema {
	t.Helper()
	s, err := schema.Compile(kind, text, references)
	if err != nil {
		t.Fatalf("%.300s: %v", text, err)
	}
	return s
}

// toJSON also checks the members that a schema lists against those of its text.
func toJSON(t *testing.T, s framing.Schema, payload []byte, keepNulls bool) ([]byte, error) {
	t.Helper()
	dst := framing.JSON{Text: []byte("stale"), Members: make([]framing.Member, 1)}
	err := s.Decode(&dst, framing.Frame{Payload: payload}, keepNulls)
	if err != nil || len(dst.Members) == 0 {
		return dst.Text, err
	}
	var want map[string]json.RawMessage
	got := map[string]json.RawMessage{}
	for _, m := range dst.Members {
		got[string(m.Name)] = dst.Text[m.From:m.To]
	}
	if json.Unmarshal(dst.Text, &want) != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("it lists the members of %.300s as %.300s", dst.Text, got)
	}
	return dst.Text, nil
}

// expect takes a want that starts with "bad: " for a part of the error.
func expect(t *testing.T, s framing.Schema, payload string, keepNulls bool, want string) {
	t.Helper()
	got, err := toJSON(t, s, []byte(payload), keepNulls)
	phrase, bad := strings.CutPrefix(want, "bad: ")
	if bad && (err == nil || !strings.Contains(err.Error(), phrase)) || !bad && (err != nil || string(got) != want) {
		t.Errorf("%.60q gives %.300s and %v, not %s", payload, got, err, want)
	}
}

func long(n int64) string { return string(binary.AppendVarint(nil, n)) }

const list = `{"type":"record","name":"L","fields":[{"name":"next","type":["null","L"]}]}`

func TestAvroAsJSON(t *testing.T) {
	decimal := func(scale int) string {
		return fmt.Sprintf(`{"type":"bytes","logicalType":"decimal","scale":%d}`, scale)
	}
	for _, c := range []struct{ schema, payload, want string }{
		{`"long"`, long(math.MinInt64), "-9223372036854775808"},
		{`"int"`, long(1 << 31), "bad: over 32 bits"},
		{`"long"`, strings.Repeat("\xff", 11), "bad: ends too soon"},
		{`"boolean"`, "\x02", "bad: a boolean is 2"},
		{`"float"`, "\xcd\xcc\xcc\x3d", "0.1"},
		{`"float"`, "\x00\x00\xc0\x7f", `"NaN"`},
		{`"double"`, "\x00", "bad: ends too soon"},
		{`"string"`, "\x02\xff", "bad: not UTF-8"},
		{`"string"`, long(-1), "bad: a length"},
		{`"string"`, long(1 << 40), "bad: a length"},
		{`"bytes"`, "abc", `"YWJj"`},
		{decimal(2), "\x02\xee", "7.5"},
		{decimal(2), "\x02\xbc", "7"},
		{decimal(3), "\xff", "-0.001"},
		{decimal(-2), "\x07", "700"},
		{decimal(2), "", "0"},
		{decimal(1001), "\x01", "bad: a decimal"},
		{decimal(0), strings.Repeat("\x01", 1025), "bad: a decimal"},
		{`["null",{"type":"bytes","logicalType":"big-decimal"}]`, "\x02\x08\x04\x02\xee\x04", "7.5"},
		{`{"type":"fixed","name":"U","size":16,"logicalType":"uuid"}`, "0123456789abcdef", `"30313233-3435-3637-3839-616263646566"`},
		{`{"type":"long","logicalType":"timestamp-nanos"}`, long(1), `"1970-01-01T00:00:00.000000001Z"`},
		{`{"type":"long","logicalType":"local-timestamp-millis"}`, long(5), "5"},
		{`{"type":"enum","name":"E","symbols":["a"]}`, "\x02", "bad: no symbol 1"},
		{`["null","int"]`, "\x04", "bad: no branch 2"},
		{`{"type":"array","items":"int"}`, long(-2) + long(2) + "\x02\x04" + long(1) + "\x06\x00", "[1,2,3]"},
		{`{"type":"array","items":"null"}`, long(math.MaxInt64), "bad: as JSON"},
		{`{"type":"array","items":"null"}`, long(math.MinInt64) + "\x00", "bad: as JSON"},
		{list, "\x02\x00", `{"next":{}}`},
		{list, strings.Repeat("\x02", 63) + "\x00", strings.Repeat(`{"next":`, 63) + "{}" + strings.Repeat("}", 63)},
		{list, strings.Repeat("\x02", 64) + "\x00", `bad: at the field "next", it is nested over 64 deep`},
		{`{"type":"record","name":"L","fields":[{"name":"a","type":"L"}]}`, "", "bad: nested"},
		{`{"type":"record","name":"a-b","fields":[{"name":"x y","type":"int","default":"wrong"}]}`, "\x02", `{"x y":1}`},
		{`{"type":"record","name":"a.R","fields":[{"name":"x","type":{"type":"fixed","name":"F","size":1}},{"name":"y","type":"a.F"}]}`, "ab", `{"x":"YQ==","y":"Yg=="}`},
		{`"string"`, long(1<<20) + strings.Repeat("a", 1<<20), "bad: bytes long"},
	} {
		expect(t, compile(t, schema.Avro, c.schema), c.payload, false, c.want)
	}
	expect(t, compile(t, schema.Avro, list), "\x00", true, `{"next":null}`)
}

// These are the reason for a parser of our own.
func TestSchemasThatALibraryRefusesAreRead(t *testing.T) {
	for field, want := range map[string]string{
		`"type":"string","default":null`:                                           `{"a":"1"}`,
		`"type":{"type":"bytes","logicalType":"decimal","precision":5,"scale":-2}`: `{"a":4900}`,
	} {
		text := `{"type":"record","name":"R","fields":[{"name":"a",` + field + `}]}`
		expect(t, compile(t, schema.Avro, text), "\x021", false, want)
		if _, err := avro.Parse(text, avro.WithLaxNames(nil)); err == nil {
			t.Errorf("twmb/avro accepts %s, so the package comment is out of date", text)
		}
	}
}

func TestAFewBytesCannotCostMuch(t *testing.T) {
	var nulls []string
	for i := range 2000 {
		nulls = append(nulls, fmt.Sprintf(`{"name":"f%d","type":"null"}`, i))
	}
	s := compile(t, schema.Avro, `{"type":"array","items":{"type":"record","name":"R","fields":[`+strings.Join(nulls, ",")+`]}}`)
	expect(t, s, long(200_000)+"\x00", false, "bad: over 1048576 values")

	doubling := `{"type":"record","name":"R0","fields":[]}`
	for i := range 60 {
		doubling = fmt.Sprintf(`{"type":"record","name":"R%d","fields":[{"name":"a","type":%s},{"name":"b","type":"R%d"}]}`, i+1, doubling, i)
	}
	expect(t, compile(t, schema.Avro, doubling), "", false, "bad: as JSON")
}

func TestWrongSchemasAreRefused(t *testing.T) {
	for _, c := range []struct{ kind, text, want string }{
		{"THRIFT", "", "only AVRO"},
		{schema.Avro, `{`, "invalid JSON"},
		{schema.Avro, `"Other"`, `"Other" is not defined`},
		{schema.Avro, `[["null"]]`, "holds a union"},
		{schema.Avro, `{"type":"array"}`, "a type is missing"},
		{schema.Avro, `{"type":"fixed","name":"F","size":-1}`, "lacks"},
		{schema.Avro, `{"type":"record","name":"R","fields":[{"name":"a","type":"int"},{"name":"a","type":"int"}]}`, "repeated"},
		{schema.Protobuf, `message {`, "syntax error"},
		{schema.Protobuf, `syntax = "proto3"; import "other.proto"; message M { Other o = 1; }`, "Other"},
		{schema.Protobuf, `edition = "2023"; option features.message_encoding = DELIMITED;`, "DELIMITED"},
		{schema.Protobuf, `edition = "2023"; message M { M m = 1 [features = { message_encoding: DELIMITED }]; }`, "DELIMITED"},
		{schema.Protobuf, "enum " + strings.Repeat("E", 1025) + " { A = 0; }", "over 1024 bytes"},
		{schema.Protobuf, strings.Repeat("message "+strings.Repeat("M", 400)+" {", 3) + "}}}", "over 1024 bytes"},
		{schema.Protobuf, strings.Repeat("message M {", 1000) + strings.Repeat("}", 1000), "depth"},
	} {
		if _, err := schema.Compile(c.kind, c.text, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60s: %v", c.text, err)
		}
	}
}

func TestJSONSchemaPayloads(t *testing.T) {
	s := compile(t, schema.JSON, "{}")
	for payload, want := range map[string]string{
		" {\"a\":null}\n": `{"a":null}`, `"a|b"`: `"a|b"`, "": "bad: empty", "{": "bad: invalid JSON", "1 2": "bad: text follows",
		strings.Repeat("[", 65): "bad: nested",
	} {
		expect(t, s, payload, false, want)
	}
}

// randomType returns a schema, and a function that gives a value for another library's encoder with the JSON that it means.
func randomType(r *rand.Rand, depth int) (string, func() (value, want any)) {
	name, kinds := fmt.Sprint("N", r.Uint64()), 11
	if depth == 0 {
		kinds = 7
	}
	same := func(x any) (any, any) { return x, x }
	switch r.IntN(kinds) {
	case 0:
		return `"long"`, func() (any, any) { return same(int64(r.Uint64()) >> r.IntN(64)) }
	case 1:
		return `"double"`, func() (any, any) { return same(r.NormFloat64() * math.Pow10(r.IntN(60)-30)) }
	case 2:
		return `"float"`, func() (any, any) { return same(r.Float32()) }
	case 3:
		return `"string"`, func() (any, any) { return same(string([]rune{r.Int32N(0x80), r.Int32N(0x800)})) }
	case 4:
		return `"boolean"`, func() (any, any) { return same(r.IntN(2) == 0) }
	case 5:
		return `{"type":"long","logicalType":"timestamp-micros"}`, func() (any, any) { return same(time.UnixMicro(r.Int64N(1<<52) - 1<<50).UTC()) }
	case 6:
		return `{"type":"fixed","name":"` + name + `","size":9,"logicalType":"decimal","precision":20,"scale":3}`, func() (any, any) {
			x := big.NewRat(int64(r.Uint64())>>r.IntN(64), 1000)
			return x, json.Number(strings.TrimSuffix(strings.TrimRight(x.FloatString(3), "0"), "."))
		}
	}
	inner, next := randomType(r, depth-1)
	if r.IntN(3) == 0 {
		return `{"type":"array","items":` + inner + `}`, func() (any, any) {
			values, wants := make([]any, r.IntN(4)), []any{}
			for i := range values {
				value, want := next()
				values[i], wants = value, append(wants, want)
			}
			return values, wants
		}
	}
	other, nextOther := randomType(r, depth-1)
	text := `{"type":"record","name":"` + name + `","fields":[{"name":"a","type":["null",` + inner + `]},{"name":"b","type":{"type":"map","values":` + other + `}}]}`
	return text, func() (any, any) {
		a, wantA := next()
		if r.IntN(3) == 0 {
			a, wantA = nil, nil
		}
		b, wantB := nextOther()
		return map[string]any{"a": a, "b": map[string]any{"k": b}}, map[string]any{"a": wantA, "b": map[string]any{"k": wantB}}
	}
}

func tree(t *testing.T, text []byte) (v any) {
	decoder := json.NewDecoder(strings.NewReader(string(text)))
	decoder.UseNumber()
	if err := decoder.Decode(&v); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return v
}

func TestRandomAvroFromAnotherLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		text, next := randomType(r, 4)
		value, meaning := next()
		payload, err := avro.MustParse(text).Encode(value)
		if err != nil {
			t.Fatal(err)
		}
		s := compile(t, schema.Avro, text)
		want, _ := json.Marshal(meaning)
		got, err := toJSON(t, s, payload, true)
		if err != nil || !reflect.DeepEqual(tree(t, got), tree(t, want)) {
			t.Fatalf("%s: got %s and %v, not %s", text, got, err, want)
		}
		expect(t, s, string(payload[:r.IntN(len(payload))]), true, "bad: ")
		payload[r.IntN(len(payload))] = byte(r.Uint32())
		mustBeJSONOrBad(t, s, payload)
	}
}

// mustBeJSONOrBad matters because package feed does not check the JSON again.
func mustBeJSONOrBad(t *testing.T, s framing.Schema, payload []byte) {
	for _, keepNulls := range []bool{false, true} {
		got, err := toJSON(t, s, payload, keepNulls)
		if err == nil && !jsontext.Value(got).IsValid(jsontext.AllowDuplicateNames(true)) {
			t.Fatalf("%q gives %q", payload, got)
		}
	}
}

// BenchmarkAvroByALibrary gives the reason for a reader of our own. Compare it with BenchmarkFramed/insert in package feed.
func BenchmarkAvroByALibrary(b *testing.B) {
	text, err := os.ReadFile("../../../api/event.avsc")
	if err != nil {
		b.Fatal(err)
	}
	payload := []byte("\x00\x02\x06ams\x02\x06fra\x02\x00\x00\x00\x00\x00\x00\x1e\x40\x00\x00\x00\x00\x00")
	own, library := compile(b, schema.Avro, string(text)), avro.MustParse(string(text))
	run := func(name string, decode func() error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := decode(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	var dst framing.JSON
	run("own", func() error { return own.Decode(&dst, framing.Frame{Payload: payload}, false) })
	run("library", func() (err error) {
		var v any
		if _, err = library.Decode(payload, &v); err == nil {
			dst.Text, err = library.AppendEncodeJSON(dst.Text[:0], v)
		}
		return err
	})
}

func FuzzSchemas(f *testing.F) {
	f.Add(list, []byte("\x02\x00"))
	f.Add(`{"type":"map","values":["null",{"type":"bytes","logicalType":"big-decimal"}]}`, []byte("\x02\x02a\x02\x08\x04\x02\xee\x04\x00"))
	f.Add(proto3+`message M { map<int32, M> m = 1; oneof o { float f = 2; } repeated E e = 3; enum E { A = 0; } }`, []byte("\x00\x0a\x02\x08\x01"))
	f.Add(`message M { optional group G = 1 { optional int32 x = 2 [default = 5]; } }`, []byte("\x00\x0b\x0c"))
	f.Fuzz(func(t *testing.T, text string, payload []byte) {
		for _, kind := range []string{schema.Avro, schema.Protobuf, schema.JSON} {
			if s, err := schema.Compile(kind, text, nil); err == nil {
				mustBeJSONOrBad(t, s, payload)
			}
		}
	})
}
