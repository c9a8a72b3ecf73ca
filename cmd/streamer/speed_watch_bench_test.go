package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// A backlog of as-733, once and eight times over, with and without 1,000 watches of random pairs and an alert topic. The
// processor time is that of the whole process, up to a clean stop, by which every alert is written.
func BenchmarkSpeedWatches(b *testing.B) {
	for _, times := range []int{1, 8} {
		b.Run(fmt.Sprint("x", times), func(b *testing.B) { benchWatches(b, slices.Repeat(recorded(b, "as-733"), times)) })
	}
}

func benchWatches(b *testing.B, events []graph.Update) {
	const rounds = 11
	vertices := map[string]bool{}
	for edge := range brute.Of(events...) {
		vertices[edge[0]], vertices[edge[1]] = true, true
	}
	names, random := slices.Sorted(maps.Keys(vertices)), rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	for i := range 1000 {
		ends := random.Perm(len(names))
		fmt.Fprintf(&text, "- {name: w%d, u: %s, v: %s, above: 4}\n", i, names[ends[0]], names[ends[1]])
	}
	file, source := watchFile(b, text.String()), loaded(b, events)
	var wall, processor [2][]time.Duration
	var alerts int64
	for round := range 2 * rounds {
		d, topic, watched := deploy(b, source.Cluster, benchPartitions), source.Name(), round%2
		d.input = source.input
		p, took := d.drain(len(events), [][]string{nil, {"--watch", file, "--alert-topic", topic}}[watched]...)
		if p.terminate(); watched == 1 {
			alerts = d.Ends(topic)[0]
		}
		wall[watched] = append(wall[watched], took)
		processor[watched] = append(processor[watched], p.cmd.ProcessState.UserTime()+p.cmd.ProcessState.SystemTime())
	}
	median := func(times []time.Duration) float64 {
		return milliseconds(slices.Sorted(slices.Values(times))[rounds/2])
	}
	b.ReportMetric(median(wall[0]), "ms-without")
	b.ReportMetric(100*(median(wall[1])/median(wall[0])-1), "%-slower")
	b.ReportMetric(100*(slices.Min(wall[1]).Seconds()/slices.Min(wall[0]).Seconds()-1), "%-slower-at-best")
	b.ReportMetric(median(processor[0]), "ms-cpu-without")
	b.ReportMetric(median(processor[1]), "ms-cpu-with")
	b.ReportMetric(float64(alerts), "alerts")
}
