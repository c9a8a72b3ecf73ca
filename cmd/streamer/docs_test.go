package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestTheKcatCommandsInTheDocsWork(t *testing.T) {
	kafkatest.Tool(t, "kcat")
	d := deploy(t, kafkatest.New(t), 3)
	p := d.run()
	here := strings.NewReplacer("127.0.0.1:9092", d.brokers(), "-t edges", "-t "+d.input, "spanner-diffs", d.diffs, "spanner-dead-letters", d.dead)
	shell := func(script string) string { return runShell(t, here.Replace(script), "") }
	blocks := regexp.MustCompile("(?s)```sh\n(kcat .*?)```").FindAllStringSubmatch(page(t, "events.md"), -1)
	if len(blocks) != 3 {
		t.Fatalf("found %d kcat commands; want one each for events, diffs and dead letters", len(blocks))
	}
	shell(blocks[0][1])
	shell("echo nonsense | kcat -P -b 127.0.0.1:9092 -t edges")
	d.settle(p)
	contains(t, shell(blocks[1][1]), `{"u":"ams","v":"fra","w":7.5}`, `{"u":"fra","v":"lon","w":11}`, `"graph_edges":3`)
	contains(t, shell(blocks[2][1]), "nonsense", "__connect.errors.topic="+d.input)

	// The setting that the docs give puts each edge where our own producer does.
	d.send("+ ams fra 1\n+ fra lon 1\n+ ams lon 1\n")
	d.settle(p)
	contains(t, p.get("/metrics"), `streamer_spread_events_total{shard="0"} 0`)
}

func TestEveryFlagIsDocumented(t *testing.T) {
	docs := page(t, "configuration.md") + page(t, "feeds.md") + page(t, "files.md")
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { contains(t, docs, "`--"+f.Name+"`") })
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(newRoot())
}

func TestTheDocsListExactlyTheMetrics(t *testing.T) {
	d := deploy(t, kafkatest.Embedded(t), 1)
	p := d.run("--watch", watchFile(t, "- {name: ab, u: a, v: b}"))
	p.await("the watch's gauge", func() bool { return strings.Contains(p.log.String(), "a watch holds") })
	d.send("+ a b\n")
	d.settle(p)
	p.get("/v1/distance?u=a&v=b")
	docs, served := page(t, "metrics.md"), p.get("/metrics")
	for _, series := range regexp.MustCompile(`# TYPE (streamer_\w+)`).FindAllStringSubmatch(served, -1) {
		contains(t, docs, "`"+series[1])
	}
	for _, name := range regexp.MustCompile(`streamer_\w+`).FindAllString(docs, -1) {
		contains(t, served, "# TYPE "+name+" ")
	}
}
