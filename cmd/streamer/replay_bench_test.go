package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/runner/replay"
	"github.com/spanstream/spanstream/internal/shard"
)

// eachDataFile runs a benchmark on every file in the folder SPANSTREAM_DATA.
func eachDataFile(b *testing.B, run func(b *testing.B, path string)) {
	folder := os.Getenv("SPANSTREAM_DATA")
	if folder == "" {
		b.Skip("SPANSTREAM_DATA names no folder of event files or edge lists")
	}
	files, err := os.ReadDir(folder)
	must(b, err)
	for _, f := range files {
		name, _, _ := strings.Cut(f.Name(), ".")
		b.Run(name, func(b *testing.B) { run(b, filepath.Join(folder, f.Name())) })
	}
}

// BenchmarkReplay times the whole command.
func BenchmarkReplay(b *testing.B) {
	eachDataFile(b, func(b *testing.B, path string) {
		for b.Loop() {
			if execute(b.Context(), []string{"replay", path}, nil, io.Discard, os.Stderr) != 0 {
				b.FailNow()
			}
		}
	})
}

// streamOf returns a file's events. If they are all inserts, it shuffles them, and then deletes and
// inserts again one in four.
func streamOf(b *testing.B, path string) []graph.Update {
	file, err := eventfile.Open(path, nil)
	must(b, err)
	defer file.Close()
	events, err := file.Read(nil, 1<<30)
	if must(b, err); slices.ContainsFunc(events, func(u graph.Update) bool { return u.Op != graph.Insert }) {
		return events
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
	for run := range slices.Chunk(events[:len(events)/4], 1000) {
		for _, u := range run {
			events = append(events, graph.Update{Op: graph.Delete, U: u.U, V: u.V})
		}
		events = append(events, run...)
	}
	return events
}

// measure runs the engine as replay does, without the reading and the writing.
func measure(b *testing.B, o engine.Options, tidy bool, events []graph.Update) {
	for b.Loop() {
		driver, err := replay.NewDriver(shard.Config{Decoder: feed.Default(), Engine: engine.Config{Options: o}, Rebuild: tidy})
		must(b, err)
		changes := 0
		for updates := range slices.Chunk(events, 1000) {
			batch, err := driver.Apply(b.Context(), shard.Input{Events: links.Batch{Updates: updates}})
			must(b, err)
			changes += batch.Diff.Change.Len()
		}
		last := driver.End()
		changes += last.Diff.Change.Len()
		sizes := last.Stats.Sizes
		b.ReportMetric(float64(sizes.SpannerEdges), "edges")
		b.ReportMetric(100*sizes.SpannerWeight/sizes.GraphWeight, "%weight")
		b.ReportMetric(float64(changes)/float64(len(events)), "churn")
	}
	b.ReportMetric(float64(b.N*len(events))/b.Elapsed().Seconds(), "events/s")
}

// BenchmarkChoices gives the first table of docs/guides/choosing.md. Run it with -benchtime 1x.
func BenchmarkChoices(b *testing.B) {
	eachDataFile(b, func(b *testing.B, path string) {
		events := streamOf(b, path)
		b.Run("greedy-1.5", func(b *testing.B) { measure(b, engine.Options{Stretch: 1.5}, true, events) })
		b.Run("greedy-3-untidied", func(b *testing.B) { measure(b, engine.Options{}, false, events) })
		b.Run("greedy-3-redundancy-1", func(b *testing.B) { measure(b, engine.Options{Redundancy: 1}, true, events) })
		for _, algorithm := range []string{"greedy", "cluster"} {
			for _, stretch := range []float64{3, 5, 10} {
				b.Run(fmt.Sprint(algorithm, "-", stretch), func(b *testing.B) { measure(b, engine.Options{Algorithm: algorithm, Stretch: stretch}, true, events) })
			}
		}
	})
}

// BenchmarkTolerance runs each file as it is, and with noise in place of its own changes: its last
// graph, sent 20 times with each weight off by up to 5%.
func BenchmarkTolerance(b *testing.B) {
	eachDataFile(b, func(b *testing.B, path string) {
		events, last, r := streamOf(b, path), graph.New(), rand.New(rand.NewPCG(1, 2))
		_, err := last.Apply(events...)
		must(b, err)
		var noise []graph.Update
		for range 20 {
			for e := range last.Edges() {
				noise = append(noise, graph.Update{Op: graph.Insert, U: e.U, V: e.V, W: e.W * (0.95 + 0.1*r.Float64())})
			}
		}
		for _, tolerance := range []float64{0, 0.05, 0.1, 0.2, 0.5} {
			b.Run(fmt.Sprint("recorded/", tolerance), func(b *testing.B) { measure(b, engine.Options{Tolerance: tolerance}, true, events) })
			b.Run(fmt.Sprint("noise/", tolerance), func(b *testing.B) { measure(b, engine.Options{Tolerance: tolerance}, true, noise) })
		}
	})
}
