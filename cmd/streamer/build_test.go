package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func graphFile(t *testing.T, g brute.Graph) string {
	var text strings.Builder
	for _, p := range g.Pairs() {
		fmt.Fprintln(&text, p[0], p[1], g[p])
	}
	return writeFile(t, "graph.txt", text.String())
}

func TestEveryAlgorithmBuildsWhatVerifyProves(t *testing.T) {
	g := brute.Random(1, 80, brute.Near(12, 0.7)).Weighed(1, brute.Real)
	path := graphFile(t, g)
	list, _ := streamer(t, 0, "", "algorithms")
	for _, a := range engine.Algorithms() {
		contains(t, list, "\n"+a.Name+" (", a.Promise, a.Time)
		var flags []string
		if !a.Weighted {
			for _, command := range []string{"build", "replay"} {
				out, log := streamer(t, 1, "", command, "--algorithm", a.Name, path)
				if contains(t, log, "graph.txt", "weighs", "--ignore-weights"); out != "" {
					t.Errorf("%s wrote %q", a.Name, out)
				}
			}
			_, log := streamer(t, 2, "", "run", "--algorithm", a.Name)
			contains(t, log, "--ignore-weights")
			flags = []string{"--ignore-weights"}
		}
		out, log := streamer(t, 0, "", append([]string{"build", "--algorithm", a.Name, path}, flags...)...)
		h, p := graphOf(t, out), brute.Promise{Emulator: a.Emulator, IgnoreWeights: !a.Weighted}
		_, err := fmt.Sscanf(out, "# algorithm="+a.Name+" stretch=%g additive=%g", &p.Stretch, &p.Additive)
		must(t, err)
		must(t, g.CheckPromise(h, p))
		contains(t, log, fmt.Sprintf("kept %d of %d edges", len(h), len(g)))
		if strings.Contains(out, "is not a subgraph") != a.Emulator || strings.Contains(out, "Weights were ignored") == a.Weighted {
			t.Errorf("%s begins with %.300q", a.Name, out)
		}
		report, _ := streamer(t, 0, out, "verify", "--json", path, "-")
		contains(t, report, `"ok":true`, fmt.Sprintf(`"graph_vertices":80,"graph_edges":%d,"spanner_edges":%d,`, len(g), len(h)))
		if !a.Weighted {
			_, log := streamer(t, 1, out, "verify", "--stretch", "3", path, "-")
			contains(t, log, "--ignore-weights")
		}
	}
}

func TestVerifyNamesAPair(t *testing.T) {
	ring := writeFile(t, "ring.txt", "a b\nb c\nc d\nd e\ne a\n")
	const cut = "a b\nb c\nc d\nd e\n"
	out, log := streamer(t, 1, cut, "verify", ring, "-")
	contains(t, out, "worst stretch  4", "lightness      1", "failed")
	contains(t, log, `"a" to "e"`, "1 apart", "4 apart", "stretch 3")
	streamer(t, 0, cut, "verify", "--stretch", "4", ring, "-")
	streamer(t, 0, cut, "verify", "--stretch", "1", "--additive", "3", ring, "-")
	streamer(t, 1, cut, "verify", "--stretch", "1", "--additive", "2.9", ring, "-")

	const heading = "# algorithm=additive-6 stretch=1 additive=6\n"
	streamer(t, 0, heading+cut, "verify", ring, "-")
	streamer(t, 1, heading+cut, "verify", "--stretch", "3", ring, "-")
	streamer(t, 1, heading+cut, "verify", "--additive", "2", ring, "-")
	_, log = streamer(t, 1, "# algorithm=x stretch=Inf additive=0\n"+cut, "verify", ring, "-")
	contains(t, log, "no valid promise")

	_, log = streamer(t, 1, cut+"a d 2\n", "verify", "--stretch", "9", ring, "-")
	contains(t, log, "no subgraph", "--emulator")
	streamer(t, 0, cut+"a d 2\n", "verify", "--emulator", ring, "-")

	out, _ = streamer(t, 1, "a b\n", "verify", "--json", ring, "-")
	var report map[string]any
	if must(t, json.Unmarshal([]byte(out), &report)); report["ok"] != false || report["worst_stretch"] != nil || report["violation"] == nil {
		t.Errorf("got %s", out)
	}
}

func TestBuildWritesAnyNameSoThatItReadsBack(t *testing.T) {
	for _, name := range []string{"plain", "#1", "%x", "+", "-", "{a", `"q`, "!a,", "Source", "two words", "\x1b[0m", "\ufeffx"} {
		g := brute.Graph{brute.PairOf(name, "target"): 1e-7}
		out, _ := streamer(t, 0, eventText(brute.Insert(name, "target", 1e-7)), "build", "-")
		if got := graphOf(t, out); !maps.Equal(got, g) || strings.Contains(out, "\x1b") {
			t.Errorf("%q reads back from %q as %v", name, out, got)
		}
	}
}

func TestBuildSaysWhatItCannotDo(t *testing.T) {
	path := graphFile(t, brute.Chords(1, 2000, 0, 1))
	out, log := streamer(t, 1, "", "build", "--algorithm", "light-quadratic", "--max-build-mib", "1", path)
	if contains(t, log, "not enough memory", "2001 vertices", "4 MiB", "--max-build-mib"); out != "" {
		t.Errorf("it wrote %.100q", out)
	}
	_, log = streamer(t, 0, "a b\n", "build", "--algorithm", "additive-6", "--stretch", "2", "-")
	contains(t, log, "no use for --stretch")
	_, log = streamer(t, 0, "a b\n", "build", "--algorithm", "sparse-linear", "--stretch", "3", "-")
	contains(t, log, "a k of 1")
	out, log = streamer(t, 0, "a b\n", "build", "--algorithm", "alpha-beta", "--distributed", "-")
	contains(t, out, "# rounds=3 messages=6 volume=18 longest=4\n")
	contains(t, log, "3 rounds")
}

func TestReplayStatesEachBatchsPromise(t *testing.T) {
	out, _ := streamer(t, 0, "+ a b 5\n+ b c 6\n", "replay", "--algorithm", "emulator", "--ignore-weights", "-")
	contains(t, out, `"stretch":1.5,"additive":160,"emulator":true,"ignore_weights":true,`, `"w":1}`)
	out, _ = streamer(t, 0, "+ a b\n+ b c\n+ c d\n", "replay", "--algorithm", "near-mst", "--batch", "1", "-")
	contains(t, out, `"stretch":1,`, `"stretch":2,`, `"stretch":3,`)
}

func TestARunningEmulatorGivesDistancesButNoPaths(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.New(t), 1)
	p := d.run("--algorithm", "emulator", "--ignore-weights", "--oracle", "off", "--min-batch-interval", "10ms")
	d.send("+ a b 5\n+ b c 6\n")
	d.settle(p)
	contains(t, p.get("/v1/distance?u=a&v=c"), `"distance":2,"stretch":2,`)
	contains(t, p.get("/v1/path?u=a&v=c"), "gives no paths")
	contains(t, p.get("/v1/status"), `"emulator":true,"ignore_weights":true`, `"additive":160`)
	p.terminate()
	const promise = "stretch 1.5 and additive 160 in hops (an emulator, not a subgraph)"
	out, _ := streamer(t, 0, "", "checkpoint", "verify", d.state)
	contains(t, out, promise)
	out, _ = streamer(t, 0, "", "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--exit-at-end")
	contains(t, out, promise)
}
