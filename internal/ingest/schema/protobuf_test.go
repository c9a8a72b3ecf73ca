package schema_test

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/spanstream/spanstream/internal/ingest/schema"
)

const proto3 = `syntax = "proto3"; `

func TestProtobufAsJSON(t *testing.T) {
	const (
		presence = proto3 + `import "google/protobuf/wrappers.proto";
			message M { double w = 1; optional double o = 2; google.protobuf.DoubleValue d = 3; E e = 4; enum E { UP = 0; DOWN = 1; } }`
		nested = proto3 + `message A { int32 a = 1; } message B { map<string, int32> m = 1; message C { int32 c = 1; } }`
		chain  = proto3 + `message M { M m = 1; }`
	)
	var deep []byte
	for range 64 {
		deep = protowire.AppendBytes([]byte{0x0a}, deep)
	}
	for _, c := range []struct{ schema, payload, want string }{
		{presence, "\x00", `{"w":0,"e":"UP"}`},
		{presence, "\x00\x11" + strings.Repeat("\x00", 8) + "\x1a\x00\x20\x07", `{"w":0,"o":0,"d":0,"e":7}`},
		{presence, "\x00\x78\x01", `{"w":0,"e":"UP"}`}, // a field that the schema lacks
		{presence, "\x00\x09\x00", "bad: it is no M"},
		{presence, "", "bad: message indexes"},
		{nested, "\x02\x00", `{"a":0}`},
		{nested, "\x02\x02\x0a\x03\x0a\x01z\x0a\x03\x0a\x01a", `{"m":{"a":0,"z":0}}`},
		{nested, "\x04\x02\x02", `{"c":0}`},
		{nested, "\x04\x02\x00", `{"c":0}`}, // from a producer that does not count the map's entry
		{nested, "\x02\x04", "bad: message indexes"},
		{nested, "\x02\x01", "bad: message indexes"},
		{nested, "\x04\x02", "bad: message indexes"},
		{chain, "\x00" + string(deep), "bad: nested over 64"},
		{proto3 + `message M { uint64 big_id = 1 [json_name = "x"]; }`, "\x00\x08" + strings.Repeat("\xff", 9) + "\x01", `{"big_id":18446744073709551615}`},
		{proto3 + `message M { string s = 1; }`, "\x00\x0a\x01\xff", "bad: UTF-8"},
		{proto3 + `message M { repeated sint32 r = 1; bytes b = 2; }`, "\x00\x0a\x02\x01\x02\x08\x03\x12\x01a", `{"r":[-1,1,-2],"b":"YQ=="}`},
		{proto3 + `message M { repeated TagsEntry tags = 1; message TagsEntry { option map_entry = true; string key = 1; bool value = 2; } }`,
			"\x00\x0a\x03\x0a\x01a", `{"tags":{"a":false}}`},
		{proto3 + `import "buf/validate/validate.proto"; message M { E e = 1 [(buf.validate.field).required = true]; }
			enum E { option allow_alias = true; A = 0; B = 0; } service S { rpc F(M) returns (Missing); }`, "\x00", `{"e":"A"}`},
		{proto3 + `import "google/type/decimal.proto"; import "google/type/color.proto"; import "confluent/types/decimal.proto";
			message M { google.type.Decimal d = 1; google.type.Color c = 2; confluent.type.Decimal k = 3; }`,
			"\x00\x0a\x05\x0a\x037.5\x12\x00\x1a\x05\x0a\x01\x4b\x18\x01", `{"d":"7.5","c":{},"k":7.5}`},
		{proto3 + `package google.protobuf; message Timestamp { string seconds = 1; }`, "\x00", `{"seconds":""}`},
		{`message M { optional double w = 1 [default = -2.5]; optional E e = 2 [default = B]; optional int32 n = 3; enum E { A = 1; B = 2; } }`,
			"\x00", `{"w":-2.5,"e":"B"}`},
		{`message M { required int32 n = 1; }`, "\x00", "bad: required"},
		{`edition = "2023"; message M { int32 a = 1; int32 b = 2 [features.field_presence = IMPLICIT]; }`, "\x00", `{"b":0}`},
		{`edition = "2023"; option features.field_presence = IMPLICIT; message M { int32 a = 1; }`, "\x00", `{"a":0}`},
		{`edition = "2023"; option features = { field_presence: IMPLICIT }; message M { double w = 1; }`, "\x00", `{"w":0}`},
		{`edition = "2023"; message M { double w = 1 [features = { field_presence: IMPLICIT }]; }`, "\x00", `{"w":0}`},
		{`edition = "2023"; message M { E e = 1 [default = B]; enum E { option features.enum_type = CLOSED; A = 1; B = 2; } }`, "\x00", `{"e":"B"}`},
		{`edition = "2023"; option (a.b) = { c: 1 }; option features.(pb.java).legacy_closed_enum = true; option features.field_presence = IMPLICIT;
			message M { option (x) = 1; double w = 1 [(y).z = "a", unheard_of = 1]; }`, "\x00", `{"w":0}`},
		{`message M { optional string s = 1 [default = ""]; optional bytes b = 2 [default = "\\x"]; }`, "\x00", `{"s":"","b":"XHg="}`},
		{proto3 + `message M { repeated Pair tags = 1; message Pair { option map_entry = true; string key = 1; bool value = 2; } }`,
			"\x00\x0a\x03\x0a\x01a", `{"tags":[{"key":"a","value":false}]}`},
		{proto3 + `message M { repeated N n = 1; } message N { int32 ` + strings.Repeat("x", 2000) + ` = 1; }`, "\x00" + strings.Repeat("\x0a\x00", 1000), "bad: as JSON"},
	} {
		expect(t, compile(t, schema.Protobuf, c.schema), c.payload, false, c.want)
	}
	expect(t, compile(t, schema.Protobuf, presence), "\x00", true, `{"w":0,"o":null,"d":null,"e":"UP"}`)
}

func TestProtobufReferencesMayReferToOthers(t *testing.T) {
	s := compile(t, schema.Protobuf, proto3+`package a.b; import "mid.proto"; message M { Mid mid = 1; }`,
		schema.Text{Name: "google/protobuf/timestamp.proto", Body: "not looked at"},
		schema.Text{Name: "low.proto", Body: proto3 + `import "google/protobuf/timestamp.proto"; message Low { google.protobuf.Timestamp at = 1; }`},
		schema.Text{Name: "mid.proto", Body: proto3 + `package a; import "low.proto"; message Mid { Low low = 1; }`})
	expect(t, s, "\x00\x0a\x06\x0a\x04\x0a\x02\x08\x01", false, `{"mid":{"low":{"at":"1970-01-01T00:00:01Z"}}}`)
}

// Some serializers count the entry of a map field among the nested messages, and others do not.
func TestIndexesAfterAMapNeverGiveTheWrongMessage(t *testing.T) {
	const (
		nested  = ` message C { int32 c = 1; message F { int32 f = 1; } } message D { string d = 1; } message E { string d = 1; } message G { string g = 1; } }`
		short   = proto3 + `message B { map<string, int32> m = 1;` + nested
		spelled = proto3 + `message B { repeated MEntry m = 1; message MEntry { option map_entry = true; string key = 1; int32 value = 2; }` + nested
	)
	for _, c := range []struct{ schema, payload, want string }{
		{short, "\x04\x00\x02\x08\x07", `{"c":7}`},
		{short, "\x04\x00\x02\x0a\x01x", `{"d":"x"}`},
		{short, "\x04\x00\x02\x10\x01", "bad: may mean B.C or B.D"}, // it fits neither
		{short, "\x04\x00\x04\x0a\x01x", `{"d":"x"}`},               // D and E read alike
		{short, "\x04\x00\x06\x0a\x01x", "bad: may mean B.E or B.G"},
		{short, "\x06\x00\x00\x00\x08\x07", `{"f":7}`},
		{spelled, "\x04\x00\x06\x0a\x01x", `{"d":"x"}`},
	} {
		expect(t, compile(t, schema.Protobuf, c.schema), c.payload, false, c.want)
	}
}
