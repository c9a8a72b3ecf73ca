package examples_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// The block under "Set up" is run by the script check.
func TestTheCommandsInTheDocsWork(t *testing.T) {
	for _, language := range languages {
		need(t, language)
	}
	page, err := os.ReadFile("../docs/guides/clients.md")
	must(t, err)
	var blocks [][]string
	for _, block := range regexp.MustCompile("(?s)```\\w+\n(.*?)\n```").FindAllStringSubmatch(string(page), -1) {
		blocks = append(blocks, strings.Split(block[1], "\n"))
	}
	if len(blocks) != 5 || len(blocks[4]) != len(blocks[3])+1 {
		t.Fatalf("found %q; want the set-up, the demo, subscribers, producers, and a line of output before and after each of those", blocks)
	}
	demo, subscribers, producers, output := blocks[1][0], blocks[2], blocks[3], blocks[4]
	shell := func(line string) []string { return []string{"sh", "-c", "cd .. && " + line} }

	t.Setenv("STREAMER_LISTEN", "127.0.0.1:0")
	t.Setenv("TMPDIR", t.TempDir()) // for what a killed demo or "go run" leaves behind
	var address []string
	for p := start(t, shell(demo)...); address == nil; {
		address = regexp.MustCompile(`Kafka on ([\d.]+:\d+)`).FindStringSubmatch(next(t, demo, p.lines))
	}
	t.Setenv("KAFKA", address[1])
	var running []*process
	for _, line := range subscribers {
		running = append(running, start(t, shell(line)...))
	}
	for i, producer := range slices.Insert(producers, 0, "true") {
		if out, err := command(kafkatest.Context(t), shell(producer)).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", producer, err, out)
		}
		for j, p := range running {
			if got := next(t, subscribers[j], p.lines); got != output[i] {
				t.Fatalf("%s printed %s, want %s", subscribers[j], got, output[i])
			}
		}
	}
}
