package checkpoint

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"reflect"
	"testing"

	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

// withUpstream adds what version 3 brought.
func withUpstream(t *testing.T, s *State) (*State, Extras) {
	open, err := wire.DecodeRecord([]byte(`{"version":1,"shard":1,"shards":2,"seq":8,"reset":false,"more":true,"add":[{"u":"Zürich","v":"ams","w":0.1}],"remove":[],` +
		`"edges":1,"checksum":5,"algorithm":"greedy","stretch":3,"additive":0,"graph_edges":1,"input":[]}`))
	must(t, err)
	s.Format = "diffs"
	promise := stage.Promise{Algorithm: "greedy", Stretch: 3, Redundancy: 1}
	return s, Extras{Feed: Feed{Flags: map[string]string{"format": "diffs"}}, Upstream: &stage.State{Promise: promise, Logs: []stage.LogState{
		{Topic: "first", Seq: 12, Synced: true, Promise: promise, Spanner: s.Spanner},
		{Topic: "first", Partition: 1, Seq: 7, Synced: true, Promise: promise, Open: []links.Diff{{Topic: "first", Partition: 1, Offset: 1 << 40, Record: open}}},
	}}}
}

func expectUpstream(t *testing.T, got, want Extras) {
	t.Helper()
	if !maps.Equal(got.Flags, want.Flags) || got.Upstream.Promise != want.Upstream.Promise || len(got.Upstream.Logs) != len(want.Upstream.Logs) {
		t.Fatalf("got %+v", got)
	}
	for i, w := range want.Upstream.Logs {
		g := got.Upstream.Logs[i]
		if !maps.Equal(brute.Collect(g.Spanner.Edges()), brute.Collect(w.Spanner.Edges())) {
			t.Errorf("the spanner of log %d differs", i)
		}
		if g.Spanner = w.Spanner; !reflect.DeepEqual(g, w) {
			t.Errorf("got %+v, want %+v", g, w)
		}
	}
}

// The file is a released checkpoint, and must open for good.
func TestVersion3Opens(t *testing.T) {
	const path = "testdata/v3.ckpt"
	want, extras := withUpstream(t, stateOf(t, 42, goldenUpdates...))
	if _, err := os.Stat(path); *create && err != nil {
		var b bytes.Buffer
		_, err := encode(&b, want, Parts{Extras: extras})
		must(t, errors.Join(err, os.WriteFile(path, b.Bytes(), 0o644)))
	}
	got, gotExtras, err := ReadFileParts(path)
	if must(t, err); got.Version != 3 || !reflect.DeepEqual(got.Header, want.Header) || !maps.Equal(brute.Collect(got.Graph.Edges()), brute.Of(goldenUpdates...)) {
		t.Errorf("got %+v", got)
	}
	expectUpstream(t, gotExtras.Extras, extras)

	data, _ := os.ReadFile(path)
	for body := data[12 : len(data)-4]; len(body) > 0; {
		body = body[:len(body)-1]
		if _, err := Decode(sealed(3, body)); !errors.Is(err, ErrDamaged) {
			t.Fatalf("cut to %d bytes: %v", len(body), err)
		}
	}
}
