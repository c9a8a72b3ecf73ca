package wire_test

import (
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

var linkEvents = map[string]wire.Event{
	`{"op":"insert","u":"a","v":"b","w":2,"link":"ae\"0"}`: {Update: brute.Insert("a", "b", 2), Link: `ae"0`},
	`{"link":7,"op":"insert","u":"a","v":"b"}`:             {Update: brute.Insert("a", "b", 1), Link: "7"},
	`{"op":"insert","u":"a","v":"b","link":null}`:          {Update: brute.Insert("a", "b", 1)},
	`{"op":"insert","u":"a","v":"b","link":""}`:            {Update: brute.Insert("a", "b", 1)},
	`{"op":"delete","link":"x"}`:                           {Update: graph.Update{Op: graph.Delete}, Link: "x"},
	`{"op":"delete","u":null,"v":"b","link":"x"}`:          {Update: graph.Update{Op: graph.Delete}, Link: "x"},
	`{"op":"delete","u":"a","v":"b","link":"x"}`:           {Update: graph.Update{Op: graph.Delete, U: "a", V: "b"}, Link: "x"},
	`{"op":"delete_vertex","u":"a","link":"x"}`:            {Update: graph.Update{Op: graph.DeleteVertex, U: "a"}},
}

func TestDecodeLinkEvent(t *testing.T) {
	for text, want := range linkEvents {
		got, err := wire.DecodeLinkEvent([]byte(text))
		if err != nil || got != want || got.Link != "" && string(got.Key()) != got.Link {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		`{"op":"insert","link":"x"}`:                                 "u is missing",
		`{"op":"delete","link":null}`:                                "u is missing",
		`{"op":"delete","link":1.5}`:                                 "link must be a string or an integer",
		`{"op":"delete","link":"a","link":"b"}`:                      "given twice",
		`{"op":"delete","link":"\u0000"}`:                            "without NUL",
		`{"op":"delete","link":"` + strings.Repeat("x", 1025) + `"}`: "the limit is 1024",
	} {
		if _, err := wire.DecodeLinkEvent([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.100s: got %v, want %q", text, err, want)
		}
	}
}

// What is accepted must survive a round trip, and without an id must be what DecodeEvent reads.
func FuzzDecodeLinkEvent(f *testing.F) {
	for text := range linkEvents {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		e, err := wire.DecodeLinkEvent(data)
		if err != nil {
			return
		}
		if u, err := wire.DecodeEvent(data); e.Link == "" && (err != nil || u != e.Update) {
			t.Fatalf("got %+v, but DecodeEvent gives %+v, %v", e, u, err)
		}
		again, err := wire.AppendLinkEvent(nil, e)
		if back, _ := wire.DecodeLinkEvent(again); err != nil || back != e {
			t.Fatalf("%+v came back as %+v, %v", e, back, err)
		}
	})
}
