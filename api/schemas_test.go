package api_test

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/schematest"
	"github.com/spanstream/spanstream/wire"
)

// absent stands for a field that is left out.
const absent = ""

func quoted(text string, times int) string { return `"` + strings.Repeat(text, times) + `"` }

func TestTheEventSchemaAndTheDecoderAgree(t *testing.T) {
	schema := schematest.Load(t, "event")
	names := []string{absent, `"a"`, `7`, `""`, `null`}
	odd := []string{`"😀\n"`, `-123456789012345678901234567890`, `1.5`, `true`, `["a"]`, `{}`, `"a\u0000"`, quoted("a", 1024), quoted("a", 1025)}
	ops := []string{`"insert"`, `"delete"`, `"delete_vertex"`, absent, `"INSERT"`, `null`, `1`}
	weights := []string{absent, `0`, `-0`, `5e-324`, `1e100`, `1.1e100`, `1e999`, `-1`, `"1"`, `null`, `[1]`}
	pins := []string{absent, `true`, `false`, `null`, `"true"`, `1`}
	one := func(value string) []string { return []string{value} }

	events := []string{`[]`, `null`, `"insert"`, `7`, `{"op":"insert","u":"a","v":"b","other":[{"w":-1}]}`}
	for _, values := range [][][]string{
		{ops, names, names, {absent, `-1`}, {absent, `1`}, names},
		{ops, one(`"a"`), one(`"b"`), weights, pins, names},
		{ops, odd, names, one(absent), one(absent), names},
		{ops, names, odd, one(absent), one(absent), names},
		{ops, names, names, one(absent), one(absent), odd},
	} {
		events = append(events, objects([]string{"op", "u", "v", "w", "pin", "link"}, values)...)
	}
	events = append(events, objects([]string{"op", "u", "relay", "max_degree", "zone"}, [][]string{
		{`"set_vertex"`}, names, pins, {absent, `null`, `0`, `8.0`, `1.5`, `-1`, `1000000`, `1000001`, `"8"`}, append([]string{`true`, `"a\u0000"`}, names...),
	})...)
	accepted := 0
	for _, event := range events {
		_, err := wire.DecodeLinkEvent([]byte(event))
		if verdict := schema.Check([]byte(event)); (verdict == nil) != (err == nil) {
			t.Fatalf("%.200s: the decoder says %v, and the schema %v", event, err, verdict)
		} else if err == nil {
			accepted++
		}
	}
	if accepted < len(events)/10 || accepted > len(events)*9/10 {
		t.Errorf("%d of %d events are good, which tests one side too little", accepted, len(events))
	}
}

// objects returns every object that has one of values[i] for each fields[i].
func objects(fields []string, values [][]string) []string {
	bodies := []string{""}
	for i, field := range fields {
		var longer []string
		for _, body := range bodies {
			for _, value := range values[i] {
				if value != absent {
					value = fmt.Sprintf(",%q:%s", field, value)
				}
				longer = append(longer, body+value)
			}
		}
		bodies = longer
	}
	for i, body := range bodies {
		bodies[i] = "{" + strings.TrimPrefix(body, ",") + "}"
	}
	return bodies
}

// These are the rules that docs/guides/clients.md lists as beyond a schema.
func TestOnlyTheDecodersKnowTheseRules(t *testing.T) {
	schema := schematest.Load(t, "event")
	for _, rest := range []string{
		`"u":7.0`, `"u":1e3`, `"u":` + quoted("é", 513), `"u":1` + strings.Repeat("0", 1024), `"u":"\ud800"`, `"u":"a","u":"b"`,
		`"u":"a","x":` + quoted("x", wire.MaxEventBytes),
		`"u":"a","x":` + strings.Repeat("[", wire.MaxEventDepth) + strings.Repeat("]", wire.MaxEventDepth),
	} {
		event := []byte(`{"op":"delete_vertex",` + rest + "}")
		if _, err := wire.DecodeLinkEvent(event); err == nil || schema.Check(event) != nil {
			t.Errorf("%.100s: the decoder says %v, and the schema %v", event, err, schema.Check(event))
		}
	}
	schema = schematest.Load(t, "diff")
	for _, edit := range [][2]string{{"u", `"zz"`}, {"v", `"b"`}, {"v", quoted("é", 513)}, {"to", `0`}, {"seq", `1.0`}, {"seq", `1,"seq":1`}} {
		diff := []byte(edited(edit[0], edit[1]))
		if _, err := wire.DecodeDiff(diff); err == nil || schema.Check(diff) != nil {
			t.Errorf("%.40q: the decoder says %v, and the schema %v", edit, err, schema.Check(diff))
		}
	}
}

// fullDiff has every field, one a line, so that each can be edited. Those of remove come after those of add.
const fullDiff = `{"":0
,"version":1
,"seq":1
,"shard":0
,"shards":1
,"reset":true
,"at":0
,"more":false
,"algorithm":"greedy"
,"stretch":3
,"additive":0
,"slack":2.5
,"hops":4
,"survive":1
,"redundancy":1
,"weight_tolerance":0.1
,"emulator":true
,"ignore_weights":true
,"add":[{"":0
,"u":"b"
,"v":"m"
,"w":7.5
}]
,"remove":[{"":0
,"u":"b"
,"v":"n"
}]
,"vertices":[{"":0
,"u":"b"
,"relay":false
,"max_degree":8
,"zone":"eu"
}]
,"edges":1
,"checksum":9
,"graph_edges":1
,"graph_sum":"0eb67c8c1741fa1e"
,"input":[{"":0
,"topic":"edges"
,"partition":0
,"from":1
,"to":9223372036854775807
}]
,"seqs":[1,2]
,"feed":{"format":"flat"}
,"writer":"w1"
,"time":"2026-12-21T10:00:00.000Z"
}`

// edited returns fullDiff with another value for the first field of that name.
func edited(field, value string) string {
	lines := strings.Split(fullDiff, "\n")
	return editedAt(lines, slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, `,"`+field+`":`) }), value)
}

func editedAt(lines []string, i int, value string) string {
	end := i + 1
	if strings.HasSuffix(lines[i], `[{"":0`) {
		end += slices.Index(lines[i:], "}]")
	}
	if name, _, _ := strings.Cut(lines[i], ":"); value != absent {
		value = name + ":" + value
	}
	return strings.Join(lines[:i], "") + value + strings.Join(lines[end:], "")
}

func TestTheDiffSchemaRefusesWhatTheDecoderRefuses(t *testing.T) {
	schema := schematest.Load(t, "diff")
	if _, err := wire.DecodeRecord([]byte(fullDiff)); err != nil || schema.Check([]byte(fullDiff)) != nil {
		t.Fatalf("the decoder says %v, and the schema %v", err, schema.Check([]byte(fullDiff)))
	}
	// No value here puts u above v, or from above to.
	values := []string{
		absent, `null`, `true`, `-1`, `1`, `2`, `0.5`, `4294967296`, `9223372036854775808`, `1.1e100`,
		`""`, `"c"`, `"c\u0000"`, quoted("c", 1024), quoted("c", 1025), `[]`, `[1]`, `[null]`, `[{}]`, `{}`,
	}
	lines, refused := strings.Split(fullDiff, "\n"), 0
	diffs := []string{`[]`, `null`, `{}`, edited("version", `0`), edited("seq", `0`)}
	for i, line := range lines {
		for _, value := range values {
			if line[0] == ',' {
				diffs = append(diffs, editedAt(lines, i, value))
			}
		}
	}
	for _, diff := range diffs {
		if !json.Valid([]byte(diff)) {
			t.Fatalf("the test made %s", diff)
		}
		if _, err := wire.DecodeRecord([]byte(diff)); err != nil {
			if refused++; schema.Check([]byte(diff)) == nil {
				t.Errorf("the schema accepts %.700s, but the decoder says %v", diff, err)
			}
		}
	}
	if refused < len(diffs)/2 {
		t.Errorf("the decoder refused only %d of %d", refused, len(diffs))
	}
}

// The decoder takes a missing field as zero. The schema says which of them a reader can count on.
func TestTheDiffSchemaRequiresWhatEveryWriterWrites(t *testing.T) {
	schema := schematest.Load(t, "diff")
	optional := strings.Fields("at redundancy weight_tolerance emulator ignore_weights writer time")
	for _, typ := range []any{wire.Diff{}, wire.Edge{}, wire.Range{}} {
		for field := range reflect.TypeOf(typ).Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if err := schema.Check([]byte(edited(name, absent))); (err == nil) != slices.Contains(optional, name) {
				t.Errorf("without %s, the schema says %v", name, err)
			}
		}
	}
	if schema.Check([]byte(edited("reset", "false"))) == nil {
		t.Error(`the schema accepts an "at" without a reset`)
	}
}

func TestTheGoldenDiffsAndTheSamplesInTheDocsFit(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	sample := func(page string) []byte {
		_, rest, _ := strings.Cut(read(page), "```json\n")
		block, _, _ := strings.Cut(rest, "```")
		return []byte(block)
	}
	schematest.Load(t, "diff").Describes(t, []byte(read("../wire/testdata/diffs-v1.jsonl")), sample("../docs/reference/diffs.md"))
	schematest.Load(t, "event").Describes(t, sample("../docs/reference/events.md"))
}
