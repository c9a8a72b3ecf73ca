package watch

import (
	"bytes"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/internal/testutil/schematest"
)

var must = kafkatest.Must

func TestRecordsMatchTheGoldenFileAndTheSchema(t *testing.T) {
	golden, err := os.ReadFile("testdata/alerts-v1.jsonl")
	must(t, err)
	lines := bytes.Split(golden, []byte("\n"))
	for i, c := range []struct {
		watch Watch
		alert alert
	}{
		{Watch{Name: "transatlantic", U: "nyc", V: "lon", Above: 90}, alert{verdict: verdict{holds: true, distance: 97.5}, at: seqs{42}}},
		{Watch{Name: `île "7"`, U: "7", V: "ams", Above: math.Inf(1), InSpanner: true}, alert{verdict: verdict{holds: true, distance: math.Inf(1)}, at: seqs{10, 20}}},
		{Watch{Name: "twins", U: "a", V: "b"}, alert{verdict: verdict{distance: math.NaN()}, at: seqs{43}}},
	} {
		value := newEncoder("spanner-diffs", "q1Sh-9_ISia_zwGINzRvyQ", time.Date(2026, 12, 21, 10, 0, 0, 0, time.UTC)).encode(c.watch, c.alert)
		if !bytes.Equal(value, lines[i]) {
			t.Errorf("got  %s\nwant %s", value, lines[i])
		}
		r, err := decode([]byte(c.watch.Name), lines[i], "spanner-diffs")
		if must(t, err); r.Holds != c.alert.verdict.holds || !slices.Equal(r.at(), c.alert.at) {
			t.Errorf("%s is read as %+v", lines[i], r)
		}
	}
	page, err := os.ReadFile("../../../docs/reference/watches.md")
	must(t, err)
	_, sample, _ := bytes.Cut(page, []byte("```json\n"))
	sample, _, _ = bytes.Cut(sample, []byte("```"))
	schematest.Load(t, "alert").Describes(t, golden, sample)
}

func TestRecordsOfOthers(t *testing.T) {
	const own = `{"version":1,"name":"a","holds":true,"seq":1,"diff_topic":"diffs","later":1}`
	for value, want := range map[string]error{
		own:                                   nil,
		"hello":                               errNoAlert,
		`{"op":"insert"}`:                     errNoAlert,
		strings.Replace(own, `"a"`, `"b"`, 1): errNoAlert,
		strings.Replace(own, "diffs", "other", 1): errUnfit,
		strings.Replace(own, ":1", ":2", 1):       errUnfit,
	} {
		if _, err := decode([]byte("a"), []byte(value), "diffs"); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", value, err, want)
		}
	}
}
