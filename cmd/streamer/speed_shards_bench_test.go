package main

import (
	"fmt"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

// The same backlog, at the defaults, for one shard on one core and for two on two. The runs take turns.
func BenchmarkSpeedShards(b *testing.B) {
	events := shuffled(b, "ego-twitter")
	d := deploy(b, kafkatest.New(b), 2)
	for run := range slices.Chunk(events, 100_000) {
		d.Produce(kafkatest.Events(d.input, 2, run...)...)
	}
	var times [3][]time.Duration
	for range 5 {
		for shards := 1; shards <= 2; shards++ {
			b.Setenv("GOMAXPROCS", fmt.Sprint(shards))
			d.diffs, d.state = d.Topic(shards), b.TempDir()
			p, took := d.drain(len(events))
			p.kill()
			times[shards] = append(times[shards], took)
		}
	}
	b.ReportMetric(median(times[1]).Seconds(), "s-one")
	b.ReportMetric(median(times[2]).Seconds(), "s-two")
	b.ReportMetric(median(times[1]).Seconds()/median(times[2]).Seconds(), "speedup")
}

// A window of a million edges slides, and its writer is stopped again and again. The clock runs from the line that the
// standby logs on getting the shard, to the first diff of its own that a subscriber can read.
func BenchmarkSpeedTakeover(b *testing.B) {
	const live = 1_000_000
	edges := shuffled(b, "ego-twitter")
	var events []graph.Update
	for i := range 200_000 {
		events = append(events, edges[live+i], deleteOf(edges[i]))
	}
	d := loaded(b, edges[:live])
	m := d.group()
	m.join()
	m.converge(d.Ends(d.input))
	defer d.trickle(benchPartitions, events)()
	var fromShard, fromSignal []time.Duration
	for range 5 {
		standby := m.join()
		m.converge(nil)
		time.Sleep(10 * time.Second)
		name, writer := standby.status().Writer, m.takeWriter()
		client := d.Client(kgo.ConsumeTopics(d.diffs), kgo.ConsumeResetOffset(kgo.NewOffset().At(d.Ends(d.diffs)[0])))
		signalled := time.Now()
		go writer.terminate()
		for seen := false; !seen; {
			for r := range client.PollFetches(kafkatest.Context(b)).RecordsAll() {
				diff, err := wire.DecodeDiff(r.Value)
				must(b, err)
				seen = seen || diff.Writer == name
			}
		}
		published := time.Now()
		client.Close()
		given, err := time.Parse(time.RFC3339, regexp.MustCompile(`time=(\S+) .*divided.*standby=false`).FindStringSubmatch(standby.log.String())[1])
		must(b, err)
		contains(b, standby.log.String(), "from_standby=true")
		fromShard, fromSignal = append(fromShard, published.Sub(given)), append(fromSignal, published.Sub(signalled))
		<-writer.exited
		standby.await("its role", func() bool { return standby.status().State == metrics.Running })
	}
	b.ReportMetric(milliseconds(median(fromShard)), "ms-median")
	b.ReportMetric(milliseconds(slices.Max(fromShard)), "ms-max")
	b.ReportMetric(milliseconds(slices.Max(fromSignal)), "ms-max-from-SIGTERM")
}

// Edges kept at stretch 3, once tidied: by the union of shards under two kinds of key, and by a second stage at stretch 3.
func BenchmarkShardSizes(b *testing.B) {
	thin := func(updates []graph.Update) (kept []graph.Update) {
		e, err := engine.New(engine.Options{})
		must(b, err)
		_, err = e.Apply(updates...)
		must(b, err)
		e.Tidy()
		for edge := range e.Spanner().Edges() {
			kept = append(kept, brute.Insert(edge.U, edge.V, edge.W))
		}
		return kept
	}
	keys := map[string]func(graph.Update) []byte{"edge": wire.EventKey, "vertex": func(u graph.Update) []byte { return []byte(min(u.U, u.V)) }}
	for _, name := range []string{"ego-facebook", "ego-twitter", "email-enron", "openflights", "planetlab-490", "road-rome99"} {
		b.Run(name, func(b *testing.B) {
			edges, partitioner := shuffled(b, name), kgo.StickyKeyPartitioner(nil).ForTopic("")
			b.ReportMetric(float64(len(edges)), "0-graph")
			b.ReportMetric(float64(len(thin(edges))), "01-shard")
			for kind, key := range keys {
				for _, shards := range []int{2, 4, 16} {
					parts, largest := make([][]graph.Update, shards), 0
					for _, u := range edges {
						i := partitioner.Partition(&kgo.Record{Key: key(u)}, shards)
						parts[i] = append(parts[i], u)
					}
					var union []graph.Update
					for _, part := range parts {
						union, largest = append(union, thin(part)...), max(largest, len(part))
					}
					if b.ReportMetric(float64(len(union)), fmt.Sprintf("%02d-by-%s", shards, kind)); shards == 4 {
						b.ReportMetric(float64(len(thin(union))), "04-by-"+kind+"-thinned")
						b.ReportMetric(float64(largest*shards)/float64(len(edges)), "04-by-"+kind+"-skew")
					}
				}
			}
		})
	}
}
