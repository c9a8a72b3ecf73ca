package wire_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

func nested(depth int) string {
	return `{"op":"insert","u":"a","v":"b","x":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + "}"
}

func padded(size int) string {
	const event = `{"op":"insert","u":"a","v":"b"}`
	return event + strings.Repeat(" ", size-len(event))
}

var goodEvents = map[string]graph.Update{
	`{"op":"insert","u":"ams","v":"fra","w":7.5}`:                          brute.Insert("ams", "fra", 7.5),
	` { "v" : 7, "u" : -12345678901234567890123, "op" : "insert" }` + "\n": brute.Insert("-12345678901234567890123", "7", 1),
	`{"op":"insert","u":"a","v":"b","w":-0}`:                               brute.Insert("a", "b", 0),
	`{"op":"insert","u":"a","v":"b","w":1E100}`:                            brute.Insert("a", "b", 1e100),
	`{"\u006fp":"ins\u0065rt","u":"\ud83d\ude00\"","v":"Zürich"}`:          brute.Insert("😀\"", "Zürich", 1),
	`{"op":"insert","u":"a","v":"b","x":{"u":1,"u":[{}]},"x":null,"W":9}`:  brute.Insert("a", "b", 1),
	`{"op":"insert","u":"a","v":"b","pin":true}`:                           {Op: graph.Insert, U: "a", V: "b", W: 1, Pin: true},
	`{"op":"insert","u":"a","v":"b","pin":false}`:                          {Op: graph.Insert, U: "a", V: "b", W: 1, Unpin: true},
	`{"op":"insert","u":"a","v":"b","pin":null}`:                           brute.Insert("a", "b", 1),
	`{"op":"delete","u":"a","v":"b","w":null,"pin":7}`:                     {Op: graph.Delete, U: "a", V: "b"},
	`{"op":"delete_vertex","u":0,"v":null}`:                                {Op: graph.DeleteVertex, U: "0"},
	nested(wire.MaxEventDepth):                                             brute.Insert("a", "b", 1),
	padded(wire.MaxEventBytes):                                             brute.Insert("a", "b", 1),
}

var badEvents = map[string]string{
	"": "empty", "{": "invalid JSON", "[]": "not a JSON object", "null": "not a JSON object", "\xff\xfe": "invalid JSON at byte 0",
	`{"u":"a","v":"b"}`:                                             "op must be",
	`{"op":"INSERT","u":"a","v":"b"}`:                               `op is "INSERT"`,
	`{"op":"insert","u":"a"}`:                                       "v is missing",
	`{"op":"insert","u":"","v":"b"}`:                                "u is empty",
	`{"op":"insert","u":7.0,"v":"b"}`:                               "u must be a string or an integer",
	`{"op":"insert","u":"a","v":[1]}`:                               "v must be a string or an integer",
	`{"op":"insert","u":007,"v":"b"}`:                               "invalid JSON",
	`{"op":"insert","u":"\u0000","v":"b"}`:                          "NUL",
	`{"op":"insert","u":"\ud800","v":"b"}`:                          "invalid JSON",
	"{\"op\":\"insert\",\"u\":\"\xff\",\"v\":\"b\"}":                "invalid JSON",
	`{"op":"insert","u":"a","u":"c","v":"b"}`:                       "u is given twice",
	`{"op":"insert","u":"a","v":"b","w":"1"}`:                       "w must be a JSON number",
	`{"op":"insert","u":"a","v":"b","w":null}`:                      "w must be a JSON number",
	`{"op":"insert","u":"a","v":"b","w":1e999}`:                     "w must be a JSON number",
	`{"op":"insert","u":"a","v":"b","w":1.1e100}`:                   "w is 1.1e+100",
	`{"op":"insert","u":"a","v":"b","w":-1}`:                        "w is -1",
	`{"op":"insert","u":"a","v":"b","pin":"true"}`:                  "pin must be true or false",
	`{"op":"insert","u":"a","v":"b",}`:                              "invalid JSON",
	`{"op":"insert","u":"a","v":"b"} x`:                             "text follows",
	`{"op":"delete_vertex","u":1` + strings.Repeat("0", 1024) + `}`: "1025 bytes",
	nested(wire.MaxEventDepth + 1):                                  "nested over 64",
	padded(wire.MaxEventBytes + 1):                                  "the limit is 1048576",
}

func TestDecodeEvent(t *testing.T) {
	for text, want := range goodEvents {
		if got, err := wire.DecodeEvent([]byte(text)); err != nil || got != want || math.Signbit(got.W) {
			t.Errorf("%.100s: got %+v, %v", text, got, err)
		}
	}
	for text, want := range badEvents {
		data := []byte(text)
		if _, err := wire.DecodeEvent(data); err == nil || !strings.Contains(err.Error(), want) || string(data) != text {
			t.Errorf("%.100s: got %v, want %q and the bytes unchanged", text, err, want)
		}
	}
}

// What is accepted must be what encoding/json reads, and must survive a round trip.
func FuzzDecodeEvent(f *testing.F) {
	for text := range goodEvents {
		f.Add([]byte(text[:min(len(text), 500)]))
	}
	for text := range badEvents {
		f.Add([]byte(text[:min(len(text), 500)]))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		u, err := wire.DecodeEvent(data)
		if err != nil {
			return
		}
		var fields map[string]any
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.UseNumber()
		if !json.Valid(data) || decoder.Decode(&fields) != nil || fields["op"] != u.Op.String() || fmt.Sprint(fields["u"]) != u.U {
			t.Fatalf("got %+v, but encoding/json reads %v", u, fields)
		}
		again, err := wire.AppendEvent(nil, u)
		if back, _ := wire.DecodeEvent(again); err != nil || back != u {
			t.Fatalf("%+v came back as %+v, %v", u, back, err)
		}
	})
}

func TestEventKey(t *testing.T) {
	for want, u := range map[string]graph.Update{
		"ams|fra": brute.Insert("fra", "ams", 1), "10|9": {Op: graph.Delete, U: "9", V: "10"},
		`a\\|a\|b`: brute.Insert("a|b", `a\`, 1), `x\|`: {Op: graph.DeleteVertex, U: "x|"},
	} {
		if got := string(wire.EventKey(u)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func BenchmarkDecodeEvent(b *testing.B) {
	data := []byte(`{"op":"insert","u":"ams","v":"fra","w":7.5}`)
	for b.Loop() {
		if _, err := wire.DecodeEvent(data); err != nil {
			b.Fatal(err)
		}
	}
}
