package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestTheCommandsOfTheReadmeWork(t *testing.T) {
	kafkatest.Tool(t, "curl")
	term, commands := newTerminal(t), blocks(t, "../README.md", "sh", 2)
	contains(t, term.run(replaced(t, commands[0], "go run ./cmd/streamer demo", "streamer demo --exit-when-done --listen 127.0.0.1:0", "go test ./...", "")), "spanner")
	contains(t, term.run(replaced(t, commands[1], "go install ./cmd/streamer", "")), `"path":["ams","fra","lon"]`, "+ ams fra 7.5\n")
	contains(t, term.run(blocks(t, "algorithms.md", "sh", 1)[0]), "light-linear", "ok: every pair")
}

func TestTheCommandsOfScalingWork(t *testing.T) {
	kafkatest.Tool(t, "curl")
	term, commands := newTerminal(t), blocks(t, "scaling.md", "sh", 4)
	term.run(commands[0])
	term.await("127.0.0.1:8081/v1/distance?u=ams&v=fra", `"distance":7.5,"stretch":3`)
	term.run(commands[2])
	term.await("127.0.0.1:8082/v1/path?u=ams&v=lon&method=spanner", `"distance":18.5,"stretch":6`)
}

func TestTheWayToAnotherNumberOfShardsWorks(t *testing.T) {
	d := deployShards(t, kafkatest.Embedded(t), 2, 2)
	term := newTerminal(t)
	term.broker = d.brokers()
	term.run("printf '+ a b 1\n+ b c 2\n+ c d 3\n+ d e 4\n+ e f 5\n' | streamer send --topic " + d.input + " -")
	old := d.run()
	d.settle(old)
	old.terminate()
	next := deployShards(t, d.Cluster, 3, 3)
	command := regexp.MustCompile("`(streamer checkpoint export .*?)`").FindStringSubmatch(page(t, "scaling.md"))[1]
	for _, shard := range []string{"0", "1"} {
		term.run(replaced(t, command, "NEW", next.input, "N state", shard+" "+d.state))
	}
	p := next.run()
	next.settle(p)
	contains(t, p.get("/v1/distance?u=a&v=f"), `"distance":15,`)
}

func TestTheCommandsOfTheTableWork(t *testing.T) {
	kafkatest.Tool(t, "kcat")
	if got := newTerminal(t).run(blocks(t, "table.md", "sh", 1)[0]); got != blocks(t, "table.md", "", 1)[0] {
		t.Errorf("they printed:\n%s", got)
	}
}

func TestTheExamplesOfFeedsPrintWhatTheDocsShow(t *testing.T) {
	term, outputs := newTerminal(t), blocks(t, "feeds.md", "text", 8)
	for i, commands := range blocks(t, "feeds.md", "sh", 8) {
		if got := term.run(commands); got != outputs[i] {
			t.Errorf("%s\nprinted:\n%s", commands, got)
		}
	}
}

func TestTheCommandsOfTheMeshWork(t *testing.T) {
	term, commands := newTerminal(t), blocks(t, "mesh.md", "sh", 2)
	if got, want := term.run(commands[0]), blocks(t, "mesh.md", "text", 1)[0]; got != want {
		t.Errorf("they printed:\n%s", got)
	}
	contains(t, term.run("cat report.txt"), "ok: every pair")
	term.run("streamer send hosts.txt\n" + strings.TrimSpace(commands[1]) + " &\n")
	term.await("127.0.0.1:8080/v1/status", `"hops":4`)
}
