package examples_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/internal/testutil/schematest"
)

func TestSubscribersAgreeOnAProcessorsLog(t *testing.T) {
	for _, shards := range []int{1, 3} {
		t.Run(fmt.Sprint(shards, " shards"), func(t *testing.T) {
			const partitions = 6
			c := kafkatest.New(t)
			input, diffs := c.Topic(partitions), c.Topic(shards, "max.message.bytes=3000")
			var subscribers []subscriber
			for _, language := range available(t) {
				p := start(t, program(t, language, "subscriber", strings.Join(c.Brokers, ","), diffs)...)
				subscribers = append(subscribers, subscriber{language, p, p.lines, spanner{}})
			}

			// The second processor recovers from the log, and rebuilds the spanner for another stretch.
			// Without tidying, neither writes anything once it has settled.
			schema, random, sent := schematest.Load(t, "diff"), rand.New(rand.NewPCG(1, 2)), 0
			for _, stretch := range []string{"5", "2"} {
				run := startProcessor(t, c, input, diffs, "--stretch", stretch, "--batch", "200", "--tidy", "off")
				records := kafkatest.Events(input, partitions, churn(random, 2000)...)
				c.Produce(records...)
				sent += len(records)
				schema.Describes(t, run.settle(t, sent))
				run.kill(t)
			}
			logs, union, _ := c.AuditShards(diffs, input)
			for _, r := range c.Records(diffs) {
				schema.Describes(t, r.Value)
			}
			for shard, log := range logs {
				if log.Records == len(log.Batches) {
					t.Errorf("shard %d has no split batch", shard)
				}
			}

			// One shard gives one sequence of states. Several may be interleaved in any way, to the same end.
			for _, sub := range subscribers {
				take := func() { must(t, sub.spanner.apply(next(t, sub.language, sub.lines))) }
				for i := 0; shards == 1 && i < len(logs[0].Batches); i++ {
					if take(); !maps.Equal(sub.spanner, plain(logs[0].Batches[i].Spanner)) {
						t.Fatalf("%s shows another spanner after seq %d", sub.language, logs[0].Batches[i].Seq)
					}
				}
				for want := plain(union); !maps.Equal(sub.spanner, want); {
					take()
				}
				if said := sub.process.log.String(); strings.Contains(said, "at offset") {
					t.Errorf("%s found fault with the log:\n%s", sub.language, said)
				}
			}
		})
	}
}

func plain[P ~[2]string](edges map[P]float64) spanner {
	s := spanner{}
	for ends, w := range edges {
		s[ends] = w
	}
	return s
}

// churn returns inserts and deletes with names and weights that are easy to garble.
func churn(random *rand.Rand, count int) (updates []graph.Update) {
	name := func() string {
		return fmt.Sprint([]string{"", "é", "～", "😀", `"|\`, "\n"}[random.IntN(6)], random.IntN(15))
	}
	for range count {
		u := graph.Update{Op: graph.Insert, U: name(), V: name(), W: []float64{1, 1e-7, 1e21}[random.IntN(3)] * (1 + random.Float64())}
		if len(updates) > 0 && random.IntN(3) == 0 {
			u = updates[random.IntN(len(updates))]
			u.Op, u.W = graph.Delete, 0
		}
		updates = append(updates, u)
	}
	return updates
}

func TestTheSchemaDescribesEachKindOfPromise(t *testing.T) {
	schema := schematest.Load(t, "diff")
	for field, flags := range map[string]string{
		"redundancy": "--redundancy 1", "weight_tolerance": "--weight-tolerance 0.1",
		"emulator": "--algorithm emulator", "ignore_weights": "--ignore-weights",
	} {
		replay := command(kafkatest.Context(t), program(t, "Go", "streamer", strings.Fields("replay --batch 2 - "+flags)...))
		replay.Stdin = strings.NewReader("+ a b\n+ b c\n+ c a\n- a b\n")
		out, err := replay.Output()
		must(t, err)
		if schema.Describes(t, out); !strings.Contains(string(out), `"`+field+`":`) {
			t.Errorf("%s gives no %s: %s", flags, field, out)
		}
	}
}

func startProcessor(t *testing.T, c *kafkatest.Cluster, input, diffs string, flags ...string) *process {
	return start(t, program(t, "Go", "streamer", slices.Concat([]string{
		"run", "--brokers", strings.Join(c.Brokers, ","), "--topics", input, "--diff-topic", diffs,
		"--on-bad-event", "fail", "--offsets-group", "", "--state-dir", t.TempDir(), "--listen", "127.0.0.1:0",
	}, flags)...)...)
}

var listening = regexp.MustCompile(`listen=([\d.:]+)`)

// settle returns a processor's /v1/spanner, once it has published that many records of input.
func (p *process) settle(t *testing.T, records int) []byte {
	kafkatest.Eventually(t, "the processor's address", func() bool { return listening.MatchString(p.log.String()) })
	server := "http://" + listening.FindStringSubmatch(p.log.String())[1]
	kafkatest.Eventually(t, "the processor to catch up", func() bool {
		var status struct {
			Ready    bool
			Seq      int
			QuerySeq int `json:"query_seq"`
			Input    []struct{ Offset int }
		}
		body, _ := kafkatest.Get(t, server+"/v1/status")
		must(t, json.Unmarshal(body, &status))
		read := 0
		for _, input := range status.Input {
			read += input.Offset
		}
		return status.Ready && read == records && status.QuerySeq == status.Seq
	})
	body, _ := kafkatest.Get(t, server+"/v1/spanner")
	return body
}
