package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/cmd/streamer/internal/demofeed"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestTheDemoShowsAnOverlayAndSuggestsCommandsThatWork(t *testing.T) {
	term := newTerminal(t)
	p := spawn(t, "demo", "--listen", "127.0.0.1:0", "--log-level", "info")
	defer p.terminate()
	p.await("its suggestions", func() bool { return strings.Contains(p.out.String(), " send ") })
	contains(t, p.out.String(), "made-up", "1.5 times its direct delay, plus 20 ms", "at most 4 tunnels", "with 1 host down")
	contains(t, p.get("/v1/status"), `"description":"A made-up overlay`, `"algorithm":"mesh"`)
	if s := p.status(); 5*s.SpannerEdges > s.GraphEdges || strings.Contains(p.log.String(), "retention") {
		t.Errorf("it keeps %d of %d tunnels, or warns of its own topics", s.SpannerEdges, s.GraphEdges)
	}
	commands := regexp.MustCompile(`(?s)try:\n(.* send .*?\n)`).FindStringSubmatch(p.out.String())[1]
	contains(t, term.run(strings.ReplaceAll(commands, "go run ./cmd/streamer", "streamer")), "london > ", " > sydney", "BEFORE")
	p.await("the new host", func() bool { return strings.Contains(p.out.String(), `"home" is up and gets`) })
}

func TestTheFlagsChooseTheDemosNetwork(t *testing.T) {
	for flags, phrases := range map[string][]string{
		"":                        {"made-up overlay", "47 vertices, 1081 edges", "stretch 1.5, slack 20"}, // one host is down
		"--stretch 2 --survive 2": {"made-up overlay", "2 times its direct delay", "with 2 hosts down"},
		"--algorithm greedy":      {"moving radios", "stretch 3"},
		"--k 3":                   {"moving radios", "stretch 5"},
	} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			out, _ := streamer(t, 0, "", strings.Fields("demo --exit-when-done --listen 127.0.0.1:0 "+flags)...)
			contains(t, out, phrases...)
		})
	}
}

func TestTheDemosOverlayFollowsGeographyAndItsHostsComeBack(t *testing.T) {
	overlay, g, failures := demofeed.NewOverlay(1), brute.Graph{}, 0
	for step := range 401 {
		for _, u := range overlay.Step() {
			g.Apply(u)
			if u.Op == graph.DeleteVertex {
				failures++
			}
		}
		// London is 340 km from Paris and 17,000 km from Sydney. Light in fibre needs 1 ms for each 100 km, there and back.
		near, far := g[[2]string{"london", "paris"}], g[[2]string{"london", "sydney"}]
		if near < 3.4 || far < 170 || step == 0 && (near > 10 || far > 300) {
			t.Fatalf("at step %d, London is %v ms from Paris and %v ms from Sydney", step, near, far)
		}
	}
	if failures != 5 || int64(len(g)) != demofeed.Pairs {
		t.Errorf("%d hosts failed, and %d of %d pairs are up", failures, len(g), demofeed.Pairs)
	}
}
