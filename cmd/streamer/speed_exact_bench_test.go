package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/minheap"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/oracle"
)

// gridEdges has whole weights from 100 to 1,000.
func gridEdges(side int) (edges []graph.Update) {
	r := rand.New(rand.NewPCG(3, 3))
	for v := range side * side {
		if v%side > 0 {
			edges = append(edges, brute.Insert(fmt.Sprint(v-1), fmt.Sprint(v), float64(100+r.IntN(901))))
		}
		if v >= side {
			edges = append(edges, brute.Insert(fmt.Sprint(v-side), fmt.Sprint(v), float64(100+r.IntN(901))))
		}
	}
	return edges
}

// BenchmarkExact asks auto for the paths between random pairs, by name. Beside it a textbook search from both ends
// finds only their distances, on plain arrays. Every answer of auto must have that distance.
func BenchmarkExact(b *testing.B) {
	for _, name := range []string{
		"road-ny", "grid-700", "planetlab-490", "ego-twitter",
		"ego-facebook", "email-enron", "facebook-mit8", "openflights", "road-rome99", "rocketfuel-1239",
	} {
		b.Run(name, func(b *testing.B) {
			if name == "grid-700" {
				newContest(b, gridEdges(700)).atRest()
			} else {
				newContest(b, recorded(b, name)).atRest()
			}
		})
	}
	b.Run("stream", func(b *testing.B) {
		edges := recorded(b, "road-ny")
		newContest(b, edges).underStream(edges)
	})
}

// BenchmarkGridMemory gives the grid to a processor at its defaults, and then asks it for paths on four connections.
// The peak is the whole process's, and includes a rebuild of the spanner and a checkpoint.
func BenchmarkGridMemory(b *testing.B) {
	const side, askers, each = 700, 4, 500
	edges := gridEdges(side)
	d := loaded(b, edges)
	p, _ := d.drain(len(edges))
	for _, ready := range []func() bool{
		func() bool { return p.metric("streamer_tidies_total") > 0 },
		func() bool { return p.metric("streamer_checkpoint_size_bytes") > 0 },
		func() bool {
			return p.metric("streamer_oracle_exact_index_bytes")*p.metric("streamer_oracle_exact_current") > 0
		},
	} {
		p.awaitLong("the processor to settle", ready)
	}
	var asking sync.WaitGroup
	began := time.Now()
	for i := range uint64(askers) {
		asking.Go(func() {
			r := rand.New(rand.NewPCG(i, 5))
			for range each {
				p.get(fmt.Sprintf("/v1/path?u=%d&v=%d", r.IntN(side*side), r.IntN(side*side)))
			}
		})
	}
	asking.Wait()
	b.ReportMetric(askers*each/time.Since(began).Seconds(), "queries/s")
	b.ReportMetric(p.memory("VmRSS")/1e6, "MB")
	b.ReportMetric(p.memory("VmHWM")/1e6, "MB-peak")
	p.kill()
}

// contest is an oracle, as the service sets it up, and pairs to ask it about.
type contest struct {
	b      *testing.B
	graph  *graph.Graph
	oracle *oracle.Oracle
	pairs  [][2]string
}

func newContest(b *testing.B, edges []graph.Update) *contest {
	c := &contest{b: b, graph: graph.New(), pairs: make([][2]string, 20_000)}
	_, err := c.graph.Apply(edges...)
	must(b, err)
	c.graph.PrepareSearches()
	c.oracle, err = oracle.New(c.graph, oracle.Options{})
	must(b, err)
	c.oracle.DeferApproximate()
	began := time.Now()
	must(b, c.oracle.Refresh(b.Context()))
	b.ReportMetric(time.Since(began).Seconds(), "s-build")
	stats := c.oracle.AutoStats()
	b.ReportMetric(float64(stats.Bytes)/float64(c.graph.NumEdges()), "B/edge")
	b.ReportMetric(1, string(stats.Strategy))
	names, r := c.graph.Names(), rand.New(rand.NewPCG(1, 2))
	for i := range c.pairs {
		c.pairs[i] = [2]string{names[r.IntN(len(names))], names[r.IntN(len(names))]}
	}
	return c
}

// timed calls ask for each number up to count, or for two seconds, and returns the mean time and how far it got.
func timed(count int, ask func(int)) (each float64, done int) {
	runtime.GC()
	began := time.Now()
	for ; done < count && (done%32 != 0 || time.Since(began) < 2*time.Second); done++ {
		ask(done)
	}
	return float64(time.Since(began)) / float64(done), done
}

// searchPlainly returns the mean time of the textbook search, and the distances of as many pairs as it had time for.
// The pairs whose vertices have left the graph come out as NaN.
func (c *contest) searchPlainly() (each float64, truth []float64) {
	plain, ids := newPlainSearch(c.graph), make([][2]graph.Vertex, len(c.pairs))
	for i, p := range c.pairs {
		ids[i][0], ids[i][1] = c.graph.Pair(p[0], p[1])
	}
	truth = make([]float64, len(ids))
	each, done := timed(len(ids), func(i int) { truth[i] = plain.distance(ids[i]) })
	return each, truth[:done]
}

func (c *contest) check(truth []float64) {
	sum, count := 0.0, 0.0
	for i, want := range truth {
		if math.IsNaN(want) {
			continue
		}
		a, err := c.oracle.Query(c.pairs[i][0], c.pairs[i][1], oracle.Auto)
		if err != nil || a.Method != oracle.Exact || a.Distance > want*brute.Tolerance || want > a.Distance*brute.Tolerance {
			c.b.Fatalf("%v: got %v by %s, %v; want %v", c.pairs[i], a.Distance, a.Method, err, want)
		}
		if want > 0 && !math.IsInf(want, 1) {
			sum, count = sum+a.Distance/want, count+1
		}
	}
	c.b.ReportMetric(sum/count, "stretch")
}

func (c *contest) report(plain, auto float64) {
	c.b.ReportMetric(0, "ns/op")
	c.b.ReportMetric(plain/1000, "µs/plain")
	c.b.ReportMetric(auto/1000, "µs/auto")
	c.b.ReportMetric(plain/auto, "times")
}

// atRest takes the best of three rounds of each.
func (c *contest) atRest() {
	plain, auto := math.Inf(1), math.Inf(1)
	var truth []float64
	for range 3 {
		var each float64
		each, truth = c.searchPlainly()
		plain = min(plain, each)
		each, _ = timed(len(c.pairs), func(i int) { _, _ = c.oracle.Query(c.pairs[i][0], c.pairs[i][1], oracle.Auto) })
		auto = min(auto, each)
	}
	c.check(truth)
	c.report(plain, auto)
}

// underStream asks without a break for ten seconds, while 50 updates come every 10 ms and another goroutine refreshes.
// A tenth of them delete an edge. The rest give one from half to twice its first weight, which may bring it back. The
// time of a query includes what it waits for them and for repairs.
func (c *contest) underStream(edges []graph.Update) {
	const perBatch, interval, length = 50, 10 * time.Millisecond, 10 * time.Second
	plain, _ := c.searchPlainly()
	ctx, cancel := context.WithTimeout(c.b.Context(), length)
	defer cancel()
	began, changed, updates := time.Now(), make(chan struct{}, 1), 0
	var others sync.WaitGroup
	others.Go(func() {
		defer close(changed)
		r, batch := rand.New(rand.NewPCG(4, 4)), make([]graph.Update, perBatch)
		for due := began; ctx.Err() == nil; due = due.Add(interval) {
			time.Sleep(time.Until(due))
			for i := range batch {
				batch[i] = edges[r.IntN(len(edges))]
				batch[i].W = math.Round(batch[i].W * math.Exp2(2*r.Float64()-1))
				if r.IntN(10) == 0 {
					batch[i].Op = graph.Delete
				}
			}
			if err := c.oracle.Apply(batch...); err != nil {
				c.b.Error(err)
			}
			updates += len(batch)
			select {
			case changed <- struct{}{}:
			default:
			}
		}
	})
	others.Go(func() {
		for range changed {
			if err := c.oracle.Refresh(ctx); err != nil && ctx.Err() == nil {
				c.b.Error(err)
			}
		}
	})
	queries, searches := 0, 0
	for i := 0; ctx.Err() == nil; i++ {
		p := c.pairs[i%len(c.pairs)]
		a, err := c.oracle.Query(p[0], p[1], oracle.Auto)
		if err == nil { // a delete may have taken a vertex's last edge
			queries++
		}
		if a.Fallback != "" {
			searches++
		}
	}
	took := time.Since(began)
	others.Wait()
	after, truth := c.searchPlainly()
	c.check(truth)
	c.report(min(plain, after), float64(took)/float64(queries))
	c.b.ReportMetric(float64(updates)/took.Seconds(), "updates/s")
	c.b.ReportMetric(100*float64(searches)/float64(queries), "%searched")
}

// plainSearch is bidirectional Dijkstra, or bidirectional breadth-first search if every weight is 1.
type plainSearch struct {
	start, to []int32
	weights   []float64 // by arc; nil if every weight is 1

	distances [2][]float64
	heaps     [2]minheap.Heap
	seen      []uint8 // by vertex: 1 + the side that has reached it
	reached   [2][]int32
}

func newPlainSearch(g *graph.Graph) *plainSearch {
	n, _ := g.IDLimits()
	s := &plainSearch{start: []int32{0}, seen: make([]uint8, n)}
	for v := range graph.Vertex(n) {
		for w, e := range g.Neighbours(v) {
			s.to = append(s.to, int32(w))
			if !g.Unweighted() {
				s.weights = append(s.weights, g.Weight(e))
			}
		}
		s.start = append(s.start, int32(len(s.to)))
		s.distances = [2][]float64{append(s.distances[0], math.Inf(1)), append(s.distances[1], math.Inf(1))}
	}
	return s
}

func (s *plainSearch) distance(ends [2]graph.Vertex) (d float64) {
	switch {
	case min(ends[0], ends[1]) < 0:
		return math.NaN()
	case ends[0] == ends[1]:
		return 0
	case s.weights == nil:
		return s.breadthFirst(ends)
	}
	return s.dijkstra(ends)
}

func (s *plainSearch) dijkstra(ends [2]graph.Vertex) float64 {
	for side, v := range ends {
		for _, w := range s.reached[side] {
			s.distances[side][w] = math.Inf(1)
		}
		s.distances[side][v], s.reached[side] = 0, append(s.reached[side][:0], int32(v))
		s.heaps[side] = append(s.heaps[side][:0], minheap.Item{ID: int32(v)})
	}
	best, h := math.Inf(1), &s.heaps
	for side := 0; len(h[0]) > 0 && len(h[1]) > 0 && h[0][0].Key+h[1][0].Key < best; side = 1 - side {
		mine, theirs, u := s.distances[side], s.distances[1-side], h[side].Pop()
		if u.Key > mine[u.ID] {
			continue
		}
		for a := s.start[u.ID]; a < s.start[u.ID+1]; a++ {
			if v, d := s.to[a], u.Key+s.weights[a]; d < mine[v] {
				mine[v], s.reached[side] = d, append(s.reached[side], v)
				h[side].Push(d, v)
				if d+theirs[v] < best {
					best = d + theirs[v]
				}
			}
		}
	}
	return best
}

// breadthFirst grows the side with the smaller front by a level at a time.
func (s *plainSearch) breadthFirst(ends [2]graph.Vertex) float64 {
	for _, list := range s.reached {
		for _, v := range list {
			s.seen[v] = 0
		}
	}
	for side, v := range ends {
		s.seen[v], s.reached[side] = uint8(1+side), append(s.reached[side][:0], int32(v))
	}
	var front [2]int // where it starts in reached
	for hops := 1.0; ; hops++ {
		side := 0
		if len(s.reached[1])-front[1] < len(s.reached[0])-front[0] {
			side = 1
		}
		level := s.reached[side][front[side]:]
		if len(level) == 0 {
			return math.Inf(1)
		}
		front[side] = len(s.reached[side])
		for _, u := range level {
			for _, v := range s.to[s.start[u]:s.start[u+1]] {
				if s.seen[v] == 0 {
					s.seen[v], s.reached[side] = uint8(1+side), append(s.reached[side], v)
				} else if s.seen[v] != uint8(1+side) {
					return hops
				}
			}
		}
	}
}
