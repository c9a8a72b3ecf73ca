package main

import (
	"fmt"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/producer"
)

// BenchmarkSoak sends a processor 10 million events over ever-new vertex names, with 30,000 edges
// alive, and prints its memory and goroutines after each million. Run it with -benchtime 1x -v.
func BenchmarkSoak(b *testing.B) {
	const live, perStep, steps, reports = 30_000, 20_000, 500, 10
	edge := func(i int) graph.Update { // each vertex links to three of the fifty before it
		return brute.Insert(fmt.Sprint("vertex-", 50+i/3), fmt.Sprint("vertex-", i/3+i%3*16+i*7%16), float64(1+i%5))
	}
	d := deploy(b, kafkatest.New(b), 3)
	p := d.run("--checkpoint-interval", "5s")
	events, err := producer.NewEvents(b.Context(), producer.EventsConfig{Brokers: d.Brokers, Topic: d.input})
	must(b, err)
	defer events.Close()
	for next := 0; b.Loop(); {
		for step := 1; step <= steps; step++ {
			var updates []graph.Update
			for ; len(updates) < perStep; next++ {
				if updates = append(updates, edge(next)); next >= live {
					old := edge(next - live)
					updates = append(updates, graph.Update{Op: graph.Delete, U: old.U, V: old.V})
				}
			}
			must(b, events.Send(b.Context(), updates...))
			if d.settle(p); step%(steps/reports) == 0 {
				b.Logf("%2d million events: %d edges, %3.0f MiB resident, %3.0f MiB heap goal, %.0f goroutines", step*perStep/1e6,
					p.status().GraphEdges, p.metric("process_resident_memory_bytes")/(1<<20), p.metric("go_memstats_next_gc_bytes")/(1<<20), p.metric("go_goroutines"))
			}
		}
	}
}
