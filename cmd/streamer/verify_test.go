package main

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

// The formats that have room for a promise.
var statingFormats = []string{"edges", "events", "jsonl", "graphml", "dot"}

func TestVerifyProvesAStatedRedundancy(t *testing.T) {
	path := graphFile(t, brute.Plane(1, 14))
	for _, format := range statingFormats {
		built, _ := streamer(t, 0, "", "build", "--redundancy", "1", "--output-format", format, path)
		out, log := streamer(t, 1, strings.Replace(built, "redundancy=1", "redundancy=4", 1), "verify", "--json", path, "-")
		contains(t, out, `"redundancy":4,"ok":false`, `"failed_edges":[[`)
		contains(t, log, "after the loss of the edge")
		out, _ = streamer(t, 0, built, "verify", path, "-")
		contains(t, out, "ok: every pair keeps stretch 3, with redundancy 1\n")
	}
	plain, _ := streamer(t, 0, "", "build", "--output-format", "csv", path)
	streamer(t, 0, plain, "verify", path, "-")
	streamer(t, 1, plain, "verify", "--redundancy", "1", path, "-")
}

func TestVerifyReadsThatWeightsWereIgnored(t *testing.T) {
	path := graphFile(t, brute.Plane(1, 14))
	for _, format := range statingFormats {
		for _, algorithm := range []string{"greedy", "emulator"} {
			built, _ := streamer(t, 0, "", "build", "--algorithm", algorithm, "--ignore-weights", "--output-format", format, path)
			out, _ := streamer(t, 0, built, "verify", path, "-")
			contains(t, out, " in hops")
		}
	}
}

func TestVerifyProvesThatAnEmulatorsEdgesAreDistances(t *testing.T) {
	path := writeFile(t, "path.txt", "a b\nb c\n")
	const top = "# algorithm=emulator stretch=2 additive=0\n# " + claims.EmulatorComment + "\na b 1\nb c 1\n"
	streamer(t, 0, top+"a c 2\n", "verify", path, "-")
	_, log := streamer(t, 1, top+"a c 3\n", "verify", path, "-")
	contains(t, log, "weight 3", "2 apart")
}

func TestVerifySaysWhatItDidNotProve(t *testing.T) {
	const triangle = "a b 2\nb c 2\na c 2\n"
	path := writeFile(t, "triangle.txt", triangle)
	for _, c := range []struct{ comments, flags, want string }{
		{"algorithm=greedy stretch=3 additive=0 girth=5\n# a remark\n\n# colour=red", "", "girth=5, colour=red"},
		{"algorithm=alpha-beta stretch=3 additive=2\n# rounds=3 messages=6", "", "rounds=3, messages=6"},
		{"algorithm=x stretch=1 additive=6\n# redundancy=1", "", "redundancy=1"},
		{"algorithm=greedy stretch=3 additive=0\n# redundancy=2", "--stretch 5 --redundancy 1", "stretch=3, redundancy=2"},
		{"algorithm=greedy stretch=3 additive=0", "--additive 1 --emulator", "additive=0, that it is a subgraph"},
		{"algorithm=greedy stretch=3 additive=0\n# " + claims.IgnoreWeightsComment, "--stretch 3", "that its promise holds with weights ignored"},
		{"algorithm=greedy stretch=3 additive=0", "--ignore-weights", "that its promise holds with weights"},
		{"stretch=3", "--additive 200", "stretch=3"},
		{"algorithm=mesh stretch=3 additive=2 slack=1 hops=2 survive=1 max_degree=4", "--slack 2 --hops 0 --survive 0", "additive=2, slack=1, hops=2, survive=1"},
		{"algorithm=greedy stretch=3 additive=0" + strings.Repeat("\n# a remark", 8000) + "\n# redundancy=1", "", "whatever the comments claim after their first 64 KiB"},
		{"algorithm=x stretch=Inf additive=0 survive=9", "--stretch 3", "stretch=Inf, survive=9"},
		{"a=\x1b[0m", "", `a=\x1b[0m`},
	} {
		args := append([]string{"verify", path, "-"}, strings.Fields(c.flags)...)
		out, _ := streamer(t, 0, "# "+c.comments+"\n"+triangle, args...)
		contains(t, out, "\nnot proved     "+c.want+"\n")
		out, _ = streamer(t, 0, "# "+c.comments+"\n"+triangle, append(args, "--json")...)
		contains(t, out, `"unproved":["`)
	}
	if out, _ := streamer(t, 0, "# algorithm=greedy stretch=3 additive=0\n"+triangle, "verify", "--stretch", "2", path, "-"); strings.Contains(out, "not proved") {
		t.Errorf("a smaller stretch proves the stated one, but got %s", out)
	}
}

func TestVerifyPassesAMeshAtTheStretchAndAdditiveTermThatItStates(t *testing.T) {
	path := writeFile(t, "triangle.txt", "a b 1\nb c 1\na c 1\n")
	const mesh = "# algorithm=mesh stretch=1 additive=2 slack=1 hops=2\na b 1\nb c 1\n"
	out, _ := streamer(t, 0, mesh, "verify", "--stretch", "1", "--additive", "2", path, "-")
	contains(t, out, "stretch 1 and additive 2, as a mesh with slack 1,")
	// The file's slack weakens neither flag.
	streamer(t, 1, mesh, "verify", "--stretch", "1", "--additive", "0.5", path, "-")
	streamer(t, 1, mesh, "verify", "--stretch", "1", "--additive", "0", path, "-")
	streamer(t, 1, mesh, "verify", "--stretch", "1", path, "-")
}

func TestVerifyRefusesWhatIsOutOfRange(t *testing.T) {
	path := writeFile(t, "edge.txt", "a b\n")
	for flags, want := range map[string]string{
		"--survive 4": "--survive must be from 0 to 3", "--hops 65": "--hops must be from 0 to 64", "--hops -1": "--hops",
		"--slack NaN": "--slack", "--max-degree -1": "--max-degree", "--redundancy 17": "from 0 to 16", "--stretch 0.5": "from 1 up",
		"--redundancy 1 --hops 3": "--survive", "--redundancy 1 --additive 2": "a stretch alone",
	} {
		_, log := streamer(t, 2, "", append([]string{"verify", path, path}, strings.Fields(flags)...)...)
		contains(t, log, want)
	}
	for _, claim := range []string{"survive=4", "hops=many", "redundancy=-1", "stretch=2", "slack=Inf"} {
		_, log := streamer(t, 1, "# algorithm=mesh stretch=3 additive=0\n# "+claim+"\na b 1\n", "verify", path, "-")
		contains(t, log, claim, "no valid promise")
	}
}

func TestVerifyProvesPins(t *testing.T) {
	path := writeFile(t, "pinned.events", "+ a b\n+ b c\n"+`{"op":"insert","u":"a","v":"c","pin":true}`+"\n")
	built, _ := streamer(t, 0, "", "build", path)
	out, _ := streamer(t, 0, built, "verify", path, "-")
	contains(t, out, "with every pinned edge (1)")
	const unpinned = "a b 1\nb c 1\n"
	_, log := streamer(t, 1, "# algorithm=greedy stretch=3 additive=0\n"+unpinned, "verify", path, "-")
	contains(t, log, `"a" to "c": the edge is pinned`)
	streamer(t, 1, unpinned, "verify", "--hops", "2", path, "-")
	_, log = streamer(t, 0, "# algorithm=cluster stretch=3 additive=0\n"+unpinned, "verify", path, "-")
	contains(t, log, "pins were not checked")
}

func TestVerifyProvesAMesh(t *testing.T) {
	// The edge from u to v has a route of length 2 through a, and one of length 6 through b and c.
	const spanner, events = "u a 1\na v 1\nu b 2\nb c 2\nc v 2\n", "+ u a 1\n+ a v 1\n+ u b 2\n+ b c 2\n+ c v 2\n+ u v 1\n"
	for _, c := range []struct {
		settings, flags string
		status          int
		want            string
	}{
		{"", "--stretch 2 --hops 2", 0, `"slack":0,"hops":2,"survive":0,"over_cap":0`},
		{"", "--stretch 2 --hops 1", 1, "within the hop limit of 1"},
		{"", "--stretch 2 --slack 4 --survive 1", 0, `"additive":16,`},
		{"", "--stretch 2 --slack 3.9 --survive 1", 1, `"failed_vertices":["a"]`},
		{"", "--stretch 6 --survive 1 --hops 2", 1, `after the loss of the vertex \"a\"`},
		{"", "--stretch 6 --survive 2", 1, `"failed_vertices":["a","`},
		{"= a zone=east\n= c zone=east\n", "--stretch 6 --survive 1", 1, `"failed_zones":["east"]`},
		{"= a zone=east\n= c zone=east\n= u zone=east\n", "--stretch 6 --survive 1", 0, `"ok":true`},
		{"= a relay=false\n", "--stretch 2", 0, `"worst_stretch":2,`},
		{"= a relay=false\n", "--stretch 2 --survive 0", 1, "through relays"},
		{"= a relay=false\n", "--stretch 2 --survive 0 --ignore-weights", 1, "through relays"},
		{`{"op":"set_vertex","u":"a","relay":false}` + "\n= u relay=false\n", "--stretch 6 --hops 3", 0, `"worst_stretch":6,`},
		{"= a max_degree=1\n", "--hops 2", 0, `"over_cap":1,"over_cap_vertices":[{"name":"a","degree":2,"max_degree":1}]`},
		{"= a max_degree=2\n", "--max-degree 1", 0, `"over_cap":4,`},
	} {
		path := writeFile(t, "hosts.events", c.settings+events)
		out, _ := streamer(t, c.status, spanner, append([]string{"verify", "--json", path, "-"}, strings.Fields(c.flags)...)...)
		contains(t, out, c.want)
	}

	path := writeFile(t, "hosts.events", events)
	const first = "# algorithm=mesh stretch=2 additive=%d slack=4 hops=%d survive=1 max_degree=1\n" + spanner
	out, _ := streamer(t, 0, fmt.Sprintf(first, 16, 3), "verify", path, "-")
	contains(t, out, `over cap       5: "a" has 2 of 1, "b"`, "as a mesh with slack 4, hops 3 and survive 1")
	streamer(t, 1, fmt.Sprintf(first, 16, 2), "verify", path, "-")
	streamer(t, 1, fmt.Sprintf(first, 16, 3), "verify", "--stretch", "2", path, "-")
	_, log := streamer(t, 1, "# algorithm=mesh stretch=1 additive=0.5 slack=1 hops=0 survive=0 max_degree=0\n"+spanner, "verify", path, "-")
	contains(t, log, "breaks stretch 1 and additive 0.5")
	// Only the graph says which vertices relay.
	streamer(t, 0, "= a relay=false\n"+strings.TrimSuffix(events, "+ u v 1\n"), "verify", "--hops", "2", path, "-")
}

func TestVerifyReportsTheShape(t *testing.T) {
	path := writeFile(t, "ring.txt", "a b\nb c\nc d\nd a\nd tail\n")
	const spanner = "a b\nb c\nc d\nd tail\n"
	out, _ := streamer(t, 0, spanner, "verify", path, "-")
	contains(t, out, "max degree     2\n", "mean 1.4, worst 3\n", "2 new cut vertices, 3 new bridges\n")
	out, _ = streamer(t, 0, spanner, "verify", "--json", path, "-")
	contains(t, out, `"max_degree":2,"mean_hops":1.4,"worst_hops":3,"new_cut_vertices":2,"new_bridges":3,`)
	out, _ = streamer(t, 1, spanner, "verify", "--json", "--stretch", "2", path, "-")
	contains(t, out, `"mean_hops":null,"worst_hops":null`)
}

// checkpointFile writes a checkpoint of a triangle, whose spanner is a b and b c at the given weight.
func checkpointFile(t *testing.T, h checkpoint.Header, published float64, pin bool) string {
	g := graph.New()
	_, err := g.Apply(brute.Insert("a", "b", 10), brute.Insert("b", "c", 10), graph.Update{Op: graph.Insert, U: "a", V: "c", W: 10, Pin: pin})
	must(t, err)
	var data bytes.Buffer
	_, err = checkpoint.Write(&data, stateOf(h, g, brute.Graph{{"a", "b"}: published, {"b", "c"}: published}.Real(1)))
	must(t, err)
	return writeFile(t, "x.ckpt", data.String())
}

// stateOf fills in the header's sums.
func stateOf(h checkpoint.Header, g, spanner *graph.Graph) *checkpoint.State {
	h.Shards, h.GraphSum = 1, diffenc.GraphSum(g.Digest())
	for e := range spanner.Edges() {
		h.Checksum += wire.EdgeChecksum(e)
	}
	return &checkpoint.State{Header: h, Graph: g.Snapshot(), Spanner: spanner.Snapshot()}
}

// verifyExported runs verify on a checkpoint's graph and spanner. The exported spanner states the checkpoint's claims.
func verifyExported(t *testing.T, status int, path string) (stdout, stderr string) {
	whole, _ := streamer(t, 0, "", "checkpoint", "export", path)
	spanner, _ := streamer(t, 0, "", "checkpoint", "export", "--spanner", "--output-format", "edges", path)
	return streamer(t, status, spanner, "verify", writeFile(t, "graph.events", whole), "-")
}

func TestCheckpointVerifyProvesEveryClaim(t *testing.T) {
	for _, c := range []struct {
		header    checkpoint.Header
		published float64
		pin       bool
		status    int
		want      string
	}{
		{checkpoint.Header{Algorithm: "greedy", Stretch: 3, Redundancy: 1}, 10, false, 1, "after the loss of the edge"},
		{checkpoint.Header{Algorithm: "greedy", Stretch: 3}, 10, true, 1, "the edge is pinned"},
		{checkpoint.Header{Algorithm: "cluster", Stretch: 3}, 10, true, 0, "stretch 3\n"},
		{checkpoint.Header{Algorithm: "greedy", Stretch: 2.2, Tolerance: 0.1}, 11, false, 0, "at weight tolerance 0.1"},
		{checkpoint.Header{Algorithm: "greedy", Stretch: 2.1, Tolerance: 0.1}, 11, false, 1, "22 apart"},
		{checkpoint.Header{Algorithm: "greedy", Stretch: 1.95, Tolerance: 0.1}, 9.5, false, 1, "20 apart"},
		{checkpoint.Header{Algorithm: "greedy", Stretch: 3, Tolerance: 0.1}, 12, false, 1, "no subgraph"},
		{checkpoint.Header{Algorithm: "emulator", Stretch: 3, Emulator: true}, 11, false, 1, "weight 11"},
	} {
		path := checkpointFile(t, c.header, c.published, c.pin)
		out, log := streamer(t, c.status, "", "checkpoint", "verify", path)
		contains(t, out+log, c.want)
		verifyExported(t, c.status, path)
	}
}

func TestVerifyProvesWhatBuildSaysOfAMesh(t *testing.T) {
	for seed, format := range statingFormats {
		path := writeFile(t, "hosts.events", eventText(brute.MeshUpdates(uint64(seed), 14, 600, brute.Real)...))
		built, _ := streamer(t, 0, "", "build", "--stretch", "2", "--slack", "0.5", "--hops", "3", "--survive", "1", "--max-degree", "5", "--output-format", format, path)
		out, _ := streamer(t, 0, built, "verify", path, "-")
		if contains(t, out, "as a mesh with slack 0.5, hops 3 and survive 1"); strings.Contains(out, "not proved") {
			t.Errorf("%s: got %s", format, out)
		}
		_, log := streamer(t, 1, strings.Replace(built, "survive=1", "survive=3", 1), "verify", path, "-")
		contains(t, log, "after the loss of")
	}
}

func TestCheckpointCommandsKnowAMesh(t *testing.T) {
	// The edge from u to v has routes through a and through b.
	spanner := brute.Graph{{"a", "u"}: 1, {"a", "v"}: 1, {"b", "u"}: 2, {"b", "v"}: 2}
	whole := brute.Union(spanner, brute.Graph{{"u", "v"}: 1})
	for _, c := range []struct {
		parts    checkpoint.Parts
		settings []graph.VertexSettings
		status   int
		want     string
	}{
		{checkpoint.Parts{Slack: 2, Hops: 2, Survive: 1}, nil, 0, "as a mesh with slack 2, hops 2 and survive 1"},
		{checkpoint.Parts{Slack: 1, Survive: 1}, nil, 1, `after the loss of the vertex "a"`},
		{checkpoint.Parts{Slack: 2, Hops: 1}, nil, 1, "hop limit of 1"},
		{checkpoint.Parts{Slack: 2, Survive: 1}, []graph.VertexSettings{{Name: "a", Zone: "z"}, {Name: "b", Zone: "z"}}, 1, `the zone "z"`},
		{checkpoint.Parts{Slack: 1}, []graph.VertexSettings{{Name: "a", NoRelay: true}}, 1, "through relays"},
		{checkpoint.Parts{Slack: 1, MaxDegree: 1}, []graph.VertexSettings{{Name: "a", MaxDegree: 2}}, 0, `3: "b" has 2 of 1`},
	} {
		g, folder := whole.Real(1), t.TempDir()
		must(t, g.SetVertices(c.settings))
		for _, s := range c.settings {
			c.parts.Vertices = append(c.parts.Vertices, wire.VertexOf(s))
		}
		dir, err := checkpoint.OpenDir(folder, 2)
		must(t, err)
		header := checkpoint.Header{Algorithm: "mesh", Stretch: 2, Additive: 3 * c.parts.Slack}
		_, err = dir.PutParts(stateOf(header, g, spanner.Real(1)), c.parts)
		must(t, errors.Join(err, dir.Close()))

		out, log := streamer(t, c.status, "", "checkpoint", "verify", folder)
		contains(t, out+log, c.want)
		out, log = verifyExported(t, c.status, folder)
		contains(t, out+log, c.want)
		out, _ = streamer(t, 0, "", "checkpoint", "inspect", folder)
		contains(t, out, fmt.Sprintf(`"slack": %v,`, c.parts.Slack), fmt.Sprintf(`"vertices_with_settings": %d,`, len(c.settings)))
	}
}
