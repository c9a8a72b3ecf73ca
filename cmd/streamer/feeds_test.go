package main

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

func (d *deployment) expectCheckpoint(want brute.Graph) {
	d.t.Helper()
	paths, err := checkpoint.List(d.state)
	must(d.t, err)
	saved, err := checkpoint.ReadFile(paths[0])
	if must(d.t, err); !maps.Equal(brute.Collect(saved.Graph.Edges()), want) || len(want) < 5 {
		d.t.Errorf("the graph is %v, not %v", brute.Collect(saved.Graph.Edges()), want)
	}
}

// Recovery starts from a fresh checkpoint, from a stale one, and from the logs alone. Each time it must
// reach the log's digest, and every batch must agree with brute force.
func TestEachFeedSurvivesKills(t *testing.T) {
	for name, s := range shapes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const partitions, share = 3, 200
			d, rest := deploy(t, kafkatest.New(t), partitions), s.tellings(5*share)
			meanings := map[[2]int64]func(*brute.Links){}
			produce := func() {
				records := []*kgo.Record{{Topic: d.input, Key: []byte("bad"), Value: []byte("{")}}
				for _, x := range rest[:share] {
					x.Topic, x.Partition = d.input, int32(crc32.ChecksumIEEE(x.Key)%partitions)
					records = append(records, x.Record)
				}
				records[0].Timestamp = records[1].Timestamp
				d.Produce(records...)
				for _, x := range rest[:share] {
					meanings[[2]int64{int64(x.Partition), x.Offset}] = x.means
				}
				rest = rest[share:]
			}
			start := func(interval string) *process {
				return d.run(append(strings.Fields(s.flags), "--batch", "23", "--stretch", "1.5", "--checkpoint-interval", interval)...)
			}

			produce()
			p := start("5ms")
			d.settle(p)
			p.await("a checkpoint", func() bool { s := p.status(); return s.Checkpoint != nil && s.Checkpoint.Seq > 1 })
			produce()
			p.kill()
			for range 2 {
				p = start("1h")
				produce()
				d.settle(p)
				p.kill()
				contains(t, p.log.String(), "from_checkpoint=true")
			}
			d.state = t.TempDir()
			p = start("1h")
			produce()
			d.settle(p)
			p.terminate()

			twin := s.twin()
			log, want := d.AuditFeed(func(records []*kgo.Record) brute.Graph {
				for _, r := range records {
					if means := meanings[[2]int64{int64(r.Partition), r.Offset}]; means != nil {
						means(twin)
					}
				}
				return twin.Graph()
			}, d.diffs, d.input)
			d.expectCheckpoint(want)
			if dead := d.Records(d.dead); log.Starts != 1 || len(dead) < 5 || slices.ContainsFunc(dead, func(r *kgo.Record) bool { return string(r.Key) != "bad" }) {
				t.Errorf("there are %d resets and %d dead letters", log.Starts, len(dead))
			}
		})
	}
}

// kcatLine prints a record as "kcat -J" does.
func kcatLine(r *kgo.Record) string {
	text := func(b []byte) any {
		if b == nil {
			return nil
		}
		return string(b)
	}
	line := map[string]any{"topic": "old", "partition": 0, "offset": 0, "tstype": "create", "ts": r.Timestamp.UnixMilli(), "broker": 1, "key": text(r.Key), "payload": text(r.Value)}
	var headers []any
	for _, h := range r.Headers {
		headers = append(headers, h.Key, text(h.Value))
		line["headers"] = headers
	}
	encoded, _ := json.Marshal(line)
	return string(encoded) + "\n"
}

func TestEachFeedIsReadFromAFileBySendAndReplay(t *testing.T) {
	for name, s := range shapes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var file strings.Builder
			twin, flags := s.twin(), strings.Fields(s.flags)
			for _, x := range s.tellings(400) {
				file.WriteString(kcatLine(x.Record))
				x.means(twin)
			}
			out, _ := streamer(t, 0, file.String(), append([]string{"replay", "--batch", "7", "--stretch", "1", "-"}, flags...)...)
			replica := wire.NewReplica()
			var last *wire.Diff
			for line := range strings.Lines(out) {
				var err error
				if last, err = wire.DecodeDiff([]byte(line)); err == nil {
					_, _, err = replica.Apply(last, -1)
				}
				must(t, err)
			}
			must(t, twin.Graph().CheckSpanner(brute.Collect(replica.Spanner().Edges()), 1))

			d := deploy(t, kafkatest.New(t), 3)
			d.send(file.String(), flags...)
			p := d.run(flags...)
			d.settle(p)
			p.terminate()
			if d.expectCheckpoint(twin.Graph()); d.Follow(d.diffs).Last().GraphSum != last.GraphSum {
				t.Error("replay ended with another graph")
			}
		})
	}
}

// Lines without times of their own are ordered by send, though a delete by ends has another key than its links.
func TestSendKeepsTheOrderOfLinksAndEdges(t *testing.T) {
	t.Parallel()
	var file strings.Builder
	twin := &brute.Links{}
	for _, x := range shapes["links"].tellings(600) {
		fmt.Fprintf(&file, "%s\n", x.Value)
		x.means(twin)
	}
	d := deploy(t, kafkatest.New(t), 4)
	d.send(file.String())
	p := d.run()
	d.settle(p)
	contains(t, p.get("/metrics"), `streamer_spread_events_total{shard="0"} 0`)
	p.terminate()
	d.expectCheckpoint(twin.Graph())

	if g, _ := readLinked(t, file.String(), "--field-link", "link"); !maps.Equal(g, twin.Graph()) {
		t.Error("read whole, the file gives another graph")
	}
}

// readLinked returns the graph that build reads.
func readLinked(t *testing.T, file string, flags ...string) (g brute.Graph, log string) {
	var said strings.Builder
	cmd := newBuild()
	cmd.SetErr(&said)
	cmd.SetIn(strings.NewReader(file))
	must(t, cmd.ParseFlags(flags))
	whole, _, err := (&fileFlags{}).readGraph(cmd, "-")
	must(t, err)
	return brute.Collect(whole.Edges()), said.String()
}

func TestAnExportKeepsLinkIDs(t *testing.T) {
	t.Parallel()
	const file = `{"op":"insert","u":"a","v":"b","w":2,"link":"x","pin":true}
{"op":"insert","u":"b","v":"a","w":5,"link":"y"}
+ b c 3
`
	d := deploy(t, kafkatest.New(t), 1)
	d.send(file)
	p := d.run()
	d.settle(p)
	p.terminate()
	described, _ := streamer(t, 0, "", "checkpoint", "inspect", d.state)
	contains(t, described, `"links": 2`, `"feed": {`)
	exported, _ := streamer(t, 0, "", "checkpoint", "export", d.state)
	contains(t, exported, `"pin":true`)
	if built, _ := streamer(t, 0, exported+`{"op":"delete","link":"x"}`, "build", "-"); !strings.Contains(built, "a b 5\n") || !strings.Contains(built, "b c 3\n") {
		t.Errorf("from %q it built %q", exported, built)
	}
	_, log := streamer(t, 0, "", "checkpoint", "export", "--output-format", "csv", d.state)
	contains(t, log, "keeps link ids")
}

func TestSendKeepsFieldsThatItDoesNotRead(t *testing.T) {
	t.Parallel()
	const line = `{"op":"insert","u":"b","v":"a","seen":1797847200}`
	d := deploy(t, kafkatest.New(t), 1)
	d.send(line)
	if r := d.Records(d.input)[0]; string(r.Key) != "a|b" || string(r.Value) != line {
		t.Errorf("got %s %s", r.Key, r.Value)
	}
}

func TestFaultsInAFeedFileNameTheirLine(t *testing.T) {
	for _, c := range []struct{ flags, file, want string }{
		{"--edge-ttl 1m", "# c\n+ a b\n", "stdin:2: --edge-ttl needs a time"},
		{"--format compacted", "+ a b 2\n" + `{"key":"a|b","payload":""}`, "stdin:2: the value is empty"},
		{"--format debezium", "+ a b\n", "stdin:1: --format debezium reads lines of JSON"},
		{"--field-w km", `{"op":"insert","u":"a","v":"b","km":"7,5"}`, `stdin:1: km is "7,5"`},
	} {
		_, log := streamer(t, 1, c.file, append([]string{"replay", "-"}, strings.Fields(c.flags)...)...)
		contains(t, log, c.want)
	}
	_, log := streamer(t, 2, "", "replay", "--format", "debezium", "--metric", "te", "-")
	contains(t, log, "--metric does not apply")
}

func TestALinkFieldThatMayBeNoIDBringsAWarning(t *testing.T) {
	const file = `{"op":"insert","u":"a","v":"b","link":"fibre"}` + "\n" + `{"op":"insert","u":"c","v":"d","link":"fibre"}`
	for flags, edges := range map[string]int{"": 1, "--field-link link": 1, "--field-link none": 2} {
		out, log := streamer(t, 0, file, append([]string{"replay", "-"}, strings.Fields(flags)...)...)
		if contains(t, out, fmt.Sprintf(`"graph_edges":%d`, edges)); strings.Contains(log, "--field-link none") != (flags == "") {
			t.Errorf("with %q it said %q", flags, log)
		}
		if g, log := readLinked(t, file, strings.Fields(flags)...); len(g) != edges || strings.Contains(log, "--field-link none") != (flags == "") {
			t.Errorf("read whole with %q, it is %v, and said %q", flags, g, log)
		}
	}
}

func TestTheDryRunWritesNothing(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.Embedded(t), 2)
	d.diffs, d.state = d.Name(), filepath.Join(d.state, "new")
	d.Produce(&kgo.Record{Topic: d.input, Value: []byte("\x1b[2Jbad\n")})
	d.Produce(kafkatest.Events(d.input, 1, brute.EdgeUpdates(1, 10, 50, brute.Unit)...)...)
	var writes atomic.Int64
	d.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce, kmsg.CreateTopics, kmsg.OffsetCommit, kmsg.InitProducerID, kmsg.JoinGroup}, Count: -1, Observe: true,
		When: func(kmsg.Request) bool { writes.Add(1); return false }})
	args := d.runArgs("--brokers", d.brokers(), "--dry-run", "--dry-run-records", "5")
	out, log := streamer(t, 0, "", args...)
	contains(t, out, d.input+"/0@0 bad: invalid JSON", `value "\x1b[2Jbad\n"`, "/0@4 ")
	contains(t, log, "read 5 records", "1 bad")
	_, log = streamer(t, 1, "", append(args, "--topics", "absent")...)
	contains(t, log, "absent")

	topics, err := d.Admin().ListTopics(t.Context())
	must(t, err)
	if _, err := os.Stat(d.state); err == nil || writes.Load() > 0 || len(topics) != 2 || strings.Contains(out, "@5") || strings.Contains(out, "\x1b") {
		t.Errorf("%d writes, the topics %v, the folder %v, and:\n%s", writes.Load(), topics.Names(), err, out)
	}
	if d.Produce(&kgo.Record{Topic: d.input}); writes.Load() == 0 {
		t.Error("the test would not have seen a write")
	}
}

func TestTheDryRunFailsIfItUnderstandsNothing(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.Embedded(t), 1)
	args := d.runArgs("--brokers", d.brokers(), "--dry-run", "--op-ignore", "hello")
	streamer(t, 0, "", args...) // an empty topic proves nothing wrong
	for _, step := range []struct {
		value  string
		status int
	}{{`{"from":"a"}`, 1}, {`{"op":"hello"}`, 1}, {`{"op":"insert","u":"a","v":"b"}`, 0}} {
		d.Produce(&kgo.Record{Topic: d.input, Value: []byte(step.value)})
		out, _ := streamer(t, step.status, "", args...)
		contains(t, out, "@0 bad: op is missing")
	}
}
