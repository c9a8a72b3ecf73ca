package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// guideStep is a block of commands, with the output that the guide shows right below it, if any.
type guideStep struct{ commands, shown string }

// guideSteps leaves out the guide's first block, since the terminal has streamer already.
func guideSteps(t *testing.T, name string, commands, outputs int) (steps []guideStep) {
	blocks(t, name, "sh", commands)
	blocks(t, name, "text", outputs)
	for _, found := range regexp.MustCompile("(?s)```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?").FindAllStringSubmatch(page(t, name), -1) {
		steps = append(steps, guideStep{found[1], found[2]})
	}
	contains(t, steps[0].commands, "go install ./cmd/streamer")
	return steps[1:]
}

func TestTheGuideToThinningPrintsWhatItShows(t *testing.T) {
	term := newTerminal(t)
	const generate = "go run ./examples/thinning > masts.csv"
	runShell(t, strings.Replace(generate, "masts.csv", "'"+filepath.Join(term.folder, "masts.csv")+"'", 1), "")
	steps := guideSteps(t, "thinning.md", 6, 5)
	steps[0].commands = replaced(t, steps[0].commands, generate, "")
	for _, step := range steps {
		if got := term.run(step.commands); got != step.shown {
			t.Errorf("%s\nprinted:\n%s", step.commands, got)
		}
	}
}

// unsteadyLines depend on how the events fell into batches.
var unsteadyLines = regexp.MustCompile(`(?m)^(seq|in spanner) .*\n`)

func TestTheGuideForAnISPPrintsWhatItShows(t *testing.T) {
	kafkatest.Tool(t, "curl")
	term := newTerminal(t)
	must(t, os.CopyFS(filepath.Join(term.folder, "examples/isp"), os.DirFS("../../examples/isp")))
	if shown := blocks(t, "isp.md", "yaml", 1)[0]; shown != term.run("cat examples/isp/watches.yml") {
		t.Errorf("the file of watches is not:\n%s", shown)
	}
	term.env = append(term.env, "STREAMER_SERVER=http://"+term.addresses.Replace("127.0.0.1:8080"))
	demoSays := func(phrase string) {
		kafkatest.Eventually(t, phrase, func() bool { return strings.Contains(term.run("cat demo.log"), phrase) })
	}
	for _, step := range guideSteps(t, "isp.md", 13, 8) {
		switch {
		case strings.HasPrefix(step.commands, "streamer demo"):
			term.run("touch demo.log\n" + strings.TrimSpace(step.commands) + " > demo.log 2>&1 &\n")
			demoSays("Kafka on ")
			term.await("127.0.0.1:8080/v1/status", `"graph_edges":129`)
			term.await("127.0.0.1:8080/metrics", `streamer_bridges{in="graph",shard="0"} 1`) // a split is seen only once the whole network has been counted
		case strings.HasPrefix(step.commands, "export STREAMER_BROKERS="):
			term.broker = regexp.MustCompile(`Kafka on (127.0.0.1:\d+)`).FindStringSubmatch(term.run("cat demo.log"))[1]
		default:
			term.awaitStep(step)
		}
	}
	demoSays("the graph has split")
	contains(t, term.run("cat demo.log"), "watch=lisbon-slow distance=13")
	contains(t, term.run("streamer build examples/isp/network.txt | streamer verify examples/isp/network.txt -"), "22 vertices", " 21 edges")
}

// awaitStep repeats a step until it prints what is shown. A reader takes seconds between two steps, and the test does not.
func (term *terminal) awaitStep(step guideStep) {
	term.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
		got := term.run(step.commands)
		if unsteadyLines.ReplaceAllString(got, "") == unsteadyLines.ReplaceAllString(step.shown, "") {
			return
		}
		if step.shown == "" || time.Now().After(deadline) {
			term.t.Fatalf("%s\nprinted:\n%s", step.commands, got)
		}
	}
}
