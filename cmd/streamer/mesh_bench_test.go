package main

import (
	"bytes"
	"cmp"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

// nearestPlusRandom is what overlays usually do. In turns, each vertex links to its next nearest neighbour and then to
// a random one, until there are so many edges.
func nearestPlusRandom(b *testing.B, g *graph.Graph, edges int) *graph.Graph {
	n, _ := g.IDLimits()
	r, links, byWeight := rand.New(rand.NewPCG(1, 1)), graph.New(), make([][]graph.EdgeID, n)
	for v := range byWeight {
		for _, e := range g.Neighbours(graph.Vertex(v)) {
			byWeight[v] = append(byWeight[v], e)
		}
		slices.SortStableFunc(byWeight[v], func(a, b graph.EdgeID) int { return cmp.Compare(g.Weight(a), g.Weight(b)) })
	}
	for turn := 0; links.NumEdges() < edges; turn++ {
		own := byWeight[turn%n]
		if len(own) == 0 {
			continue
		}
		pick := min(turn/n/2, len(own)-1)
		if turn/n%2 == 1 {
			pick = r.IntN(len(own))
		}
		e := g.Edge(own[pick])
		_, err := links.Apply(brute.Insert(e.U, e.V, e.W))
		must(b, err)
	}
	return links
}

// BenchmarkBackbones gives the table of backbones in docs/guides/choosing.md. Run it with -benchtime 1x.
func BenchmarkBackbones(b *testing.B) {
	wanted := verify.Promise{Mesh: true, Stretch: 1.5, Slack: 10, Hops: 4}
	eachDataFile(b, func(b *testing.B, path string) {
		g, _, err := new(fileFlags).readGraph(newBuild(), path)
		must(b, err)
		describe := func(b *testing.B, spanner *graph.Graph) {
			shape := verify.Describe(g, spanner, false, 0)
			b.ReportMetric(float64(spanner.NumEdges()), "edges")
			b.ReportMetric(float64(shape.MaxDegree), "max-degree")
			b.ReportMetric(float64(shape.NewCutVertices), "cut-vertices")
			var router verify.Router
			for survive, unit := range []string{"%no-route", "%no-route-after-failure"} {
				broken, p := 0, wanted
				p.Survive = survive
				for e := range g.Edges() {
					if v, _ := router.CheckEdge(spanner, e, p, 0); v != nil {
						broken++
					}
				}
				b.ReportMetric(100*float64(broken)/float64(g.NumEdges()), unit)
			}
		}
		tight, edges := engine.Options{Stretch: wanted.Stretch}, 0
		for _, c := range []struct {
			name string
			engine.Config
		}{
			{"greedy-3", engine.Config{}},
			{"greedy-1.5", engine.Config{Options: tight}},
			{"greedy-1.5-redundancy-2", engine.Config{Options: engine.Options{Stretch: wanted.Stretch, Redundancy: 2}}},
			{"mesh-any-hops", engine.Config{Options: tight, Slack: 10, Survive: 1}},
			{"mesh-survive-2", engine.Config{Options: tight, Slack: 10, Hops: 4, Survive: 2}},
			{"mesh-capped", engine.Config{Options: tight, Slack: 10, Hops: 4, Survive: 1, MaxDegree: 16}},
			{"mesh", engine.Config{Options: tight, Slack: 10, Hops: 4, Survive: 1}},
		} {
			b.Run(c.name, func(b *testing.B) {
				var built engine.Built
				for b.Loop() {
					built, _, err = c.Build(b.Context(), g)
					must(b, err)
				}
				spanner, _ := built.Spanner.Graph()
				edges = spanner.NumEdges()
				describe(b, spanner)
			})
		}
		b.Run("nearest-plus-random", func(b *testing.B) { describe(b, nearestPlusRandom(b, g, edges)) })
	})
}

// BenchmarkStillness gives the table of moves in docs/guides/choosing.md. Run it with -benchtime 1x.
func BenchmarkStillness(b *testing.B) {
	const mesh = "--slack 20 --hops 4 --survive 1 "
	eachDataFile(b, func(b *testing.B, path string) {
		for _, flags := range []string{
			"--redundancy 1", "--redundancy 1 --smooth 5", mesh, mesh + "--smooth 5", mesh + "--smooth 5 --max-degree 20",
			mesh + "--smooth 5 --calm 10", mesh + "--smooth 5 --calm 60", mesh + "--smooth 5 --tidy off",
		} {
			b.Run(strings.NewReplacer(mesh, "mesh ", "--", "").Replace(flags), func(b *testing.B) {
				var out bytes.Buffer
				for b.Loop() {
					out.Reset()
					if execute(b.Context(), append([]string{"replay", "--stretch", "2", path}, strings.Fields(flags)...), nil, &out, io.Discard) != 0 {
						b.FailNow()
					}
				}
				reportMoves(b, out.Bytes())
			})
		}
	})
}

// reportMoves gives the share of the spanner that enters or leaves in a round, over the last two thirds of a log.
func reportMoves(b *testing.B, log []byte) {
	var moves, rounds []float64 // by batch
	var events int64
	replica := wire.NewReplica()
	for line := range bytes.Lines(log) {
		d, err := wire.DecodeDiff(line)
		must(b, err)
		outcome, change, err := replica.Apply(d, -1)
		if must(b, err); outcome == wire.Complete {
			moves = append(moves, float64(len(change.Added)+len(change.Removed))/float64(d.Edges))
			rounds, events = append(rounds, float64(d.Input[0].To-events)/float64(d.GraphEdges)), d.Input[0].To
		}
	}
	var moved, passed float64
	for i := len(moves) / 3; i < len(moves); i++ {
		moved, passed = moved+moves[i], passed+rounds[i]
	}
	b.ReportMetric(100*moved/passed, "%moved")
	b.ReportMetric(float64(replica.Spanner().NumEdges()), "edges")
	b.ReportMetric(float64(b.N)*float64(events)/b.Elapsed().Seconds(), "events/s")
}
