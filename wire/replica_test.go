package wire_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"maps"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

func goldenLog(t testing.TB) [][]byte {
	data, err := os.ReadFile("testdata/diffs-v1.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	return bytes.Split(bytes.TrimSpace(data), []byte("\n"))
}

// The file is a released log, and must open for good. Its line number is the offset.
func TestVersion1LogOpens(t *testing.T) {
	r, shown := wire.NewReplica(), brute.Graph{}
	for offset, line := range goldenLog(t) {
		d, err := wire.DecodeDiff(line)
		if err != nil {
			t.Fatal(err)
		}
		_, change, err := r.Apply(d, int64(offset))
		if shown.Apply(change.Updates()...); err != nil || !maps.Equal(shown, brute.Collect(r.Spanner().Edges())) {
			t.Fatalf("offset %d: the changes do not add up to the spanner, or %v", offset, err)
		}
	}
	want := brute.Graph{{"Zürich", "ams"}: 0, {"ams", "par"}: 1e100, {"7", "a\"b"}: 0.1}
	if !maps.Equal(shown, want) || r.Seq() != 6 {
		t.Errorf("got %v at seq %d", shown, r.Seq())
	}
}

func TestEdgeChecksum(t *testing.T) {
	want := crc32.ChecksumIEEE(binary.BigEndian.AppendUint64([]byte("Zürich\x00ams\x00"), math.Float64bits(7.5)))
	if got := wire.EdgeChecksum(graph.Edge{U: "Zürich", V: "ams", W: 7.5}); got != want {
		t.Errorf("got %d, want %d", got, want)
	}
}

// record adds the edge a-NAME for the last of the names, and states the spanner that has them all.
func record(seq int64, names string, edit ...func(*wire.Diff)) *wire.Diff {
	d := &wire.Diff{Version: 1, Seq: seq, Edges: len(names), Add: []wire.Edge{{U: "a", V: names[len(names)-1:], W: 1}}}
	for _, name := range names {
		d.Checksum += wire.EdgeChecksum(graph.Edge{U: "a", V: string(name), W: 1})
	}
	for _, e := range edit {
		e(d)
	}
	return d
}

func TestASubscribersDuty(t *testing.T) {
	resetAt := func(at int64) func(*wire.Diff) { return func(d *wire.Diff) { d.Reset, d.At = true, &at } }
	more := func(d *wire.Diff) { d.More = true }
	r := wire.NewReplica()
	for offset, step := range []struct {
		why    string
		diff   *wire.Diff
		broken bool
		shown  string
	}{
		{"nothing applies before a reset", record(4, "x"), false, ""},
		{"nor does a reset that missed its place", record(5, "x", resetAt(0)), false, ""},
		{"one at its place does", record(6, "b", resetAt(2)), false, "b"},
		{"a rival's record is skipped", record(6, "bx"), false, "b"},
		{"half a batch is not shown", record(7, "bc", more), false, "b"},
		{"its repeat is skipped", record(7, "bc", more), false, "b"},
		{"its end shows it all", record(8, "bcd"), false, "bcd"},
		{"a batch begins", record(9, "bcdx", more), false, "bcd"},
		{"the next seq resets even off its place", record(10, "e", resetAt(0)), false, "e"},
		{"a gap breaks the log", record(12, "ex"), true, "e"},
		{"then even the missing seq is skipped", record(11, "ex"), false, "e"},
		{"a reset at its place applies whatever its seq", record(1, "f", resetAt(11)), false, "f"},
		{"a wrong checksum changes nothing", record(2, "fx", func(d *wire.Diff) { d.Checksum++ }), true, "f"},
		{"a split reset is not shown", record(3, "g", resetAt(13), more), false, "f"},
		{"until its end", record(4, "gh"), false, "gh"},
		{"an absent edge cannot go", record(5, "ghx", func(d *wire.Diff) { d.Remove = []wire.Pair{{U: "y", V: "z"}} }), true, "gh"},
	} {
		_, _, err := r.Apply(step.diff, int64(offset))
		want := brute.Graph{}
		for _, name := range step.shown {
			want[brute.Pair{"a", string(name)}] = 1
		}
		if got := brute.Collect(r.Spanner().Edges()); errors.Is(err, wire.ErrBroken) != step.broken || !maps.Equal(got, want) {
			t.Fatalf("%s: got %v, %v", step.why, got, err)
		}
	}
}

func TestDecodeDiffRefusals(t *testing.T) {
	const start = `{"version":1,"seq":1,"stretch":3,`
	for text, want := range map[string]string{
		"hello": "not a diff", `{"op":"insert"}`: "is missing", `{"version":2,"seq":1,"add":"packed"}`: "newer release",
		start + `"add":[{"u":"b","v":"a","w":1}]}`: "is not below", start + `"add":[{"u":"a","v":"b","w":-1}]}`: "w is -1",
		start + `"remove":[{"v":"b"}]}`: "u is empty", start + `"input":[{"from":2,"to":1}]}`: "runs from 2 to 1",
	} {
		if _, err := wire.DecodeDiff([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

// Whatever a record says, a replica shows only a spanner that matches the checksum it reports.
func FuzzDiff(f *testing.F) {
	log := goldenLog(f)
	for _, line := range log {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := wire.NewReplica()
		for _, line := range [][]byte{log[0], data, log[1]} {
			if d, err := wire.DecodeDiff(line); err == nil {
				_, _, _ = r.Apply(d, -1)
			}
			if got := wire.ResumeReplica(r.Spanner(), 0).Checksum(); got != r.Checksum() {
				t.Fatalf("the spanner's checksum is %d, not %d", got, r.Checksum())
			}
		}
	})
}

func TestAReplicaIsComparable(t *testing.T) {
	if !reflect.TypeFor[wire.Replica]().Comparable() {
		t.Error("it was released so, and programs may rely on that")
	}
}
