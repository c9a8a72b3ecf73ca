package page_test

import (
	"context"
	"log/slog"
	"net"
	"sync"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/httpapi"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/testutil/enginetest"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

var must = kafkatest.Must

// server is the real engine, query side and routes. The test plays the processor, so it decides the state.
type server struct {
	t       testing.TB
	url     string
	model   *query.Model
	engine  *engine.Engine
	gate    *gate
	replica bool
	frozen  sync.RWMutex // locked while the status is not to be answered

	mu     sync.Mutex
	status metrics.Status
}

type settings struct {
	engine  engine.Config
	token   string
	replica bool

	description string
}

func serve(t *testing.T, c settings) *server {
	t.Parallel()
	s := &server{t: t, replica: c.replica}
	s.status = metrics.Status{State: metrics.Recovering, Kafka: true, Writer: "first", DiffTopic: "spanner-diffs"}
	var err error
	s.engine, err = c.engine.New()
	must(t, err)
	registry, log, options := prometheus.NewRegistry(), slog.New(slog.DiscardHandler), &oracle.Options{}
	if c.replica {
		options = nil
	}
	s.model = query.New(options, metrics.New(registry), log)
	listener := listen(t)
	s.gate, s.url = &gate{Listener: listener}, "http://"+listener.Addr().String()+"/"
	config := httpapi.Config{Token: c.token, MaxSearches: 2, QueryTimeout: kafkatest.Patience, Model: s.model, Gatherer: registry, Log: log}
	config.Description = c.description
	config.Status = func() metrics.Status {
		s.frozen.RLock()
		defer s.frozen.RUnlock()
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.status
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context())) // it outlives the tab
	done := make(chan error)
	go func() { done <- httpapi.New(config).Serve(ctx, s.gate) }()
	go func() { done <- s.model.Run(ctx) }()
	t.Cleanup(func() { cancel(); must(t, <-done); must(t, <-done) })
	return s
}

func listen(t *testing.T) net.Listener {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	return listener
}

// restart plays a process that begins again with another name and an empty log, as the demo does.
func (s *server) restart() {
	var err error
	s.engine, err = engine.Config{}.New()
	must(s.t, err)
	s.report(func(status *metrics.Status) { status.Writer, status.Seq = "second", 0 })
	s.publish()
}

func (s *server) report(change func(*metrics.Status)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.status)
}

// publish makes one diff of the updates. The first ends the recovery.
func (s *server) publish(updates ...graph.Update) {
	result, err := s.engine.Apply(updates...)
	must(s.t, err)
	g, spanner, promise := s.engine.Graph(), s.engine.Spanner(), s.engine.Guarantee()
	s.report(func(status *metrics.Status) {
		step := query.Step{Seq: status.Seq + 1, Batch: enginetest.Describe(s.engine, result.Change, nil, false), Updates: updates, SpannerOnly: s.replica}
		offset := int64(len(updates))
		if step.Seq == 1 {
			step.Reload = &query.Snapshots{Graph: g.Snapshot(), Spanner: spanner, Vertices: g.AllSettings()}
			status.State, status.Ready = metrics.Running, true
		} else {
			offset += status.Input[0].Offset
		}
		s.model.Apply(step)
		status.Algorithm, status.Emulator, status.Input = promise.Algorithm, promise.Emulator, []metrics.Progress{{Topic: "edges", Offset: offset}}
		status.IgnoreWeights = promise.IgnoreWeights
		status.Slack, status.Hops, status.Survive = promise.Slack, promise.Hops, promise.Survive
		status.Sizes = metrics.Sizes{
			Seq: step.Seq, Stretch: promise.Stretch, Additive: promise.Additive,
			Vertices: g.NumVertices(), GraphEdges: g.NumEdges(), SpannerEdges: len(spanner.Links),
		}
	})
}

// gate cuts a server off, and keeps its port meanwhile.
type gate struct {
	net.Listener
	mu    sync.Mutex
	shut  bool
	conns []net.Conn
}

func (g *gate) Accept() (net.Conn, error) {
	conn, err := g.Listener.Accept()
	g.mu.Lock()
	defer g.mu.Unlock()
	if err == nil && g.shut {
		_ = conn.Close()
	} else if err == nil {
		g.conns = append(g.conns, conn)
	}
	return conn, err
}

func (g *gate) set(shut bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, conn := range g.conns {
		_ = conn.Close()
	}
	g.shut, g.conns = shut, nil
}
