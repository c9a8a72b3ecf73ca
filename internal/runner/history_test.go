package runner_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/runner"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

// moment is one shard after one batch, by brute force.
type moment struct {
	kafkatest.Batch
	graph    brute.Graph
	pins     brute.Pins
	settings brute.Settings
}

// moments reads whole logs with the tests' own subscriber, and applies the input that each batch names.
func (r *rig) moments() (shards [][]moment) {
	logs, _, _ := r.AuditShards(r.config.DiffTopic, r.input)
	input := map[int][]*kgo.Record{}
	for _, record := range r.Records(r.input) {
		input[int(record.Partition)] = append(input[int(record.Partition)], record)
	}
	for _, log := range logs {
		var all []moment
		g, pins, settings := brute.Graph{}, brute.Pins{}, brute.Settings{}
		for _, b := range log.Batches {
			var runs [][]*kgo.Record
			for _, read := range b.Input {
				runs = append(runs, input[read.Partition][read.From:read.To])
			}
			for _, record := range kafkatest.Merge(runs) {
				if u, err := wire.DecodeEvent(record.Value); err == nil {
					g.Apply(u)
					pins.Apply(u)
					settings.Apply(u)
				}
			}
			all = append(all, moment{b, maps.Clone(g), maps.Clone(pins), maps.Clone(settings)})
		}
		shards = append(shards, all)
	}
	return shards
}

// historian asks a History, and keeps its warnings.
type historian struct {
	runner.History
	t        *testing.T
	warnings []string
}

func (r *rig) historian() *historian {
	h := &historian{t: r.t, History: runner.History{Client: r.Product(), DiffTopic: r.config.DiffTopic}}
	h.Warn = func(message string) { h.warnings = append(h.warnings, message) }
	return h
}

// read takes an empty point for the latest.
func (h *historian) read(in, at string) (*runner.Past, error) {
	var point runner.Point
	if at != "" {
		var err error
		point, err = runner.ParsePoint(at, time.Now())
		must(h.t, err)
	}
	if in == "graph" {
		return h.Graph(kafkatest.Context(h.t), point)
	}
	return h.Spanner(kafkatest.Context(h.t), point)
}

// expect holds the spanner and the graph at a point to the union of one moment of each shard.
func (h *historian) expect(at string, want ...moment) {
	h.t.Helper()
	h.expectIn("spanner", at, want...)
	h.expectIn("graph", at, want...)
}

func (h *historian) expectIn(in, at string, want ...moment) {
	h.t.Helper()
	past, err := h.read(in, at)
	if err != nil {
		h.t.Fatalf("the %s at %q: %v", in, at, err)
	}
	var graphs []brute.Graph
	var stamps runner.Stamps
	pins, gotPins, settings := brute.Pins{}, brute.Pins{}, want[0].settings.Sorted()
	for _, m := range want {
		stamps = append(stamps, runner.Stamp{Seq: m.Seq, Time: m.Time})
		if in == "graph" {
			graphs = append(graphs, m.graph)
			maps.Copy(pins, m.pins)
		} else {
			graphs = append(graphs, m.Spanner)
		}
		for i, s := range settings { // a vertex relays while it does in any shard
			settings[i].NoRelay = s.NoRelay && m.settings[s.Name].NoRelay
		}
	}
	for id := range past.Graph.EdgeIDs() {
		if e := past.Graph.Edge(id); past.Graph.Pinned(id) {
			gotPins[brute.PairOf(e.U, e.V)] = true
		}
	}
	switch first := want[0]; {
	case !slices.Equal(past.Stamps, stamps):
		h.t.Fatalf("the %s at %q is that of %v, not %v", in, at, past.Stamps, stamps)
	case !maps.Equal(brute.Collect(past.Graph.Edges()), brute.Union(graphs...)) || !maps.Equal(gotPins, pins):
		h.t.Fatalf("the %s at %q has the wrong edges or pins", in, at)
	case !slices.Equal(past.Graph.AllSettings(), slices.DeleteFunc(settings, graph.VertexSettings.IsDefault)):
		h.t.Fatalf("the %s at %q has the settings %v", in, at, past.Graph.AllSettings())
	case in == "spanner" && (past.Promise.Stretch != first.Stretch || past.Promise.Slack != first.Slack || past.Promise.Hops != first.Hops ||
		past.Promise.Additive != first.Slack*float64(max(past.Graph.NumVertices()-1, 0))):
		h.t.Fatalf("the spanner at %q promises %+v", at, past.Promise)
	}
}

func (h *historian) refuses(in, at string, phrases ...string) {
	h.t.Helper()
	past, err := h.read(in, at)
	for _, phrase := range phrases {
		if past != nil || err == nil || !strings.Contains(err.Error(), phrase) {
			h.t.Fatalf("the %s at %q: got %v, want %q", in, at, err, phrase)
		}
	}
}

func (h *historian) mustHaveWarned(phrase string) {
	h.t.Helper()
	if !strings.Contains(strings.Join(h.warnings, "\n"), phrase) {
		h.t.Fatalf("%q is not among the warnings %q", phrase, h.warnings)
	}
	h.warnings = nil
}

func seqsOf(moments ...moment) string {
	var seqs []string
	for _, m := range moments {
		seqs = append(seqs, fmt.Sprint(m.Seq))
	}
	return strings.Join(seqs, ",")
}

// writeReset has a processor write a reset, and no other batch but resets.
func (r *rig) writeReset() {
	interval, before := r.config.ResetInterval, r.Ends(r.config.DiffTopic)
	r.config.ResetInterval = 5 * time.Millisecond
	in := r.start()
	in.await("a reset in each shard", func() bool {
		now := r.Ends(r.config.DiffTopic)
		return !slices.ContainsFunc(slices.Collect(maps.Keys(now)), func(p int32) bool { return now[p] == before[p] })
	})
	in.stop()
	r.config.ResetInterval = interval
}

func TestEveryPointOfThePastIsThatOfBruteForce(t *testing.T) {
	for _, c := range []struct {
		shards int
		mesh   bool
	}{{1, false}, {1, true}, {2, false}, {3, true}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			r := parallel(t, 2*c.shards)
			r.config.Shards, r.config.Batch, r.supply = c.shards, 15, brute.MeshUpdates(uint64(c.shards), 14, 300, brute.Tenths)
			if c.mesh {
				r.config.Engine.Algorithm, r.config.Engine.Slack, r.config.Engine.Hops = engine.Mesh, 2, 4
			}
			for range 2 {
				in := r.start()
				in.settle()
				r.send(150)
				r.sendText("a bad record")
				in.settle()
				in.stop()
				r.writeReset()
			}
			shards := r.moments()
			h := r.historian()
			longest := len(slices.MaxFunc(shards, func(a, b []moment) int { return len(a) - len(b) }))
			for i := range longest {
				var want []moment
				for shard, all := range shards { // each seq of each shard, beside unrelated ones of the others
					want = append(want, all[(i+3*shard)%len(all)])
				}
				h.StateDir = []string{"", r.config.StateDir}[i%2]
				h.expect(seqsOf(want...), want...)
			}
			for _, m := range shards[0][len(shards[0])/2:] {
				var want []moment
				for _, all := range shards {
					by := slices.DeleteFunc(slices.Clone(all), func(other moment) bool { return other.Time.After(m.Time) })
					want = append(want, by[len(by)-1])
				}
				h.expect(m.Time.Format(time.RFC3339Nano), want...)
			}
			var last []moment
			for _, all := range shards {
				last = append(last, all[len(all)-1])
			}
			h.expect("", last...)
			h.expect("0s", last...)
			h.refuses("spanner", seqsOf(append(last, last[0])...), "one seq for each")
			h.refuses("graph", "2001-01-01", "the spanner goes back to seq 1", "and the graph to seq 1")
			if len(h.warnings) > 0 || longest < 8 {
				t.Errorf("%d batches, and the warnings %q", longest, h.warnings)
			}
		})
	}
}

func TestThePastAfterRetention(t *testing.T) {
	for _, count := range []int{1, 2} {
		t.Run(fmt.Sprint(count, " shards"), func(t *testing.T) {
			r := parallel(t, count)
			r.config.Shards, r.config.Batch, r.config.KeepCheckpoints, r.config.CheckpointTopic = count, 20, 50, r.Name()
			r.session(100)
			resets := r.Ends(r.config.DiffTopic)
			r.writeReset()
			r.session(100)
			read, saved := r.Ends(r.input), r.Ends(r.config.DiffTopic)
			r.session(100)
			r.session(100)
			shards := r.moments()
			// at returns each shard's batch so far from an offset, or its last. No batch here has two records.
			at := func(offsets map[int32]int64, step int) (want []moment) {
				for i, all := range shards {
					want = append(want, all[min(int(offsets[int32(i)])+step, len(all)-1)])
				}
				return want
			}
			for i := range count {
				r.Trim(r.config.DiffTopic, i, resets[int32(i)]-1) // which leaves a batch without its reset
			}
			h, oldest := r.historian(), seqsOf(at(resets, 0)...)
			h.refuses("spanner", seqsOf(at(resets, -1)...), "before the oldest whole reset", "spanner goes back to seq "+oldest+" (20", "graph to seq "+oldest+" (20")
			for step := range len(shards[0]) - int(resets[0]) {
				h.expect(seqsOf(at(resets, step)...), at(resets, step)...)
			}

			for i := range count {
				r.Trim(r.input, i, read[int32(i)])
			}
			h.expectIn("spanner", oldest, at(resets, 0)...)
			h.refuses("graph", "", "input is lost", "--state-dir", "spanner goes back to seq "+oldest, "the graph has no known start")
			h.StateDir = r.config.StateDir
			h.refuses("graph", seqsOf(at(saved, -2)...), "input is lost", "graph to seq "+seqsOf(at(saved, -1)...)+" (20")
			for step := -1; step < len(shards[0])-int(saved[0]); step++ {
				h.expect(seqsOf(at(saved, step)...), at(saved, step)...)
			}
			h.StateDir, h.CheckpointTopic = "", r.config.CheckpointTopic
			h.expect("", at(saved, 1000)...)
			h.refuses("graph", oldest, "graph to seq "+seqsOf(at(saved, 1000)...)+" (20")

			r.Trim(r.config.DiffTopic, 0, saved[0])
			h.refuses("spanner", "", "holds no whole reset")
		})
	}
}
