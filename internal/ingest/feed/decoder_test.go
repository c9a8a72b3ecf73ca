package feed

import (
	"fmt"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// null stands for a value that is null. A key that is left out is null too.
const null = "<null>"

// example is a record of the topic t, and what it means. If that starts with "bad: ", the rest is part of the error.
type example struct {
	flags               string // as name=value, separated by spaces
	key, value, headers string // the headers likewise
	want                string
}

func settingsOf(flags string) Settings {
	s := Settings{}
	for flag := range strings.FieldsSeq(flags) {
		name, value, _ := strings.Cut(flag, "=")
		s[name] = value
	}
	return s
}

func decoderOf(t testing.TB, flags string) *Decoder {
	t.Helper()
	d, err := New(settingsOf(flags))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func (x example) record() *Record {
	r := &Record{Topic: "t", Time: 5000}
	if x.key != "" {
		r.Key = []byte(x.key)
	}
	if x.value != null {
		r.Value = []byte(x.value)
	}
	for header := range strings.FieldsSeq(x.headers) {
		name, value, _ := strings.Cut(header, "=")
		r.Headers = append(r.Headers, kafka.Header{Key: name, Value: []byte(value)})
	}
	return r
}

func describe(e links.Event) string {
	var words []string
	switch {
	case e.Kind == links.Ignore:
		words = []string{"ignore"}
	case e.Kind == links.Truncate:
		words = []string{"truncate"}
	case e.Op == graph.SetVertex:
		words = []string{"=", e.U, e.V}
	case e.Op == graph.Insert:
		words = []string{"+", e.U, e.V, fmt.Sprint(e.W)}
	default:
		words = strings.Fields("- " + e.U + " " + e.V)
	}
	if e.Link != "" {
		words = append(words, "#"+e.Link)
	}
	if e.Replaces != "" {
		words = append(words, "was", "#"+e.Replaces)
	}
	if e.Pin {
		words = append(words, "pinned")
	}
	if e.Timed {
		words = append(words, fmt.Sprint("@", e.Time))
	}
	return strings.Join(words, " ")
}

func check(t *testing.T, examples []example) {
	for _, x := range examples {
		var e links.Event
		err := decoderOf(t, x.flags).Decode(x.record(), &e)
		if cause, bad := strings.CutPrefix(x.want, "bad: "); bad != (err != nil) || bad && !strings.Contains(err.Error(), cause) || !bad && describe(e) != x.want {
			t.Errorf("%s: %s %.300s\ngot %s, %v\nwant %s", x.flags, x.key, x.value, describe(e), err, x.want)
		}
	}
}

func TestStandard(t *testing.T)    { check(t, standardExamples) }
func TestFlat(t *testing.T)        { check(t, flatExamples) }
func TestCompacted(t *testing.T)   { check(t, compactedExamples) }
func TestDebezium(t *testing.T)    { check(t, debeziumExamples) }
func TestCloudEvents(t *testing.T) { check(t, cloudEventExamples) }
func TestGoBMP(t *testing.T)       { check(t, goBMPExamples) }
func TestTimes(t *testing.T)       { check(t, timeExamples) }

func TestEveryFormatKeepsTheLimits(t *testing.T) {
	deep := `{"x":` + strings.Repeat("[", wire.MaxEventDepth) + strings.Repeat("]", wire.MaxEventDepth) + "}"
	long := `{"x":"` + strings.Repeat("x", wire.MaxEventBytes) + `"}`
	for _, format := range append([]string{JSON}, withEnds...) {
		check(t, []example{
			{flags: "format=" + format, key: "a|b", value: deep, want: "bad: nested over 64"},
			{flags: "format=" + format, key: "a|b", value: long, want: "bad: the limit is 1048576"},
		})
	}
	check(t, []example{{flags: "format=compacted", key: strings.Repeat("k", maxID), value: null, want: "bad: the limit is 8192"}})
}

func TestAPlainEventAllocatesNoMoreThanItsNames(t *testing.T) {
	r, e := &Record{Value: []byte(`{"op":"insert","u":"ams","v":"fra","w":7.5}`)}, new(links.Event)
	want := testing.AllocsPerRun(100, func() { e.Update, _ = wire.DecodeEvent(r.Value) })
	for _, d := range []*Decoder{Default(), Legacy()} {
		if got := testing.AllocsPerRun(100, func() { _ = d.Decode(r, e) }); got > want || !e.Plain() || e.V != "fra" {
			t.Errorf("%v: %v allocations, not %v, for %+v", d.Settings(), got, want, e)
		}
	}
}

func TestSettings(t *testing.T) {
	for flags, want := range map[string]string{
		"":                                      "--format json",
		"field-link=link edge-ttl=0 metric=igp": "--format json",
		"field-link=":                           "--format json --field-link none",
		"field-u=src op-insert=b,a,b":           "--format flat --field-u src --op-insert a,b",
		"edge-ttl=90s max-time-jump=0":          "--format json --edge-ttl 1m30s --max-time-jump 0s",
		"format=compacted key-separator=;":      `--format compacted --key-separator ";"`,
		"format=flat op-set-vertex=set_vertex field-zone=zone": "--format flat",
		"format=compacted op-set-vertex=x":                     "does not apply",
		"smooth=1":                                             "--format json",
		"smooth=05":                                            "--format json --smooth 5",
		"smooth=0":                                             "from 1 to 64",
		"smooth=65":                                            "from 1 to 64",
		"format=diffs smooth=3":                                "no other flag",
		"reading=3":                                            "knows readings up to 2",
		"format=avro":                                          "is unknown; use json",
		"colour=red":                                           "is unknown",
		"metric=te":                                            "--metric does not apply to --format json",
		"format=debezium field-op=x":                           "--field-op does not apply",
		"field-time=ts":                                        "needs --edge-ttl",
		"edge-ttl=60":                                          "such as 90s",
		"edge-ttl=1us":                                         "whole milliseconds",
		"field-u=v":                                            "both name",
		"op-insert=up op-delete=up":                            "two of the --op flags",
		"default-weight=-1":                                    "from 0 to 1e100",
		"format=gobmp metric=te field-w=unidir_delay_ms": "not both",
	} {
		d, err := New(settingsOf(flags))
		if isError := !strings.HasPrefix(want, "--format"); isError != (err != nil) || isError && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", flags, err, want)
		} else if !isError {
			if again, err := New(d.Settings()); err != nil || d.Settings().String() != want || again.Settings().String() != want {
				t.Errorf("%s: got %v, %v, want %s", flags, d.Settings(), err, want)
			}
		}
	}
}

var lineExamples = []struct{ flags, line, key, want string }{
	{"format=compacted", `{"topic":"t","partition":0,"offset":1,"tstype":"create","ts":5,"broker":1,"key":"a|b","payload":null}`, "a|b", "- #t/a|b"},
	{"format=compacted edge-ttl=1s", `{"ts":5,"key":"a|b","payload":{"w":2}}`, "a|b", "+ a b 2 #/a|b @5"},
	{"format=compacted", `{"u":"b","v":"a|"}`, `a\||b`, `+ b a| 1 #/a\||b`},
	{"format=compacted key-separator=.", `{"u":1,"v":2}`, `"1.2"`, `+ 1 2 1 #/1.2`},
	{"format=debezium", `{"op":"d","before":{"id":7}}`, `{"id":7}`, "- #/7"},
	{"format=cloudevents", `{"headers":["ce_specversion","1.0"],"payload":"{\"op\":\"delete\",\"link\":1}"}`, "", "- #1"},
	{"format=cloudevents", `{"headers":{"ce_specversion":["1.0"]},"payload":"{\"op\":\"delete\",\"link\":1}"}`, "", "- #1"},
	{"", `{"op":"insert","u":"a","v":"b","payload":"x"}`, "", "+ a b 1"},
	{"field-op=none field-u=payload.a field-v=payload.b", `{"ts":1,"payload":{"a":1,"b":2}}`, "", "+ 1 2 1"},
}

func TestLines(t *testing.T) {
	for _, x := range lineExamples {
		var e links.Event
		d := decoderOf(t, x.flags)
		r, err := d.Line(x.line)
		if err == nil {
			err = d.Decode(&r, &e)
		}
		if err != nil || describe(e) != x.want || string(r.Key) != x.key {
			t.Errorf("%s: got %s with the key %s, %v", x.line, describe(e), r.Key, err)
		}
	}
}

func TestALineOfAFileOnKafkaSaysWhatToDo(t *testing.T) {
	if err := Default().Decode(&Record{Value: []byte("+ a b 1")}, new(links.Event)); err == nil || !strings.Contains(err.Error(), "streamer send") {
		t.Error(err)
	}
}
