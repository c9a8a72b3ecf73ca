package feed_test

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/ingest/registry"
	"github.com/spanstream/spanstream/internal/testutil/registrytest"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newSource(t testing.TB) framing.Source {
	client, err := registry.New(registry.Config{URLs: []string{registrytest.New(t).URL}, GiveUpAfter: time.Minute})
	check(t, err)
	return client
}

func recordOf(t testing.TB, d *feed.Decoder, line string) *feed.Record {
	r, err := d.Line(line)
	check(t, err)
	return &r
}

func TestFramedRecordsMeanWhatTheirTwinsDo(t *testing.T) {
	source := newSource(t)
	for _, f := range registrytest.Feeds {
		plain, err := feed.New(f.Settings)
		check(t, err)
		framed, err := feed.NewWithSchemas(f.Settings, source)
		check(t, err)
		for i, line := range f.Framed() {
			var got, want, mixed links.Event
			r := recordOf(t, framed, line)
			check(t, plain.Decode(recordOf(t, plain, f.Plain()[i]), &want))
			check(t, framed.Decode(recordOf(t, framed, f.Plain()[i]), &mixed))
			if err := framed.DecodeFetching(t.Context(), r, &got); err != nil || !reflect.DeepEqual(got, want) || !reflect.DeepEqual(mixed, want) {
				t.Fatalf("%s, record %d: got %+v and %v; its twin gives %+v, and with a registry %+v", f.Name, i, got, err, want, mixed)
			}
			if before := recordOf(t, framed, line); !bytes.Equal(r.Key, before.Key) || !bytes.Equal(r.Value, before.Value) {
				t.Fatalf("%s, record %d: decoding changed its bytes", f.Name, i)
			}
		}
	}
}

func TestAFramedRecordWithoutARegistryNamesTheFlag(t *testing.T) {
	for _, format := range []string{feed.JSON, feed.Flat, feed.Compacted, feed.Debezium, feed.CloudEvents, feed.GoBMP} {
		d, err := feed.New(feed.Settings{"format": format})
		check(t, err)
		for _, f := range registrytest.Feeds {
			if f.Name == "events-json-schema" && format != feed.JSON {
				continue // the other formats need no registry for it
			}
			for _, i := range []int{0, 20} { // some move the id to a header
				if f.Name == "events-json-schema" && i > 0 {
					continue // and then it is plain JSON
				}
				err := d.Decode(recordOf(t, d, f.Framed()[i]), new(links.Event))
				if err == nil || !strings.Contains(err.Error(), "give --schema-registry") {
					t.Errorf("record %d of %s, as %s: %v", i, f.Name, format, err)
				}
			}
		}
	}
}

func TestAFramedRecordAmongDiffsIsCalledSo(t *testing.T) {
	d, err := feed.New(feed.Settings{"format": feed.Diffs})
	check(t, err)
	const want = "looks framed for a schema registry, and --format diffs takes no --schema-registry"
	for _, f := range registrytest.Feeds {
		for _, i := range []int{0, 20} { // some move the id to a header
			err := d.Decode(recordOf(t, feed.Default(), f.Framed()[i]), new(links.Event))
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("record %d of %s: %v", i, f.Name, err)
			}
		}
	}
	if err := d.Decode(&feed.Record{Value: []byte("{")}, new(links.Event)); err == nil || strings.Contains(err.Error(), "framed") {
		t.Errorf("broken JSON: %v", err)
	}
}

func TestWhatIsTakenForAFrame(t *testing.T) {
	source := newSource(t)
	const (
		key    = "\x00\x00\x00\x00\x0c\x06a|b"                          // an Avro string
		weight = "\x00\x00\x00\x00\x0d\x00\x00\x00\x00\x00\x00\x1e\x40" // an Avro double
		link   = "\x00\x00\x00\x00\x16\x02\x04\x00\x00\x00\x00\x00\x00\x1e\x40"
		stray  = "\x00\x00\x01\x00\x00abc"
		ends   = `{"u":"a","v":"b"}`
	)
	envelope := `{"specversion":"1.0","data_base64":"` + base64.StdEncoding.EncodeToString([]byte(link)) + `"}`
	for _, c := range []struct{ flags, key, value, header, want string }{
		{"format=compacted", key, weight, "", `a b 7.5 "/a|b"`},
		{"format=compacted", "a|b", weight, "", `a b 7.5 "/a|b"`},
		{"format=compacted", "a|b", weight[5:], "__value_schema_id=" + weight[:5], `a b 7.5 "/a|b"`},
		{"format=compacted", "a|b", weight, "__value_schema_id=x", "bad: neither the id nor the GUID"},
		{"format=compacted", key + "x", weight, "", "bad: the key does not fit schema 12: 1 bytes are left over"},
		{"format=compacted", "\x00\x00\x00\x00\x00\x00\x00\x07", ends, "", `a b 1 "/0x0000000000000007"`},
		{"format=compacted", stray, ends, "", "waits"},
		{"format=compacted schema-framing=values", stray, ends, "", `a b 1 "/0x0000010000616263"`},
		{"format=compacted schema-framing=values", key, weight, "", "bad: give --schema-framing both"},
		{"format=compacted schema-framing=keys", key, "7.5", "", `a b 7.5 "/a|b"`},
		{"format=compacted schema-framing=none", "a|b", weight, "", "bad: give --schema-framing both"},
		{"field-op=none", stray, ends, "", `a b 1 ""`},
		{"", "", stray, "", "waits"},
		{"bad-schemas=65535,65537-", "", stray, "", "waits"},
		{"bad-schemas=7,1000-", "", stray, "", "bad: schema 65536, which is among --bad-schemas"},
		{"bad-schemas=00000000-0000-0000-0000-0000000000AB", "", "", "__value_schema_id=\x01" + strings.Repeat("\x00", 15) + "\xab", "bad: --bad-schemas"},
		{"", "", "\x00\x00\x00", "", "bad: JSON"},
		{"", "", "\x00\xff\xff\xff\xffabc", "", "bad: JSON"},
		{"format=cloudevents field-op=none", "", envelope, "", `1 2 7.5 ""`},
		{"format=cloudevents field-op=none schema-framing=none", "", envelope, "", "bad: --schema-registry"},
		{"format=cloudevents field-op=ce_specversion op-ignore=*", "", stray, "ce_specversion=1.0", `  0 ""`},
	} {
		settings := feed.Settings{}
		for flag := range strings.FieldsSeq(c.flags) {
			name, value, _ := strings.Cut(flag, "=")
			settings[name] = value
		}
		d, err := feed.NewWithSchemas(settings, source)
		check(t, err)
		r, e := feed.Record{Key: []byte(c.key), Value: []byte(c.value)}, links.Event{}
		if name, value, given := strings.Cut(c.header, "="); given {
			r.Headers = []kafka.Header{{Key: name, Value: []byte(value)}}
		}
		_ = d.DecodeFetching(t.Context(), &r, &e)
		err = d.Decode(&r, &e)
		got := fmt.Sprintf("%s %s %v %q", e.U, e.V, e.W, e.Link)
		if _, missing := errors.AsType[*feed.MissingSchema](err); missing {
			got = "waits"
		} else if phrase, bad := strings.CutPrefix(c.want, "bad: "); bad && err != nil && strings.Contains(err.Error(), phrase) {
			continue
		} else if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s: %q and %q give %s, not %s", c.flags, c.key, c.value, got, c.want)
		}
	}
}

func TestTheStatedSettingsDecideWhetherFramesAreRead(t *testing.T) {
	with, err := feed.NewWithSchemas(nil, newSource(t))
	check(t, err)
	if want := (feed.Settings{"format": "json", "schema-framing": "both", "reading": "2"}); !maps.Equal(with.Stated(), want) {
		t.Errorf("it states %v", with.Stated())
	}
	r, e := recordOf(t, with, registrytest.Feeds[0].Framed()[0]), new(links.Event)
	decode := func(program, writer *feed.Decoder) error {
		d, err := program.FromStated(writer.Stated())
		check(t, err)
		return d.DecodeFetching(t.Context(), r, e)
	}
	check(t, decode(with, with))
	if err := decode(feed.Default(), with); !errors.Is(err, feed.ErrNoRegistry) {
		t.Errorf("a program without a registry: %v", err)
	}
	for _, earlier := range []*feed.Decoder{feed.Default(), feed.Legacy()} {
		if err := decode(with, earlier); err == nil || !strings.Contains(err.Error(), "is framed") {
			t.Errorf("a record that was bad under %v: %v", earlier.Settings(), err)
		}
	}
}

func TestWrongSettingsOfARegistryAreRefused(t *testing.T) {
	source := newSource(t)
	for _, c := range []struct {
		name, value string
		source      framing.Source
		want        string
	}{
		{"schema-framing", "values", nil, "needs --schema-registry"},
		{"bad-schemas", "7", nil, "needs --schema-registry"},
		{"schema-framing", "all", source, "one of"},
		{"format", "diffs", source, "does not apply"},
		{"bad-schemas", "9-3", source, "no schema id"},
		{"bad-schemas", "0", source, "no schema id"},
		{"bad-schemas", "-3", source, "no schema id"},
	} {
		if _, err := feed.NewWithSchemas(feed.Settings{c.name: c.value}, c.source); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("--%s %s: %v", c.name, c.value, err)
		}
	}
}

func TestWrongBase64InALineIsNamed(t *testing.T) {
	for line, want := range map[string]string{
		`{"payload_base64":"?"}`:                   "in payload_base64",
		`{"payload":"1","payload_base64":"MQ=="}`:  "both payload and payload_base64",
		`{"payload":"1","headers_base64":["a"]}`:   "names and values",
		`{"payload":"1","headers_base64":{"a":1}}`: "in headers_base64",
	} {
		if _, err := feed.Default().Line(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", line, err)
		}
	}
}

// BenchmarkFramed decodes the records of each feed and of its twin. Under "insert", it decodes one small event.
func BenchmarkFramed(b *testing.B) {
	source := newSource(b)
	run := func(name string, settings feed.Settings, source framing.Source, lines []string) {
		d, err := feed.NewWithSchemas(settings, source)
		check(b, err)
		var records []*feed.Record
		var e links.Event
		for _, line := range lines {
			records = append(records, recordOf(b, d, line))
			check(b, d.DecodeFetching(b.Context(), records[len(records)-1], &e))
		}
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if err := d.Decode(records[i%len(records)], &e); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	for _, f := range registrytest.Feeds {
		run(f.Name+"/framed", f.Settings, source, f.Framed())
		run(f.Name+"/json", f.Settings, nil, f.Plain())
	}
	// An insert by api/event.avsc: op, u, v, w, and five nulls.
	insert := binary.LittleEndian.AppendUint64([]byte("\x00\x00\x00\x00\x01\x00\x02\x06ams\x02\x06fra\x02"), math.Float64bits(7.5))
	avro := []string{`{"payload_base64":"` + base64.StdEncoding.EncodeToString(append(insert, 0, 0, 0, 0, 0)) + `"}`}
	run("insert/avro", nil, source, avro)
	run("insert/avro-as-flat", feed.Settings{"format": feed.Flat}, source, avro)
	run("insert/flat-json", feed.Settings{"format": feed.Flat}, nil, []string{`{"op":"insert","u":"ams","v":"fra","w":7.5}`})
}
