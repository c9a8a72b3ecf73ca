package httpapi

import (
	"fmt"
	"hash/crc32"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/enginetest"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// deployment is one way to run: real engines feed a read model, and its routes are held to brute force.
type deployment struct {
	engine             engine.Config
	weights            brute.Weights
	shards             int
	oracleOff, replica bool
}

// truth is what a server should know after a batch, and a client of that server.
type truth struct {
	*testing.T
	deployment
	handler http.Handler
	random  *rand.Rand
	seen    map[string]bool // the kinds of answer that have come

	seq            int64
	graph, spanner brute.Graph
	settings       brute.Settings
	relays         brute.Settings // the settings under mesh, and otherwise none
	pins           brute.Pins
	promise        engine.Guarantee
}

func TestEveryQuestionIsAnsweredAsBruteForceWouldAfterEveryBatch(t *testing.T) {
	mesh := engine.Config{Options: engine.Options{Algorithm: engine.Mesh, Stretch: 2}, Slack: 1, Hops: 3}
	survivor := mesh
	survivor.Survive = 1
	seen := map[string]bool{}
	for seed, d := range []deployment{
		{weights: brute.Zeros}, {weights: brute.Unit}, {weights: brute.Tenths}, {weights: brute.Wide},
		{weights: brute.Zeros, shards: 3}, {weights: brute.Real, oracleOff: true}, {weights: brute.Zeros, replica: true},
		{weights: brute.Tenths, engine: engine.Config{Options: engine.Options{Tolerance: 0.4}}},
		{weights: brute.Tenths, engine: engine.Config{Options: engine.Options{Tolerance: 0.4}}, replica: true},
		{weights: brute.Real, engine: engine.Config{Options: engine.Options{IgnoreWeights: true}}},
		{weights: brute.Zeros, engine: mesh}, {weights: brute.Real, engine: survivor}, {weights: brute.Wide, engine: mesh},
		{weights: brute.Zeros, engine: mesh, shards: 2}, {weights: brute.Tenths, engine: mesh, shards: 2, replica: true},
	} {
		d.shards = max(d.shards, 1)
		t.Run(fmt.Sprint(seed, "-", d.weights.Name), func(t *testing.T) { d.stream(t, uint64(seed), seen) })
	}
	for _, what := range []string{
		"replaced", "unknown", "pinned", "no_route", "too_many_hops", "too_long", "has_route", "a path outside the spanner", "a detour for hops",
		"no path for hops", "a cut vertex", "a bridge", "several components", "a relay cut off", "another vertex cut off", "a zone", "a second page",
	} {
		if !seen[what] {
			t.Errorf("no stream came to %q", what)
		}
	}
}

func (d deployment) stream(t *testing.T, seed uint64, seen map[string]bool) {
	options, log := &oracle.Options{}, slog.New(slog.DiscardHandler)
	if d.oracleOff || d.replica {
		options = nil
	}
	model, done := query.New(options, metrics.New(prometheus.NewRegistry()), log), make(chan error)
	go func() { done <- model.Run(t.Context()) }()
	t.Cleanup(func() { must(t, <-done) })
	server := newServer(Config{Model: model, Log: log, MaxSearches: 1, QueryTimeout: kafkatest.Patience})
	now := &truth{T: t, deployment: d, handler: server.handler(false), random: rand.New(rand.NewPCG(seed, 3)), seen: seen, pins: brute.Pins{}}

	model.Assign(d.shards, []int{0, 1, 2}[:d.shards])
	engines := make([]*engine.Engine, d.shards)
	publish := func(step query.Step, change graph.Change) {
		now.seq++
		step.Seq, step.SpannerOnly = (now.seq-1)/int64(d.shards)+1, d.replica
		step.Batch = enginetest.Describe(engines[step.Shard], change, nil, false)
		model.Apply(step)
	}
	for shard := range engines {
		var err error
		engines[shard], err = d.engine.New()
		must(t, err)
		publish(query.Step{Shard: shard, Reload: new(query.Snapshots)}, graph.Change{})
	}
	for batch := range slices.Chunk(brute.MeshUpdates(seed, 10, 110, d.weights), 8*d.shards) {
		now.pins.Apply(batch...)
		for shard, e := range engines { // one after the other, so they often disagree about who relays
			own := slices.DeleteFunc(slices.Clone(batch), func(u graph.Update) bool {
				key := crc32.ChecksumIEEE(fmt.Append(nil, brute.PairOf(u.U, u.V)))
				return (u.Op == graph.Insert || u.Op == graph.Delete) && int(key%1000)%d.shards != shard
			})
			result, err := e.Apply(own...)
			must(t, err)
			publish(query.Step{Shard: shard, Updates: own}, result.Change)
			now.learn(engines)
			now.check()
		}
	}
}

func (now *truth) learn(engines []*engine.Engine) {
	now.graph, now.spanner, now.settings, now.relays = brute.Graph{}, brute.Graph{}, brute.Settings{}, nil
	for _, s := range engines[0].Graph().AllSettings() {
		for _, e := range engines {
			s.NoRelay = s.NoRelay && e.Graph().Settings(s.Name).NoRelay
		}
		now.settings.Apply(s.Update())
	}
	for _, e := range engines {
		maps.Copy(now.graph, brute.Collect(e.Graph().Edges()))
		maps.Copy(now.spanner, brute.Collect(e.Spanner().Edges()))
	}
	now.promise = engines[0].Guarantee()
	if now.promise.IgnoreWeights {
		now.graph = now.graph.Hops()
	}
	if now.promise.UsesRelays() {
		now.relays = now.settings
	}
}

func (now *truth) hasGraph() bool { return !now.oracleOff && !now.replica }

func (now *truth) check() {
	now.checkRoutes()
	for _, in := range []api.In{api.Graph, api.Spanner} {
		g := now.spanner
		if in == api.Graph && !now.hasGraph() {
			continue
		} else if in == api.Graph {
			g = now.graph
		}
		now.checkVertices(in)
		now.checkShape(in, g)
		if len(g) == 0 {
			continue
		}
		now.checkVertex(in, g)
		now.checkNearest(in, g)
		for range 2 {
			now.checkEdge(in, g)
			now.checkPath(in, g)
			now.checkImpact(in, g)
		}
	}
}

// get asks with min_seq, and checks that the answer states that seq. A body makes it a POST.
func get[A any](now *truth, target, body string) (a A) {
	now.Helper()
	method, w := http.MethodGet, httptest.NewRecorder()
	if body != "" {
		method = http.MethodPost
	}
	now.handler.ServeHTTP(w, httptest.NewRequestWithContext(now.Context(), method, fmt.Sprint(target, "&min_seq=", now.seq), strings.NewReader(body)))
	reply := w.Body.String()
	if w.Code != http.StatusOK || !strings.Contains(reply, fmt.Sprintf(`"seq":%d,`, now.seq)) && !strings.Contains(reply, fmt.Sprintf(`"seq":%d}`, now.seq)) {
		now.Fatalf("%s %s at seq %d: %d %s", target, body, now.seq, w.Code, reply)
	}
	must(now.T, json.Unmarshal(w.Body.Bytes(), &a))
	return a
}

// pages follows next to the end of a list, and returns the last answer too.
func pages[A, T any](now *truth, target, body string, open func(A) (items []T, next string)) (all []T, last A) {
	now.Helper()
	limit := 1 + now.random.IntN(8)
	for after := ""; ; now.seen["a second page"] = true {
		last = get[A](now, fmt.Sprint(target, "&limit=", limit, "&after=", after), body)
		items, next := open(last)
		if len(items) > limit || next != "" && len(items) < limit || after != "" && len(items) == 0 {
			now.Fatalf("%s: a page of up to %d has %v, and then %q", target, limit, items, next)
		}
		if all, after = append(all, items...), next; next == "" {
			return all, last
		}
	}
}

func pick[T any](now *truth, from []T, count int) (some []T) {
	for range count {
		some = append(some, from[now.random.IntN(len(from))])
	}
	return some
}

func (now *truth) pickEdges(g brute.Graph, count int) (edges [][2]string) {
	for _, e := range pick(now, g.Pairs(), count) {
		first := now.random.IntN(2)
		edges = append(edges, [2]string{e[first], e[1-first]})
	}
	return edges
}

// same compares as JSON, in which an empty list and none are alike.
func (now *truth) same(what string, got, want any) {
	now.Helper()
	a, _ := json.Marshal(got)
	b, _ := json.Marshal(want)
	if string(a) != string(b) {
		now.Fatalf("%s at seq %d:\ngot  %s\nwant %s\ngraph %v\nspanner %v\nsettings %v", what, now.seq, a, b, now.graph, now.spanner, now.relays)
	}
}
