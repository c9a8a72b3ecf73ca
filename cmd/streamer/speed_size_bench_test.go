package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// numberedEdges returns edges whose ends are given by their index, with weights from 1 to heaviest.
func numberedEdges(count, heaviest int, ends func(i int) (u, v int)) []graph.Update {
	edges, r := make([]graph.Update, count), rand.New(rand.NewPCG(2, 2))
	for i := range edges {
		u, v := ends(i)
		edges[i] = brute.Insert(fmt.Sprint(u), fmt.Sprint(v), float64(1+r.IntN(heaviest)))
	}
	return edges
}

// awaitLong is await for work that may take minutes.
func (p *process) awaitLong(what string, holds func() bool) {
	for began := time.Now(); !holds(); time.Sleep(time.Second) {
		if time.Since(began) > 10*time.Minute {
			p.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// The resident size of run at its defaults. The peak includes the backlog, its rebuilds and a checkpoint.
func BenchmarkSpeedSize(b *testing.B) {
	const lull = 20 * time.Second // for the process to give its garbage back
	for _, shape := range []struct {
		name  string
		edges func() []graph.Update
	}{
		{"random", func() []graph.Update { return randomEdges(1_000_000) }},
		{"path", func() []graph.Update { return numberedEdges(200_000, 1, func(i int) (u, v int) { return i, i + 1 }) }},
		{"triangles", func() []graph.Update {
			return numberedEdges(201_000, 30, func(i int) (u, v int) { return i, i - i%3 + (i+1)%3 })
		}},
	} {
		b.Run(shape.name, func(b *testing.B) {
			edges := shape.edges()
			count := float64(len(edges))
			d := loaded(b, edges)
			p, _ := d.drain(len(edges))
			d.settle(p)
			p.awaitLong("a rebuild and a checkpoint", func() bool { return p.status().Tidied && p.metric("streamer_checkpoint_size_bytes") > count })
			time.Sleep(lull)
			b.ReportMetric(count, "edges")
			b.ReportMetric(p.memory("VmRSS")/count, "B/edge")
			b.ReportMetric(p.memory("VmHWM")/count, "B/edge-peak")

			query := fmt.Sprintf("/v1/distance?u=%s&v=%s&method=oracle", edges[0].U, edges[0].V)
			p.awaitLong("the approximate index", func() bool { return strings.Contains(p.get(query), `"method":"oracle"`) })
			time.Sleep(lull)
			b.ReportMetric(p.memory("VmRSS")/count, "B/edge-indexed")
			p.kill()
		})
	}
}
