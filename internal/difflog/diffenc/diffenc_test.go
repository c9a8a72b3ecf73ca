package diffenc_test

import (
	"bytes"
	"flag"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/enginetest"
	"github.com/spanstream/spanstream/wire"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestSplitBatchesFitAndAddUp(t *testing.T) {
	for limit := 450; limit < 3000; limit += 37 {
		e, _ := engine.New(engine.Options{})
		encoder, replica := diffenc.Encoder{MaxBytes: limit}, wire.NewReplica()
		for i, updates := range slices.Collect(slices.Chunk(brute.Updates(uint64(limit), 40, 1000, brute.Real), 100)) {
			result, err := e.Apply(updates...)
			must(t, err)
			reset, removing, first := i%4 == 0, false, true
			batch := enginetest.Describe(e, result.Change, []wire.Range{{Topic: "t", To: 1}}, reset)
			must(t, encoder.Encode(batch, &diffenc.Stamp{Writer: "w", At: 1 << 62}, func(record []byte) error {
				d, err := wire.DecodeDiff(record)
				must(t, err)
				if len(record) > limit || removing && len(d.Add) > 0 || d.Reset != (reset && first) || (d.At != nil) != d.Reset || d.More != (d.Input == nil) {
					t.Fatalf("limit %d: %s", limit, record)
				}
				removing, first = len(d.Remove) > 0, false
				_, _, err = replica.Apply(d, -1)
				return err
			}))
			if !maps.Equal(brute.Collect(replica.Spanner().Edges()), brute.Collect(e.Spanner().Edges())) {
				t.Fatalf("limit %d, batch %d: the records do not give the spanner", limit, i)
			}
		}
	}
}

func TestAnEdgeThatCannotFitIsAnError(t *testing.T) {
	batch := diffenc.Batch{Change: graph.Change{Added: []graph.Edge{{U: "a", V: strings.Repeat("b", 1000)}}}}
	err := (&diffenc.Encoder{MaxBytes: 900}).Encode(batch, nil, func([]byte) error { return nil })
	if err == nil || !strings.Contains(err.Error(), "max.message.bytes") {
		t.Errorf("got %v", err)
	}
}

var create = flag.Bool("create", false, "write the golden log of a new format version")

func TestRecordsAreThoseOfTheGoldenLog(t *testing.T) {
	const path = "../../../wire/testdata/diffs-v1.jsonl"
	e, _ := engine.New(engine.Options{})
	encoder := diffenc.Encoder{MaxBytes: 500}
	var log []byte
	for i, updates := range [][]graph.Update{
		{brute.Insert("ams", "fra", 7.5), brute.Insert("fra", "par", 9), brute.Insert("ams", "par", 10)},
		{brute.Insert("ams", "Zürich", 2), brute.Insert("a\"b", "7", 0.1), {Op: graph.DeleteVertex, U: "fra"}},
		{brute.Insert("ams", "Zürich", 0), brute.Insert("ams", "par", 1e100)},
		{},
	} {
		result, err := e.Apply(updates...)
		must(t, err)
		input := []wire.Range{{Topic: "edges", From: min(8, 3*int64(i)), To: min(8, 3*int64(i)+3)}}
		stamp := &diffenc.Stamp{Writer: "w1", Time: time.Date(2026, 12, 21, 10, 0, i, 0, time.UTC), At: encoder.Seq}
		must(t, encoder.Encode(enginetest.Describe(e, result.Change, input, i%3 == 0), stamp, func(record []byte) error {
			log = append(append(log, record...), '\n')
			return nil
		}))
	}
	if _, err := os.Stat(path); *create && err != nil {
		must(t, os.WriteFile(path, log, 0o644))
	}
	if want, err := os.ReadFile(path); err != nil || !bytes.Equal(log, want) {
		t.Errorf("%v; got\n%s", err, log)
	}
}

func TestAResetMayHaveMoreSettingsThanFitInARecord(t *testing.T) {
	e, _ := engine.New(engine.Options{})
	updates := []graph.Update{brute.Insert("a", "b", 1)}
	for length := range 30 {
		updates = append(updates, graph.VertexSettings{Name: strings.Repeat("v", 1+length), Zone: "east"}.Update())
	}
	_, err := e.Apply(updates...)
	must(t, err)
	encoder := diffenc.Encoder{MaxBytes: 600}
	for range 2 { // the second follows a spanner that has edges
		replica := wire.NewReplica()
		must(t, encoder.Encode(enginetest.Describe(e, graph.Change{}, nil, true), nil, func(data []byte) error {
			record, err := wire.DecodeRecord(data)
			must(t, err)
			_, _, err = replica.ApplyRecord(record, -1)
			return err
		}))
		if got := replica.Spanner(); got.NumEdges() != 1 || !slices.Equal(got.AllSettings(), e.Graph().AllSettings()) {
			t.Errorf("the replica has %d edges and the settings %v", got.NumEdges(), got.AllSettings())
		}
	}
}
