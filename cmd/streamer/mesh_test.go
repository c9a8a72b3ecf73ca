package main

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

var (
	meshPromise = brute.MeshPromise{Stretch: 2, Slack: 5, Hops: 4, Survive: 1}
	meshArgs    = []string{"--stretch", "2", "--slack", "5", "--hops", "4", "--survive", "1", "--max-degree", "6", "--smooth", "3", "--calm", "4"}
)

// measurements returns rounds of noisy delays among hosts, with lost links, lost hosts and new settings among them.
func measurements(hosts, rounds int) (updates []graph.Update) {
	r := rand.New(rand.NewPCG(1, 2))
	name := func(i int) string { return fmt.Sprint("h", i) }
	for range rounds {
		for u := range hosts {
			for v := range u {
				updates = append(updates, brute.Insert(name(u), name(v), math.Hypot(float64(u%4-v%4), float64(u/4-v/4))*(10+8*r.Float64())))
			}
		}
		edit := graph.VertexEdit{Name: name(r.IntN(hosts)), Relay: new(r.IntN(4) > 0), Zone: new([]string{"", "a", "b", "c"}[r.IntN(4)]), MaxDegree: new(5 * r.IntN(2))}
		updates = append(updates, edit.Update(), graph.Update{Op: graph.Delete, U: name(0), V: name(1 + r.IntN(hosts-1))})
		if r.IntN(6) == 0 {
			updates = append(updates, graph.Update{Op: graph.DeleteVertex, U: name(r.IntN(hosts))})
		}
	}
	return updates
}

// auditMesh proves every batch of the log against every failure. It returns the log, and the time in rounds at which
// each edge of the last spanner entered it.
func (d *deployment) auditMesh() (kafkatest.Log, map[[2]string]float64) {
	d.t.Helper()
	links, settings := &brute.Links{Smoothing: 3}, brute.Settings{}
	var graphs []brute.Graph
	var allSettings []brute.Settings
	var events []int
	log, _ := d.AuditFeed(func(records []*kgo.Record) brute.Graph {
		for _, r := range records {
			u, err := wire.DecodeEvent(r.Value)
			must(d.t, err)
			if settings.Apply(u); u.Op != graph.SetVertex {
				links.Apply(u, "", 0)
			}
		}
		graphs, allSettings, events = append(graphs, links.Graph()), append(allSettings, maps.Clone(settings)), append(events, len(records))
		return links.Graph()
	}, d.diffs, d.input)

	now, entered, before := 0.0, map[[2]string]float64{}, brute.Graph{}
	for i, b := range log.Batches {
		if err := graphs[i].CheckMesh(b.Spanner, allSettings[i], meshPromise); err != nil || !maps.Equal(b.Settings, allSettings[i]) {
			d.t.Fatalf("at seq %d: %v; the settings are %v, want %v", b.Seq, err, b.Settings, allSettings[i])
		}
		if b.Algorithm != "mesh" || (brute.MeshPromise{Stretch: b.Stretch, Slack: b.Slack, Hops: b.Hops, Survive: b.Survive}) != meshPromise {
			d.t.Fatalf("seq %d states %+v", b.Seq, b.Record)
		}
		if events[i] == 0 && !maps.Equal(b.Spanner, before) {
			d.t.Fatalf("seq %d moves edges without input", b.Seq)
		}
		now += float64(events[i]) / float64(max(len(graphs[i]), 1))
		maps.DeleteFunc(entered, func(p [2]string, _ float64) bool { _, in := b.Spanner[p]; return !in })
		for p := range b.Spanner {
			if _, was := before[p]; !was {
				entered[p] = now
			}
		}
		before = b.Spanner
	}
	return log, entered
}

// expectAges reads the newest checkpoint in a folder.
func expectAges(t *testing.T, folder string, want map[[2]string]float64) {
	t.Helper()
	paths, err := checkpoint.List(folder)
	must(t, err)
	_, parts, err := checkpoint.ReadFileParts(paths[0])
	must(t, err)
	if !maps.Equal(parts.Ages.Entered, want) || slices.Min(slices.Collect(maps.Values(want))) > parts.Ages.Now/2 {
		t.Errorf("at %v the edges entered at %v, want %v, and some long ago", parts.Ages.Now, parts.Ages.Entered, want)
	}
	streamer(t, 0, "", "checkpoint", "verify", folder)
}

func TestAMeshOutlivesFiftyKills(t *testing.T) {
	t.Parallel()
	const kills = 50
	d, updates := deploy(t, kafkatest.New(t), 2, "max.message.bytes=1500"), measurements(12, 60)
	peers, r := d.Name(), rand.New(rand.NewPCG(3, 3))
	start := func() *process {
		interval := []string{"5ms", "1h"}[r.IntN(2)]
		return d.run(append([]string{"--peers-topic", peers, "--batch", "30", "--checkpoint-interval", interval}, meshArgs...)...)
	}
	for i := range kills {
		p, part := start(), updates[len(updates)*i/kills:len(updates)*(i+1)/kills]
		if i%5 > 0 { // the others die in recovery
			d.settle(p)
		}
		d.Produce(kafkatest.Events(d.input, 2, part...)...)
		time.Sleep(time.Duration(r.IntN(8000)) * time.Microsecond)
		p.kill()
	}
	p := start()
	d.settle(p)
	log, entered := d.auditMesh()
	p.await("the peers to equal the spanner", func() bool { return d.HoldsPeers(peers, log.Spanner) })
	p.terminate()
	expectAges(t, d.state, entered)

	// With no input waiting, a restart writes nothing, even without a checkpoint.
	for _, d.state = range []string{d.state, t.TempDir()} {
		p = start()
		d.settle(p)
		p.terminate()
		if after := d.Follow(d.diffs); !maps.Equal(after.Spanner, log.Spanner) || after.Last().Seq != log.Last().Seq {
			t.Errorf("a restart went on from seq %d to %d", log.Last().Seq, after.Last().Seq)
		}
		expectAges(t, d.state, entered)
	}
}

func TestAStandbyTakesAMeshOverAsItIs(t *testing.T) {
	t.Parallel()
	const takeovers = 3
	d, updates := deploy(t, kafkatest.New(t), 2), measurements(12, 36)
	m := d.group(append([]string{"--batch", "30"}, meshArgs...)...)
	m.join()
	for i := range takeovers {
		m.converge(d.Ends(d.input))
		standby := m.join()
		m.converge(d.Ends(d.input))
		for part := range slices.Chunk(updates[len(updates)*i/takeovers:len(updates)*(i+1)/takeovers], 100) {
			d.Produce(kafkatest.Events(d.input, 2, part...)...)
			d.settle(standby)
		}
		if state := standby.status().State; state != metrics.Standby {
			t.Fatalf("the second member is %s", state)
		}
		seq := standby.status().Seq
		m.takeWriter().terminate()
		m.converge(d.Ends(d.input))
		standby.await("its takeover", func() bool { return strings.Contains(standby.log.String(), "from_standby=true") })
		if standby.status().Seq != seq {
			t.Errorf("the takeover went on from seq %d to %d", seq, standby.status().Seq)
		}
	}
	last := m.live[0]
	last.terminate()
	_, entered := d.auditMesh()
	folder := last.cmd.Args[slices.Index(last.cmd.Args, "--listen")+3]
	expectAges(t, folder, entered)
}

func TestAMeshStartsCleanOnABacklog(t *testing.T) {
	t.Parallel()
	d, updates := deploy(t, kafkatest.New(t), 2), measurements(12, 10)
	d.Produce(kafkatest.Events(d.input, 2, append(updates, graph.VertexEdit{Name: "h5", MaxDegree: new(1)}.Update())...)...)
	p := d.run(append([]string{"--batch", "30"}, meshArgs...)...)
	d.settle(p)
	if log, _ := d.auditMesh(); len(log.Batches) != 1 {
		t.Errorf("the backlog took %d batches", len(log.Batches))
	}
	s := p.status()
	if s.Slack != 5 || s.Hops != 4 || s.Survive != 1 || s.Additive != 5*float64(s.Vertices-1) || s.OverCap == 0 {
		t.Errorf("the status is %+v", s)
	}
	contains(t, p.get("/metrics"), fmt.Sprintf(`streamer_over_cap_vertices{shard="0"} %d`, s.OverCap), `kind="set_vertex",outcome="applied",shard="0"} 11`)
	contains(t, p.get("/v1/over-cap"), `"h5"`)
}

func TestAMeshPublishesTheBacklogUpToABadRecord(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.New(t), 1)
	d.feed(1, measurements(6, 2))
	_, log := streamer(t, 1, "", append(d.runArgs("--survive", "1", "--on-bad-event", "fail"), "--brokers", d.brokers())...)
	if last := d.Follow(d.diffs).Last(); !strings.Contains(log, fmt.Sprint("offset ", last.Input[0].To)) || last.GraphEdges == 0 {
		t.Errorf("the log ends with %+v, and the command says %s", last.Record, log)
	}
}

func TestTheUnionOfMeshShardsKeepsThePromise(t *testing.T) {
	t.Parallel()
	d, updates := deployShards(t, kafkatest.New(t), 2, 2), measurements(12, 8)
	p := d.run("--stretch", "2", "--slack", "5", "--hops", "4", "--survive", "1")
	d.settle(p)
	d.send(eventLines(t, updates))
	d.settle(p)
	spanner, settings := brute.Graph{}, brute.Settings{}
	settings.Apply(updates...)
	for line := range strings.Lines(p.get("/v1/spanner")) {
		r, err := wire.DecodeRecord([]byte(line))
		if must(t, err); r.Stretch != 2 || r.Slack != 5 || r.Additive != 5*float64(p.status().Vertices-1) || len(r.Vertices) != len(settings) {
			t.Errorf("the union states %+v", r)
		}
		for _, e := range r.Add {
			spanner[brute.Pair{e.U, e.V}] = e.W
		}
	}
	must(t, brute.Of(updates...).CheckMesh(spanner, settings, meshPromise))
}

func TestMeshFlags(t *testing.T) {
	const square = "+ a b 1\n+ b c 1\n+ c d 1\n+ d a 1\n+ a c 2\n= b relay=false\n"
	built, _ := streamer(t, 0, square, "build", "--survive", "1", "--slack", "0.5", "-")
	contains(t, built, "# algorithm=mesh stretch=3 additive=1.5 slack=0.5 hops=0 survive=1 max_degree=0\n", "a c 2")
	streamer(t, 0, built, "verify", writeFile(t, "square", square), "-")
	diffs, _ := streamer(t, 0, square, "replay", "--hops", "0", "-")
	contains(t, diffs, `"algorithm":"mesh"`, `"vertices":[{"u":"b","relay":false,"max_degree":0,"zone":""}]`)
	for flags, want := range map[string]string{
		"--survive 4": "from 0 to 3", "--hops 65": "from 1 to 64", "--algorithm mesh --redundancy 1": "--survive",
		"--algorithm greedy --hops 3": "mesh does", "--hops 3 --calm 0": "--calm is 0",
	} {
		_, log := streamer(t, 2, square, append(strings.Fields("build - "), strings.Fields(flags)...)...)
		contains(t, log, want)
	}
	_, log := streamer(t, 0, square, "build", "-")
	contains(t, log, "greedy ignores them")
}
