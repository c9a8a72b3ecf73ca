package feed

import (
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

func FuzzStandard(f *testing.F)    { fuzz(f, standardExamples) }
func FuzzFlat(f *testing.F)        { fuzz(f, flatExamples) }
func FuzzCompacted(f *testing.F)   { fuzz(f, compactedExamples) }
func FuzzDebezium(f *testing.F)    { fuzz(f, debeziumExamples) }
func FuzzCloudEvents(f *testing.F) { fuzz(f, cloudEventExamples) }
func FuzzGoBMP(f *testing.F)       { fuzz(f, goBMPExamples) }
func FuzzTimes(f *testing.F)       { fuzz(f, timeExamples) }

func FuzzReadings(f *testing.F) {
	var examples []example
	for _, x := range changedExamples {
		examples = append(examples, x.example)
	}
	fuzz(f, examples)
}

// fuzz reads any record under the flags of any of the examples.
func fuzz(f *testing.F, examples []example) {
	var decoders []*Decoder
	for i, x := range examples {
		decoders = append(decoders, decoderOf(f, x.flags))
		f.Add(uint8(i), x.key, x.value, x.headers)
	}
	f.Fuzz(func(t *testing.T, which uint8, key, value, headers string) {
		d, x := decoders[int(which)%len(decoders)], example{key: key, value: value, headers: headers}
		r := x.record()
		e, ok := decodeSoundly(t, d, r)
		if u := (graph.Update{}); d.Plain(r.Value, &u) && (!ok || !e.Plain() || u != e.Update) {
			t.Fatalf("the short cut gives %+v, and Decode %+v", u, e)
		}
		if intact := x.record(); !slices.Equal(r.Key, intact.Key) || !slices.Equal(r.Value, intact.Value) {
			t.Fatal("the record was changed, and may yet be a dead letter")
		}
		if ok && d.Keyed() && e.Op == graph.Insert && key != "" && !strings.HasSuffix(LinkOf("t", r.Key), "/") && e.Link != LinkOf("t", r.Key) {
			t.Fatalf("the key does not name the link %q", e.Link)
		}
	})
}

// decodeSoundly requires an error that is safe to log, or an event that a table and a graph take.
func decodeSoundly(t *testing.T, d *Decoder, r *Record) (e links.Event, ok bool) {
	if err := d.Decode(r, &e); err != nil {
		if text := err.Error(); len(text) > 2000 || strings.ContainsFunc(text, unicode.IsControl) {
			t.Fatalf("the error is %q", text)
		}
		return e, false
	}
	var b links.Batch
	b.Add(&e)
	g, table := graph.New(), d.NewTable()
	if _, err := g.Apply(table.Resolve(g, b)...); err != nil || links.Check(g, table.Freeze()()) != nil || e.Time < 0 || e.Time >= endOfTime {
		t.Fatalf("%+v: %v", e, err)
	}
	return e, true
}

// What send makes of a line must mean to the processor what the line means to replay.
func FuzzLine(f *testing.F) {
	var decoders []*Decoder
	for i, x := range lineExamples {
		decoders = append(decoders, decoderOf(f, x.flags))
		f.Add(uint8(i), x.line)
	}
	f.Fuzz(func(t *testing.T, which uint8, line string) {
		d := decoders[int(which)%len(decoders)]
		r, err := d.Line(line)
		if err != nil {
			return
		}
		if e, ok := decodeSoundly(t, d, &r); ok {
			r.fromFile = false
			if again, _ := decodeSoundly(t, d, &r); again != e {
				t.Fatalf("the line means %+v, and its record %+v", e, again)
			}
		}
	})
}

func FuzzKeys(f *testing.F) {
	f.Add(`a\`, "b|", "|")
	f.Add("a-", ">b", "->")
	f.Add("a:", ":b", "::")
	f.Fuzz(func(t *testing.T, u, v, separator string) {
		if _, err := spell("key-separator", separator); err == nil {
			if got := split(join([]string{u, v}, separator), separator); !slices.Equal(got, []string{u, v}) {
				t.Fatalf("got %q", got)
			}
		}
	})
}
