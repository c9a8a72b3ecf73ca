package main

import (
	"encoding/json"
	"maps"
	"runtime"
	"testing"

	"github.com/spanstream/spanstream/internal/buildinfo"
)

func TestVersion(t *testing.T) {
	version, revision := buildinfo.Version()
	text, _ := streamer(t, 0, "", "version")
	contains(t, text, "streamer "+version+"\n", runtime.Version())
	text, _ = streamer(t, 0, "", "--version")
	contains(t, text, version)

	text, _ = streamer(t, 0, "", "version", "--json")
	var got map[string]string
	must(t, json.Unmarshal([]byte(text), &got))
	want := map[string]string{"version": version, "revision": revision, "go": runtime.Version(), "platform": runtime.GOOS + "/" + runtime.GOARCH}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
