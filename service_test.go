package spanstream_test

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

var must = kafkatest.Must

func newConfig(t *testing.T, c *kafkatest.Cluster, partitions int) spanstream.Config {
	config := spanstream.DefaultConfig()
	config.Brokers, config.Topics, config.DiffTopic, config.DeadLetterTopic = c.Brokers, []string{c.Topic(partitions)}, c.Name(), c.Name()
	config.StateDir, config.Batch, config.Tidy, config.CommitOffsets = t.TempDir(), 20, false, false
	config.Telemetry.Logger = slog.New(slog.DiscardHandler)
	return config
}

// start runs a service until stop is called, which returns its error.
func start(t *testing.T, s *spanstream.Service) (stop func() error) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- s.Run(ctx) }()
	stop = sync.OnceValue(func() error {
		cancel()
		return <-done
	})
	t.Cleanup(func() { _ = stop() })
	return stop
}

func run(t *testing.T, config spanstream.Config) (s *spanstream.Service, stop func() error) {
	s, err := spanstream.New(config)
	must(t, err)
	return s, start(t, s)
}

// settle waits until queries see so many records.
func settle(t *testing.T, s *spanstream.Service, records int) {
	t.Helper()
	kafkatest.Eventually(t, "the input to be published", func() bool {
		status, read := s.Status(), int64(0)
		for _, p := range status.Input {
			read += p.Offset
		}
		return status.Ready && read == int64(records) && status.QuerySeq == status.Seq
	})
}

func expectStop(t *testing.T, config spanstream.Config, phrase string) {
	t.Helper()
	s, err := spanstream.New(config)
	must(t, err)
	if err := s.Run(kafkatest.Context(t)); err == nil || !strings.Contains(err.Error(), phrase) {
		t.Fatalf("got %v, want %q", err, phrase)
	}
}

// Rivals make each other lose races, and so miss batches. One of them starts late, from nothing but the logs.
func TestOnCommitGivesThePublishedSpannerThroughLostRaces(t *testing.T) {
	t.Parallel()
	c := kafkatest.New(t)
	config, updates := newConfig(t, c, 2), brute.EdgeUpdates(1, 20, 700, brute.Tenths)[:600]
	config.Shards = 2
	type key struct {
		shard int
		seq   int64
	}
	var seen [2]map[key]brute.Graph
	var stops []func() error
	var services []*spanstream.Service
	for i, part := range slices.Collect(slices.Chunk(updates, 300)) {
		spanners := [2]brute.Graph{{}, {}}
		seen[i], config.StateDir = map[key]brute.Graph{}, t.TempDir()
		config.OnCommit = func(b spanstream.Batch) {
			spanners[b.Shard].Apply(b.Change.Updates()...)
			if !maps.Equal(spanners[b.Shard], brute.Collect(b.Spanner.Edges())) {
				t.Errorf("at seq %d the changes do not add up to the spanner", b.Seq)
			}
			seen[i][key{b.Shard, b.Seq}] = maps.Clone(spanners[b.Shard])
		}
		s, stop := run(t, config)
		services, stops = append(services, s), append(stops, stop)
		settle(t, s, 300*i)
		for chunk := range slices.Chunk(part, 50) {
			c.Produce(kafkatest.Events(config.Topics[0], 2, chunk...)...)
		}
		settle(t, s, 300*(i+1))
	}
	settle(t, services[0], len(updates))
	must(t, errors.Join(stops[0](), stops[1]()))
	logs, _, _ := c.AuditShards(config.DiffTopic, config.Topics...)
	for i := range seen {
		for k, spanner := range seen[i] {
			batches := logs[k.shard].Batches
			at := slices.IndexFunc(batches, func(b kafkatest.Batch) bool { return b.Seq == k.seq })
			if at < 0 || !maps.Equal(spanner, batches[at].Spanner) {
				t.Fatalf("service %d was given a spanner at %+v that the log does not have", i, k)
			}
		}
		for shard, log := range logs {
			if _, ok := seen[i][key{shard, log.Last().Seq}]; !ok {
				t.Errorf("service %d never heard of the last batch of shard %d", i, shard)
			}
		}
	}
}

func TestOnCommitSaysWhenAShardIsTakenAway(t *testing.T) {
	t.Parallel()
	c := kafkatest.Embedded(t)
	config := newConfig(t, c, 2)
	config.Shards, config.Group, config.SessionTimeout = 2, c.Name(), 6*time.Second
	c.Produce(kafkatest.Events(config.Topics[0], 2, brute.EdgeUpdates(1, 20, 100, brute.Tenths)...)...)
	var mu sync.Mutex
	held := map[int]brute.Graph{}
	first := config
	first.OnCommit = func(b spanstream.Batch) {
		mu.Lock()
		defer mu.Unlock()
		if held[b.Shard] == nil {
			held[b.Shard] = brute.Graph{}
		}
		held[b.Shard].Apply(b.Change.Updates()...)
		if b.Released {
			delete(held, b.Shard)
		}
	}
	expectShards := func(n int) {
		t.Helper()
		kafkatest.Eventually(t, "the callback to hold its shards' spanners", func() bool {
			mu.Lock()
			defer mu.Unlock()
			return len(held) == n && !slices.ContainsFunc(slices.Collect(maps.Values(held)), func(g brute.Graph) bool { return len(g) == 0 })
		})
	}
	s, stopFirst := run(t, first)
	expectShards(2)
	config.StateDir = t.TempDir()
	_, stop := run(t, config)
	expectShards(1)
	must(t, stop())
	expectShards(2)
	kafkatest.Eventually(t, "it to catch up", func() bool { return s.Status().Ready && s.Status().Lag == 0 })
	must(t, stopFirst())
	logs, _, _ := c.AuditShards(config.DiffTopic, config.Topics...)
	for shard, log := range logs {
		if !maps.Equal(held[shard], log.Last().Spanner) {
			t.Errorf("the callback's spanner of shard %d is wrong", shard)
		}
	}
}

func TestImportingThePackageServesNoProfiles(t *testing.T) {
	if _, pattern := http.DefaultServeMux.Handler(httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/debug/pprof/", nil)); pattern != "" {
		t.Errorf("the default mux serves %s", pattern)
	}
}

func TestQueriesAsMethodsAndAsRoutes(t *testing.T) {
	t.Parallel()
	c, ctx := kafkatest.New(t), kafkatest.Context(t)
	config, updates := newConfig(t, c, 1), brute.EdgeUpdates(2, 20, 200, brute.Zeros)
	config.HTTP.Token = "secret"
	s, err := spanstream.New(config)
	must(t, err)
	if _, err := s.Path(ctx, api.PathQuestion{U: "v1", V: "v2"}); !errors.Is(err, spanstream.ErrNotLoaded) {
		t.Errorf("before it runs: %v", err)
	}
	stop := start(t, s)
	c.Produce(kafkatest.Events(config.Topics[0], 1, updates...)...)
	settle(t, s, len(updates))
	replica, err := spanstream.NewReplica(spanstream.ReplicaConfig{Log: consumer.SubscriberConfig{Brokers: c.Brokers, Topic: config.DiffTopic}, Telemetry: config.Telemetry})
	must(t, err)
	start(t, replica)

	last, g := c.Follow(config.DiffTopic).Last(), brute.Of(updates...)
	truth := g.Distances()
	for _, service := range []*spanstream.Service{s, replica} {
		must(t, service.Await(ctx, last.Seq))
		spanner, err := service.Spanner()
		if err != nil || spanner.Seq != last.Seq || !maps.Equal(brute.Collect(spanner.Snapshot.Edges()), last.Spanner) {
			t.Fatalf("the spanner at seq %d is not the published one: %v", spanner.Seq, err)
		}
		for _, v := range truth.Names {
			a, err := service.Path(ctx, api.PathQuestion{U: truth.Names[0], V: v})
			must(t, err)
			length := *cmp.Or(a.Distance, new(math.Inf(1)))
			must(t, g.CheckAnswer(a.U, v, a.Path, length, a.Stretch, truth.Between(a.U, v)))
		}
		if _, err := service.Distance(ctx, api.PathQuestion{U: "nowhere", V: "v1"}); !errors.Is(err, api.ErrUnknownVertex) {
			t.Errorf("an unknown vertex gave %v", err)
		}
		if _, err := service.Path(ctx, api.PathQuestion{U: "v1", V: "v2", Method: "fastest"}); err == nil {
			t.Error("an unknown method was taken")
		}
	}

	handler := http.StripPrefix("/graph", s.Handler())
	for token, want := range map[string]int{"secret": http.StatusOK, "wrong": http.StatusUnauthorized} {
		for _, route := range []string{"/", "/v1/status", "/v1/spanner", "/metrics"} {
			request, reply := httptest.NewRequestWithContext(ctx, http.MethodGet, "/graph"+route, nil), httptest.NewRecorder()
			request.Header.Set("Authorization", "Bearer "+token)
			handler.ServeHTTP(reply, request)
			if reply.Code != want {
				t.Errorf("%s with the token %q: %d", route, token, reply.Code)
			}
		}
	}
	must(t, stop())
	if err := s.Await(ctx, last.Seq+1); !errors.Is(err, spanstream.ErrStopped) || s.Await(ctx, last.Seq) != nil {
		t.Errorf("waiting for a service that has stopped gave %v", err)
	}
	if err := s.Run(ctx); err == nil || s.Status().State != "stopped" {
		t.Errorf("a second run gave %v, and the state is %s", err, s.Status().State)
	}
}

func TestServicesShareAProcessAndARegistry(t *testing.T) {
	t.Parallel()
	c, registry := kafkatest.New(t), prometheus.NewRegistry()
	edgesByStream := func() map[string]float64 {
		families, err := registry.Gather()
		must(t, err)
		edges := map[string]float64{}
		for _, f := range families {
			for _, m := range f.GetMetric() {
				for _, label := range m.GetLabel() {
					if f.GetName() == "streamer_graph_edges" && label.GetName() == "stream" {
						edges[label.GetValue()] += m.GetGauge().GetValue()
					}
				}
			}
		}
		return edges
	}
	want := map[string]float64{}
	var config spanstream.Config
	var stop func() error
	for shards := 1; shards <= 2; shards++ {
		config = newConfig(t, c, 2)
		config.Shards, config.Telemetry.Registerer = shards, registry
		updates := brute.EdgeUpdates(uint64(shards), 20, 150, brute.Tenths)[:100]
		c.Produce(kafkatest.Events(config.Topics[0], 2, updates...)...)
		var s *spanstream.Service
		s, stop = run(t, config)
		settle(t, s, len(updates))
		want[config.DiffTopic] = float64(len(brute.Of(updates...)))
	}
	if got := edgesByStream(); !maps.Equal(got, want) {
		t.Errorf("the registry has %v, not %v", got, want)
	}
	expectStop(t, config, "its own Telemetry.Name")

	must(t, stop())
	if got := edgesByStream(); len(got) != 1 {
		t.Errorf("after one has stopped, the registry has %v", got)
	}
	again, _ := run(t, config)
	settle(t, again, 100)
	if got := edgesByStream(); !maps.Equal(got, want) {
		t.Errorf("after it has started again, the registry has %v, not %v", got, want)
	}
}

type renamed struct{ pingDecoder }

func (renamed) Name() string { return "ping-v2" }

func TestADecoderOfTheCallersOwnIsRecoveredAndGuarded(t *testing.T) {
	t.Parallel()
	c := kafkatest.New(t)
	config := newConfig(t, c, 1)
	config.Decoder, config.Feed = pingDecoder{}, map[string]string{"smooth": "3"}
	sent := 0
	session := func(want brute.Graph, values ...string) {
		t.Helper()
		for _, value := range values {
			c.Produce(&kgo.Record{Topic: config.Topics[0], Value: []byte(value)})
		}
		sent += len(values)
		s, stop := run(t, config)
		settle(t, s, sent)
		must(t, stop())
		if got := c.Follow(config.DiffTopic).Last().Spanner; !maps.Equal(got, want) {
			t.Fatalf("the spanner is %v, not %v", got, want)
		}
	}
	session(brute.Graph{{"a", "b"}: 2}, "a,b,2", "# a comment", "b,c,1", "nonsense", "b,c,down", "c,d,-1", "c,,1")
	if dead := c.Records(config.DeadLetterTopic); len(dead) != 3 {
		t.Errorf("there are %d dead letters, not 3", len(dead))
	}
	config.StateDir = t.TempDir() // so that every record is decoded again
	session(brute.Graph{{"a", "b"}: 5}, "a,b,90", "a,b,5")

	kept := config.StateDir
	config.Decoder = renamed{}
	expectStop(t, config, "--accept-feed-change")
	config.AcceptFeedChange, config.StateDir = true, t.TempDir()
	expectStop(t, config, `lacks the decoder "ping-v1"`)
	config.StateDir = kept // whose checkpoint leaves nothing for the old decoder to read
	session(brute.Graph{{"a", "b"}: 5, {"b", "c"}: 1}, "b,c,1")
}
