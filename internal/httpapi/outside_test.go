package httpapi

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

// These tests see a long search as a client does, so they cannot stop it at a chosen moment. Each repeats until it has
// seen an order of events that a search which ran to its end in one go could never give.

const chainEnd = 200_000

// chainServer runs one search at a time, on a long chain.
type chainServer struct {
	t        *testing.T
	model    *query.Model
	registry *prometheus.Registry
	address  string
}

func serveChain(t *testing.T) *chainServer {
	registry, log := prometheus.NewRegistry(), slog.New(slog.DiscardHandler)
	model := query.New(nil, metrics.New(registry), log)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	done := make(chan error)
	c := Config{MaxSearches: 1, QueryTimeout: kafkatest.Patience, Model: model, Gatherer: registry, Log: log}
	go func() { done <- New(c).Serve(t.Context(), listener) }()
	go func() { done <- model.Run(t.Context()) }()
	t.Cleanup(func() { must(t, <-done); must(t, <-done) })
	model.Apply(query.Step{Seq: 1, Reload: &query.Snapshots{Spanner: chain(chainEnd)}})
	must(t, model.Await(kafkatest.Context(t), 1))
	return &chainServer{t, model, registry, listener.Addr().String()}
}

// chain returns the path 0, 1, … n. A search along it takes many turns.
func chain(n int) graph.Snapshot {
	s := graph.Snapshot{Names: []string{"0"}}
	for v := range graph.Vertex(n) {
		s.Names, s.Links = append(s.Names, fmt.Sprint(v+1)), append(s.Links, graph.Link{U: v, V: v + 1, W: 2})
	}
	return s
}

// ask starts a query from the first vertex. The channel gives the seq of its answer, or 0 if there was none.
func (s *chainServer) ask(ctx context.Context, to int, minSeq int64) chan int64 {
	seq := make(chan int64, 1)
	go func() {
		var a struct {
			Seq int64 `json:"seq"`
		}
		r, _ := http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprintf("http://%s/v1/distance?u=0&v=%d&min_seq=%d", s.address, to, minSeq), nil)
		if response, err := http.DefaultClient.Do(r); err == nil {
			_ = json.UnmarshalRead(response.Body, &a)
			_ = response.Body.Close()
		}
		seq <- a.Seq
	}()
	return seq
}

// finished counts the searches that have run to their end.
func (s *chainServer) finished() (n float64) {
	families, err := s.registry.Gather()
	must(s.t, err)
	for _, family := range families {
		if family.GetName() != "streamer_queries_total" {
			continue
		}
		for _, m := range family.GetMetric() {
			n += m.GetCounter().GetValue()
		}
	}
	return n
}

func TestABatchAndAQueryOvertakeALongSearch(t *testing.T) {
	t.Parallel()
	s, seq := serveChain(t), int64(1)
	kafkatest.Eventually(t, "a short query to finish in the middle of a long one", func() bool {
		others, long := s.finished(), s.ask(t.Context(), chainEnd, 0)
		var seenMeanwhile int64 // the last seq that a short query saw while the long one had not finished
		for len(long) == 0 {
			seq++
			s.model.Apply(query.Step{Seq: seq})
			if got := <-s.ask(t.Context(), 1, seq); got != seq {
				t.Fatalf("a short query saw seq %d, not %d", got, seq)
			}
			others++
			if s.finished() == others {
				seenMeanwhile = seq
			}
		}
		began := <-long
		return began > 0 && began < seenMeanwhile
	})
}

// running reports whether any goroutine is in the named function.
func running(function string) bool {
	stacks := make([]byte, 1<<20)
	return bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte(function))
}

// It is not parallel, since it must not see the searches of other tests.
func TestASearchIsAbandonedWhenItsConnectionCloses(t *testing.T) {
	s := serveChain(t)
	kafkatest.Eventually(t, "a search that began and never finished", func() bool {
		ctx, leave := context.WithCancel(t.Context())
		before, long, began := s.finished(), s.ask(ctx, chainEnd, 0), false
		for !began && len(long) == 0 {
			began = running("graph.(*Searcher).dijkstra")
		}
		leave()
		kafkatest.Eventually(t, "the query to end", func() bool { return !running("queries.(*Model).Query") })
		return began && s.finished() == before
	})
}
