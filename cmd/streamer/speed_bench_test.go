package main

import (
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// The benchmarks named Speed are those that scripts/compare/speed puts on the performance page.

// recorded returns the events of the file under SPANSTREAM_DATA that has the given name before its first dot.
func recorded(b *testing.B, name string) []graph.Update {
	var found string
	_ = filepath.WalkDir(os.Getenv("SPANSTREAM_DATA")+string(filepath.Separator), func(path string, _ fs.DirEntry, _ error) error {
		if os.Getenv("SPANSTREAM_DATA") == "" {
			return fs.SkipAll
		} else if strings.HasPrefix(filepath.Base(path), name+".") {
			found = path
		}
		return nil
	})
	if found == "" {
		b.Skipf("SPANSTREAM_DATA has no file %s.*", name)
	}
	file, err := eventfile.Open(found, nil)
	must(b, err)
	defer file.Close()
	events, err := file.Read(nil, 1<<30)
	must(b, err)
	return events
}

func shuffled(b *testing.B, name string) []graph.Update {
	events := recorded(b, name)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
	return events
}

func deleteOf(u graph.Update) graph.Update { return graph.Update{Op: graph.Delete, U: u.U, V: u.V} }

// window goes twice through the edges, and keeps the newest half of them alive.
func window(edges []graph.Update) (events []graph.Update) {
	m := len(edges)
	for i := range 2 * m {
		if events = append(events, edges[i%m]); i >= m/2 {
			events = append(events, deleteOf(edges[(i-m/2)%m]))
		}
	}
	return events
}

// randomEdges has a mean degree of 20.
func randomEdges(count int) []graph.Update {
	names, edges, r := make([]string, count/10), make([]graph.Update, count), rand.New(rand.NewPCG(2, 2))
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	for i := range edges {
		edges[i] = brute.Insert(names[r.IntN(len(names))], names[r.IntN(len(names))], 1)
	}
	return edges
}

func BenchmarkSpeedReplay(b *testing.B) {
	for _, name := range []string{"as-733", "ego-twitter", "facebook-mit8", "openflights", "planetlab-490"} {
		b.Run(name, func(b *testing.B) {
			var events []graph.Update
			switch name {
			case "as-733":
				events = recorded(b, name)
			case "ego-twitter":
				events = shuffled(b, name)
			default:
				events = window(shuffled(b, name))
			}
			b.ReportMetric(float64(len(events)), "events")
			b.ReportMetric(float64(len(events))/costOfReplay(b, events, "--tidy", "off").wall.Seconds(), "events/s-untidied")
			b.ReportMetric(float64(len(events))/costOfReplay(b, events).wall.Seconds(), "events/s")
		})
	}
}

// Each update is a batch of its own: an edge is deleted, and later inserted again.
func BenchmarkSpeedOneUpdate(b *testing.B) {
	edges := shuffled(b, "ego-twitter")
	e, _ := engine.New(engine.Options{})
	_, err := e.Apply(edges...)
	must(b, err)
	e.Tidy()
	const updates = 200_000
	began := time.Now()
	for i := range updates / 2 {
		_, _ = e.Apply(deleteOf(edges[i+1000]))
		_, _ = e.Apply(edges[i])
	}
	b.ReportMetric(float64(time.Since(began).Nanoseconds())/updates/1000, "µs/update")
}

// The pause is the call that the stream waits for, and the most that the copy then delays any one batch.
func BenchmarkSpeedPause(b *testing.B) {
	edges := randomEdges(10_000_000)
	e, _ := engine.New(engine.Options{Workers: 2})
	for batch := range slices.Chunk(edges, 10_000) {
		_, _ = e.Apply(batch...)
	}
	edges = slices.Clone(edges[:100_000])
	runtime.GC()
	var freezing, batch time.Duration
	for round := range 5 {
		began := time.Now()
		frozen, copied := e.Freeze(), make(chan struct{})
		freezing = max(freezing, time.Since(began))
		go func() {
			frozen()
			close(copied)
		}()
		for i, waiting := round, true; waiting; i++ {
			began := time.Now()
			_, _ = e.Apply(deleteOf(edges[i%len(edges)]), edges[(i+9)%len(edges)])
			select {
			case <-copied:
				waiting = false
			default:
			}
			batch = max(batch, time.Since(began))
		}
	}
	b.ReportMetric(milliseconds(freezing), "ms-freeze")
	b.ReportMetric(milliseconds(batch), "ms-batch")
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
