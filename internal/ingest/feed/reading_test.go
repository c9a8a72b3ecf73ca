package feed

import (
	"strconv"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
)

const (
	flattened = "format=compacted field-u=src field-v=dst field-w=km"
	setVertex = `{"op":"set_vertex","u":"a","relay":false,"max_degree":null,"zone":"eu 1"}`
)

// mongo is a change event of Debezium's MongoDB connector.
func mongo(op, document string) string {
	return `{"before":null,"after":` + strconv.Quote(document) + `,"source":{"connector":"mongodb"},"op":"` + op + `"}`
}

// changedExamples are records whose meaning the second reading changed, each with what the first made of it.
var changedExamples = []struct {
	example
	first string
}{
	{example{value: setVertex, want: "= a relay=false zone=eu 1"}, "bad: set_vertex"},
	{example{flags: "field-link=none", value: `{"op":"set_vertex","u":"a","zone":7,"link":1,"link":2}`, want: "= a zone=7"}, "bad: set_vertex"},
	{example{flags: "edge-ttl=1s field-time=at", value: setVertex, want: "= a relay=false zone=eu 1"}, "bad: set_vertex"},
	{example{flags: "format=flat", value: setVertex, want: "= a relay=false zone=eu 1"}, "bad: set_vertex"},
	{example{flags: "op-ignore=*", value: setVertex, want: "= a relay=false zone=eu 1"}, "ignore"},
	{example{flags: "op-delete-vertex=set_vertex", value: setVertex, want: "- a"}, "- a"},
	{example{flags: cloudEvents, value: `{"specversion":"1.0","data":` + setVertex + `}`, want: "= a relay=false zone=eu 1"}, "bad: set_vertex"},
	{example{flags: compacted, key: "a", value: setVertex, want: "bad: set_vertex"}, "bad: set_vertex"},

	{example{flags: flattened, key: `{"id":1}`, value: "null", want: "- #t/1"}, "bad: JSON's null"},
	{example{flags: flattened, key: `{"schema":{},"payload":{"id":1}}`, value: `{"schema":{"type":"struct"},"payload":null}`, want: "- #t/1"}, "bad: JSON's null"},
	{example{flags: flattened, value: "null", want: "bad: the key is missing"}, "bad: JSON's null"},
	{example{flags: flattened, key: `{"id":1}`, value: `{"src":"a","dst":null,"km":1}`, want: "- #t/1"}, "bad: dst is missing"},
	{example{flags: flattened, key: `{"id":1}`, value: `{"src":null,"dst":null,"km":1}`, want: "- #t/1"}, "bad: src is missing"},
	{example{flags: flattened, key: `a|b`, value: `{"src":null,"dst":null,"km":1}`, want: "+ a b 1 #t/a|b"}, "+ a b 1 #t/a|b"},
	{example{flags: flattened, key: `{"id":1}`, value: `{"src":"a","km":1}`, want: "bad: dst is missing"}, "bad: dst is missing"},
	{example{flags: flattened, key: `1`, value: `{"src":"a","dst":"` + unavailable + `","km":1}`, want: "bad: REPLICA IDENTITY"}, "+ a " + unavailable + " 1 #t/1"},

	{example{flags: byType, headers: "ce_specversion=1.0 ce_type=down ce_subject=x", value: "null", want: "- #x"}, "bad: not a JSON object"},
	{example{flags: byType, value: `{"specversion":"1.0","type":"down","subject":"x","data":"null"}`, want: "- #x"}, "bad: not a JSON object"},
	{example{flags: byType, value: `{"specversion":"1.0","type":"down","subject":"x","data_base64":"bnVsbA=="}`, want: "- #x"}, "bad: not a JSON object"},
	{example{flags: byType, value: `{"specversion":"1.0","type":"down","subject":"x","data":null}`, want: "- #x"}, "- #x"},
	{example{flags: byType, headers: "ce_specversion=1.0 ce_type=up ce_subject=x", value: "null", want: "bad: u is missing"}, "bad: not a JSON object"},

	{example{flags: debezium, key: `{"id":"1"}`, value: mongo("c", `{"_id": 1, "src": "a", "dst": "b", "km": 4.5}`), want: "+ a b 4.5 #t/1"}, "bad: not a row"},
	{example{flags: debezium, key: `{"id":"1"}`, want: "+ 5f1d 9007199254740993 4.5 #t/1",
		value: mongo("u", `{"src": {"$oid": "5f1d"}, "dst": {"$numberLong": "9007199254740993"}, "km": {"$numberDecimal": "4.50"}}`)}, "bad: not a row"},
	{example{flags: "format=debezium field-u=ends.0 field-v=ends.1.$id edge-ttl=1h field-time=seen", key: `{"id":"1"}`, want: "+ AAEC 7 1 #t/1 @1797847200000",
		value: mongo("r", `{"ends": [{"$binary": "AAEC", "$type": "04"}, {"$ref": "hosts", "$id": {"$numberLong": "7"}}], "seen": {"$date": 1797847200000}}`)}, "bad: not a row"},
	{example{flags: debezium, key: `{"id":"1"}`, want: "+ a b 2 #t/1",
		value: `{"schema":{"fields":[{"type":"string","field":"after"}]},"payload":` + mongo("c", `{"src":"a","dst":"b","km":{"$numberLong":"2"}}`) + `}`}, "bad: not a row"},
	{example{flags: debezium, key: `{"id":"1"}`, value: mongo("u", `{"_id": 1, "src": "a"}`), want: "- #t/1"}, "bad: not a row"},
	{example{flags: debezium, key: `{"id":"1"}`, value: mongo("c", `{"_id": 1, "src": "a"}`), want: "bad: dst is missing"}, "bad: not a row"},
	{example{flags: debezium, key: `{"id":"1"}`, value: mongo("c", `{"_id": `), want: "bad: invalid JSON"}, "bad: not a row"},
	{example{flags: debezium, key: `{"id":"1"}`, value: mongo("c", strings.Repeat(`{"$a":`, 65)), want: "bad: nested over 64"}, "bad: not a row"},
	{example{flags: debezium, key: `{"id":"1"}`, value: `{"op":"u","after":null,"updateDescription":{"updatedFields":"{\"km\": 2}"}}`, want: "bad: capture.mode"}, "bad: not a row"},
	{example{flags: debezium, key: `{"id":"1"}`, value: `{"op":"d","before":null,"after":null}`, want: "- #t/1"}, "- #t/1"},
	{example{flags: debezium, value: mongo("u", `{"_id": {"$oid": "5f1d"}, "src": "a", "dst": "b", "km": 1}`), want: "+ a b 1 #t/5f1d"}, "bad: not a row"},
	{example{flags: debezium, value: `{"op":"d","before":"{\"_id\": {\"$oid\": \"5f1d\"}}"}`, want: "- #t/5f1d"}, "bad: has no key"},
}

func TestTheNewestReading(t *testing.T) {
	for _, x := range changedExamples {
		check(t, []example{x.example})
	}
}

func TestTheFirstReadingNeverChanges(t *testing.T) {
	for _, x := range changedExamples {
		x.flags, x.want = x.flags+" reading=1", x.first
		check(t, []example{x.example})
		if decoderOf(t, x.flags).Plain([]byte(x.value), new(graph.Update)) {
			t.Errorf("%s: the short cut takes %s", x.flags, x.value)
		}
	}
}
