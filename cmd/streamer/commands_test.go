package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func eventText(updates ...graph.Update) string {
	var text strings.Builder
	out := bufio.NewWriter(&text)
	for _, u := range updates {
		if u.Op == graph.DeleteVertex {
			fmt.Fprintln(out, "-", u.U)
		} else {
			eventfile.WriteEvent(out, u)
		}
	}
	_ = out.Flush()
	return text.String()
}

func graphOf(t *testing.T, text string) brute.Graph {
	r, err := eventfile.Open("-", strings.NewReader(text))
	must(t, err)
	updates, err := r.Read(nil, 1<<30)
	must(t, err)
	return brute.Of(updates...)
}

func TestWrongUsageExitsWith2(t *testing.T) {
	for args, want := range map[string]string{
		"nonsense": "unknown command", "replay": "1 arg", "replay --nope -": "unknown flag", "replay --stretch 0 -": "from 1 up",
		"replay --stretch NaN -": "from 1 up", "replay --k 2 --stretch 5 -": "give one of them", "replay --batch 0 -": "--batch",
		"replay --tidy often -": "auto, off", "replay --algorithm magic -": "greedy", "checkpoint": "inspect, verify or export",
		"replay --algorithm cluster --stretch 2 -": "from 3 up", "run --algorithm cluster --redundancy 1": "greedy does",
		"run --algorithm cluster --weight-tolerance 0.1": "greedy does", "replay --weight-tolerance 5 -": "0 to 0.5", "replay --redundancy 17 -": "0 to 16",
		"run --brokers kafka": "host:port", "run --topics a,a": "named twice", "run --topics spanner-diffs": "named twice",
		"run --diff-topic a/b": "no topic name", "run --oracle-k 9": "1 to 8", "run --listen 8080": "--listen",
		"build --algorithm near-mst --delta 0 -": "positive", "build --algorithm emulator --k 1 -": "2 to 16", "build --distributed -": "alpha-beta",
		"verify - -": "standard input", "verify --additive -1 a b": "from 0 up", "run --min-batch-interval -1s": "negative",
		"run --tls-cert c.pem": "go together", "follow --sasl-mechanism plain": "STREAMER_SASL_PASSWORD", "send --rate -1 -": "--rate",
	} {
		out, log := streamer(t, 2, "", strings.Fields(args)...)
		if contains(t, log, want, "--help"); out != "" {
			t.Errorf("%s wrote %q", args, out)
		}
	}
}

func TestFlagsOverrideTheEnvironmentWhichOverridesTheFile(t *testing.T) {
	t.Setenv("STREAMER_CONFIG", writeFile(t, "streamer.yaml", "stretch: 7\ntidy: off\nbrokers: [a:1, b:2]\n"))
	stretch := func(want string, flags ...string) {
		out, _ := streamer(t, 0, "", append([]string{"replay", "-"}, flags...)...)
		contains(t, out, `"stretch":`+want+",")
	}
	stretch("7")
	stretch("3", "--k", "2")
	t.Setenv("STREAMER_STRETCH", "5")
	stretch("5")
	stretch("2", "--stretch", "2")
	stretch("9", "--k", "5")

	for text, want := range map[string]string{"batch: 1\nstrech: 3\n": `:2: there is no setting "strech"`, "batch: many": ":1: invalid argument", "batch: {a: 1}": "one value", "[": "yaml"} {
		_, log := streamer(t, 2, "", "replay", "--config", writeFile(t, "bad.yaml", text), "-")
		contains(t, log, want)
	}
	t.Setenv("STREAMER_BATCH", "many")
	_, log := streamer(t, 2, "", "replay", "-")
	contains(t, log, "STREAMER_BATCH")
}

func TestSendRunFollowAndCheckpoint(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.New(t), 3)
	p := d.run("--log-format", "json")
	updates := append(brute.Updates(4, 20, 800, brute.Real), brute.Insert("two words", "\x1b[31m\n\u009b", 0.1), brute.Insert("#", "-", 1e100))
	log := d.send(eventText(updates...))
	contains(t, log, fmt.Sprint("sent ", len(updates), " events"))
	d.settle(p)
	contains(t, p.get("/v1/distance?u=%23&v=-"), `"distance":1e+100`)
	p.terminate()
	for line := range strings.Lines(p.log.String()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("the log has the line %q", line)
		}
	}
	diffs, g := d.Audit(d.diffs, d.input)
	if !maps.Equal(g, brute.Of(updates...)) {
		t.Error("the graph is not that of the file")
	}

	followed, _ := streamer(t, 0, "", "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--exit-at-end")
	spanner, _ := streamer(t, 0, "", "checkpoint", "export", "--spanner", d.state)
	whole, _ := streamer(t, 0, "", "checkpoint", "export", d.state)
	if !maps.Equal(graphOf(t, followed), diffs.Spanner) || !maps.Equal(graphOf(t, spanner), diffs.Spanner) || !maps.Equal(graphOf(t, whole), g) {
		t.Error("follow or export gives other edges than the log")
	}
	if strings.ContainsAny(followed, "\x1b\u009b") {
		t.Error("a name can steer the terminal")
	}
	follower := spawn(t, "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--output", "json")
	follower.await("the last batch", func() bool {
		return strings.Contains(follower.out.String(), fmt.Sprintf(`{"seq":%d,`, diffs.Last().Seq))
	})
	follower.terminate()

	out, _ := streamer(t, 0, "", "checkpoint", "inspect", d.state)
	contains(t, out, fmt.Sprintf(`"seq": %d,`, diffs.Last().Seq), fmt.Sprintf(`"graph_edges": %d,`, len(g)))
	out, _ = streamer(t, 0, "", "checkpoint", "verify", d.state)
	contains(t, out, ": ok: seq")
}

func TestCheckpointVerifyFindsDamageAndABrokenPromise(t *testing.T) {
	_, log := streamer(t, 1, "", "checkpoint", "verify", writeFile(t, "x.ckpt", "SPANCKPT\x00\x00\x00\x01 and so on"))
	contains(t, log, "x.ckpt", "damaged")
	_, log = streamer(t, 1, "", "checkpoint", "inspect", t.TempDir())
	contains(t, log, "holds no checkpoint")

	c, err := checkpoint.ReadFile("../../checkpoint/testdata/v1.ckpt")
	must(t, err)
	c.Checksum = 0
	var data strings.Builder
	_, err = checkpoint.Write(&data, &checkpoint.State{Header: c.Header, Graph: c.Graph.Snapshot()})
	must(t, err)
	_, log = streamer(t, 1, "", "checkpoint", "verify", writeFile(t, "x.ckpt", data.String()))
	contains(t, log, "does not keep its stretch")
}

func TestDemoOfAFile(t *testing.T) {
	t.Parallel()
	updates := brute.Updates(2, 30, 2000, brute.Real)
	out, _ := streamer(t, 0, eventText(updates...), "demo", "--exit-when-done", "--listen", "127.0.0.1:0", "-")
	contains(t, out, fmt.Sprint("events    ", len(updates)), fmt.Sprintf(" %d edges, weight", len(brute.Of(updates...))), "read back by a subscriber")
	out, _ = streamer(t, 0, "", "demo", "--exit-when-done", "--listen", "127.0.0.1:0", "-")
	contains(t, out, "events    0")
	_, log := streamer(t, 1, "+ a b\n?\n", "demo", "--exit-when-done", "--listen", "127.0.0.1:0", "-")
	contains(t, log, "stdin:2:")
}

func TestDemoSuggestsCommandsThatWorkAndLeavesNothingBehind(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	p := spawn(t, "demo", "--algorithm", "greedy", "--listen", "127.0.0.1:0", "--log-level", "info")
	p.await("its suggestions", func() bool { return strings.Contains(p.out.String(), " send ") })
	for _, match := range regexp.MustCompile(`'http://[^/]+(/v1/path[^']*)'`).FindAllStringSubmatch(p.out.String(), -1) {
		p.await("a path", func() bool { return strings.Contains(p.get(match[1]), `"path":["n`) })
	}
	streamer(t, 0, "+ ams fra 7.5", strings.Fields(regexp.MustCompile(`send --brokers .*`).FindString(p.out.String()))...)
	p.await("the edge", func() bool { return strings.Contains(p.get("/v1/distance?u=ams&v=fra"), "7.5") })
	p.terminate()
	if left, _ := filepath.Glob(filepath.Join(temporary, "*")); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
