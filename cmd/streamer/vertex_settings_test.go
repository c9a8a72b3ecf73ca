package main

import (
	"bufio"
	"reflect"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

// settingsFile starts with a setting, so that this decides which kind of file it is.
const settingsFile = `= a relay=false zone=eu
+ a b 2
{"op":"insert","u":"b","v":"c","link":"x"}
= a max_degree=3
{"op":"set_vertex","u":"no edge","zone":"us \u001b1"}
= c relay=false
- c
`

var fileSettings = []graph.VertexSettings{{Name: "a", NoRelay: true, MaxDegree: 3, Zone: "eu"}, {Name: "no edge", Zone: "us \x1b1"}}

func expectSettings(t *testing.T, g *graph.Graph) {
	t.Helper()
	if got := g.AllSettings(); !reflect.DeepEqual(got, fileSettings) {
		t.Errorf("the settings are %+v", got)
	}
}

func wholeGraph(t *testing.T, file string, flags ...string) *graph.Graph {
	cmd := newBuild()
	cmd.SetErr(new(strings.Builder))
	cmd.SetIn(strings.NewReader(file))
	must(t, cmd.ParseFlags(flags))
	g, _, err := (&fileFlags{}).readGraph(cmd, "-")
	must(t, err)
	return g
}

// replayed returns the spanner that replay ends with, which holds the settings.
func replayed(t *testing.T, file string, flags ...string) *graph.Graph {
	out, _ := streamer(t, 0, file, append([]string{"replay", "--batch", "2", "-"}, flags...)...)
	replica := wire.NewReplica()
	for line := range strings.Lines(out) {
		record, err := wire.DecodeRecord([]byte(line))
		if err == nil {
			_, _, err = replica.ApplyRecord(record, -1)
		}
		must(t, err)
	}
	return replica.Spanner()
}

func TestFilesSetVertices(t *testing.T) {
	for _, flags := range [][]string{nil, {"--smooth", "3"}, {"--field-link", "none"}} {
		expectSettings(t, wholeGraph(t, settingsFile, flags...))
		expectSettings(t, replayed(t, settingsFile, flags...))
	}
	_, log := streamer(t, 1, "+ a b\n= a relay=maybe\n", "replay", "-")
	contains(t, log, `stdin:2: relay is "maybe"`)
	_, log = streamer(t, 1, `= a zone=""`, "replay", "-")
	contains(t, log, "stdin:1: zone takes no quotes")
	var printed strings.Builder
	out := bufio.NewWriter(&printed)
	eventfile.WriteEvent(out, graph.VertexSettings{Name: "a", Zone: `"eu"`}.Update())
	must(t, out.Flush())
	if got := replayed(t, printed.String()).Settings("a").Zone; got != `"eu"` {
		t.Errorf("%q is read back as the zone %q", printed.String(), got)
	}
	_, log = streamer(t, 1, "= a relay=false\n", "replay", "--format", "compacted", "-")
	contains(t, log, "stdin:1: a compacted topic has no record that sets a vertex")
}

func TestSettingsOutliveTheEdgesThatExpire(t *testing.T) {
	const file = `{"op":"set_vertex","u":"a","relay":false,"max_degree":3,"zone":"eu","at":1}
{"op":"set_vertex","u":"no edge","zone":"us \u001b1"}
{"op":"insert","u":"a","v":"b","at":2}
{"op":"insert","u":"c","v":"d","at":100}
`
	for _, format := range []string{"json", "flat"} {
		g := replayed(t, file, "--format", format, "--edge-ttl", "10s", "--field-time", "at", "--time-unit", "s")
		if expectSettings(t, g); g.NumEdges() != 1 {
			t.Errorf("%d edges are left", g.NumEdges())
		}
	}
}

func TestBuildSmoothsAnEventFile(t *testing.T) {
	const file = "+ a b 7\n+ a b 8\n+ a b 90\n"
	built, _ := streamer(t, 0, file, "build", "--smooth", "3", "-")
	contains(t, built, "a b 8\n")
	events := writeFile(t, "graph.events", file)
	streamer(t, 0, "+ a b 1\n+ a b 1\n+ a b 8\n", "verify", "--smooth", "3", events, "-") // the spanner is not smoothed
	streamer(t, 1, built, "verify", events, "-")
	_, log := streamer(t, 2, file, "build", "--smooth", "65", "-")
	contains(t, log, "from 1 to 64")
}

func TestTheDryRunShowsSettings(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.New(t), 1)
	d.send(settingsFile)
	out, _ := streamer(t, 0, "", d.runArgs("--brokers", d.brokers(), "--dry-run")...)
	contains(t, out, "@3 set_vertex u=\"a\" max_degree=3\n    = \"a\" relay=false max_degree=3 zone=\"eu\"\n", `zone="us \x1b1"`)
}

func TestEachShardGetsTheSettingsAndAnExportKeepsThem(t *testing.T) {
	t.Parallel()
	d := deployShards(t, kafkatest.New(t), 2, 4)
	d.send(settingsFile, "--shards", "2")
	p := d.run()
	d.settle(p)
	const warning = "may have reached this shard alone"
	if strings.Contains(p.log.String(), warning) {
		t.Error("it warned of events that send had copied")
	}
	d.Produce(&kgo.Record{Topic: d.input, Value: []byte(`{"op":"set_vertex","u":"a","relay":false}`)})
	d.settle(p)
	p.terminate()
	contains(t, p.log.String(), warning)
	for _, shard := range []string{"0", "1"} {
		for _, format := range []string{"events", "jsonl"} {
			exported, _ := streamer(t, 0, "", "checkpoint", "export", "--shard", shard, "--output-format", format, d.state)
			if expectSettings(t, wholeGraph(t, exported)); strings.Contains(exported, "\x1b") {
				t.Errorf("the export could steer a terminal: %q", exported)
			}
		}
	}
	_, log := streamer(t, 0, "", "checkpoint", "export", "--shard", "0", "--output-format", "csv", d.state)
	contains(t, log, "the settings of vertices")
}
