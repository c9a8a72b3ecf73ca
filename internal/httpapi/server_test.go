package httpapi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/testutil/apitest"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
	"github.com/spanstream/spanstream/wire"
)

var must = kafkatest.Must

// readme is the graph of the README, which the examples are about.
var readme = []graph.Update{brute.Insert("ams", "fra", 7.5), brute.Insert("fra", "lon", 11), brute.Insert("ams", "lon", 40)}

type fixture struct {
	t       *testing.T
	server  *server
	model   *query.Model
	address string
	spec    apitest.Spec
}

func serve(t *testing.T, c Config) *fixture {
	t.Parallel()
	registry := prometheus.NewRegistry()
	c.Log, c.MaxSearches = slog.New(slog.DiscardHandler), 1
	if c.Gatherer == nil {
		c.Gatherer = registry
	}
	c.Model = query.New(&oracle.Options{}, metrics.New(registry), c.Log)
	c.Status = func() metrics.Status {
		return metrics.Status{State: metrics.Recovering, Kafka: true, Ready: c.Model.Seq() > 0}
	}
	if c.QueryTimeout == 0 {
		c.QueryTimeout = kafkatest.Patience
	}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	s, done := newServer(c), make(chan error)
	go func() { done <- s.serve(t.Context(), listener) }()
	go func() { done <- c.Model.Run(t.Context()) }()
	t.Cleanup(func() { must(t, <-done); must(t, <-done) })
	return &fixture{t: t, server: s, model: c.Model, address: listener.Addr().String(), spec: apitest.Load(t)}
}

func (f *fixture) load(seq int64) {
	f.loadShard(0, seq, brute.Insert("ams", "fra", 7), brute.Insert("fra", "par", 9), brute.Insert("ams", "par", 10), brute.Insert("7", "<b> &", 0))
}

func (f *fixture) loadShard(shard int, seq int64, updates ...graph.Update) {
	e, _ := engine.New(engine.Options{})
	_, err := e.Apply(updates...)
	must(f.t, err)
	batch := diffenc.Batch{Promise: e.Guarantee(), GraphEdges: len(updates), Input: []wire.Range{{Topic: "edges", Partition: shard, From: 1, To: 4}}}
	f.model.Apply(query.Step{Shard: shard, Seq: seq, Batch: batch, Reload: &query.Snapshots{Graph: e.Graph().Snapshot(), Spanner: e.Spanner()}})
	kafkatest.Eventually(f.t, "the shard to load", func() bool { return f.model.Reached().SeqOf(shard) == seq })
}

// do sends "METHOD /path BODY", with headers as pairs of name and value. It holds the exchange to api/openapi.yaml.
func (f *fixture) do(ctx context.Context, line string, headers ...string) (int, string) {
	parts := append(strings.SplitN(line, " ", 3), "")
	r, _ := http.NewRequestWithContext(ctx, parts[0], "http://"+f.address+parts[1], strings.NewReader(parts[2]))
	for i := 0; i < len(headers); i += 2 {
		if r.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			r.Host = headers[i+1]
		}
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return 0, err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, err.Error()
	}
	if err := f.spec.Check(parts[2], response, body); err != nil && !errors.Is(err, apitest.ErrNoOperation) {
		f.t.Errorf("%.80s: %.1000s", line, err)
	}
	if response.Header.Get("X-Content-Type-Options") != "nosniff" {
		f.t.Errorf("%.60s: a browser may take the reply for HTML", line)
	}
	return response.StatusCode, string(body)
}

func (f *fixture) expect(line string, status int, text string, headers ...string) {
	f.t.Helper()
	if got, body := f.do(f.t.Context(), line, headers...); got != status || !strings.Contains(body, text) {
		f.t.Errorf("%.80s: got %d %.300s, want %d %s", line, got, body, status, text)
	}
}

func TestRoutes(t *testing.T) {
	f := serve(t, Config{})
	f.expect("GET /healthz", 200, "ok")
	f.expect("GET /readyz", 503, "recovering")
	f.expect("GET /v1/distance?u=ams&v=par", 503, "still recovering")
	f.expect("GET /v1/spanner", 503, "still recovering")
	f.load(5)
	f.expect("GET /readyz", 200, "ok")
	f.expect("GET /v1/distance?u=ams&v=par", 200, `{"u":"ams","v":"par","distance":10,"stretch":1,"method":"exact","seq":5}`)
	f.expect("GET /v1/path?u=par&v=ams&method=spanner&min_seq=5", 200, `"distance":16,"stretch":3,"method":"spanner","seq":5,"path":["par","fra","ams"],"in_spanner":true}`)
	f.expect("GET /v1/path?u=ams&v=ams", 200, `"distance":0,"stretch":1,"method":"exact","seq":5,"path":["ams"],"in_spanner":true}`)
	f.expect("GET /v1/path?u=ams&v=7", 200, `"distance":null,"stretch":1,"method":"exact","seq":5,"path":[]}`)
	f.expect("GET /v1/path?u=7&v=%3Cb%3E+%26", 200, `"path":["7","<b> &"]`)
	f.expect("GET /v1/path?u=ams&v=AMS", 404, `unknown vertex \"AMS\" as of seq 5`)
	f.expect("GET /v1/path?u=ams&v=%ff", 404, "unknown vertex")
	f.expect(`POST /v1/distances?method=spanner {"pairs":[{"u":"ams","v":"par"},[7,"ams"],["x","ams"]]}`, 200,
		`{"results":[{"u":"ams","v":"par","distance":16,"stretch":3,"method":"spanner","seq":5},{"u":"7","v":"ams","distance":null,"stretch":3,`+
			`"method":"spanner","seq":5},{"u":"x","v":"ams","error":"unknown vertex \"x\"","seq":5}]}`)
	f.expect(`POST /v1/distances {"pairs":[]}`, 200, `{"results":[]}`)
	f.expect("GET /v1/status", 200, `"state":"recovering"`)
	f.expect("GET /metrics", 200, `streamer_queries_total{method="spanner",shard="0"} 3`)
	f.expect("GET /", 200, "<title>spanstream</title>")
	f.expect("GET /debug/pprof/", 404, "")
	f.expect("POST /v1/path", 405, "")

	_, body := f.do(t.Context(), "GET /v1/spanner")
	d, err := wire.DecodeDiff([]byte(body))
	must(t, err)
	r := wire.NewReplica()
	if _, _, err := r.Apply(d, -1); err != nil || r.Seq() != 5 || r.Spanner().NumEdges() != 3 || d.Input[0].From != 4 {
		t.Errorf("got %s, %v", body, err)
	}
}

func TestBadRequests(t *testing.T) {
	f := serve(t, Config{})
	f.load(1)
	for line, text := range map[string]string{
		"GET /v1/path?u=ams": "give u and v", "GET /v1/path?u=ams&u=fra&v=par": "once each", "GET /v1/path?u=%zz&v=par": "malformed",
		"GET /v1/path?u=ams&v=par&method=guess": "must be auto", "GET /v1/path?u=ams&v=par&min_seq=-1": "whole number",
		"POST /v1/distances {}": "pairs is missing", `POST /v1/distances {"pairs":[["a"]]}`: "must be like", `POST /v1/distances {"pairs":[{"u":"a"}]}`: "must be like",
		`POST /v1/distances {"pairs":[],"min_seq":9}`: "in the URL", `POST /v1/distances {"pairs":[[1.5,2]]}`: "must be like",
		`POST /v1/distances {"pairs":` + strings.Repeat("[", 200_000): "must be like",
	} {
		f.expect(line, 400, text)
	}
	pairs := `POST /v1/distances {"pairs":[` + strings.Repeat(`["ams","par"],`, maxPairs-1) + `[7,7]`
	f.expect(pairs+"]}", 200, `"distance":0`)
	f.expect(pairs+",[7,7]]}", 413, "10000 pairs")
	f.expect("POST /v1/distances "+strings.Repeat(" ", maxBodyBytes+1), 413, "bytes")
}

func TestMinSeqTimesOut(t *testing.T) {
	f := serve(t, Config{QueryTimeout: 50 * time.Millisecond})
	f.load(1)
	f.expect("GET /v1/distance?u=ams&v=par&min_seq=2", 504, "queries see seq 1")
}

func TestRequestsPastTheLimitAreRefusedAndTheRestWaitForTheirSeq(t *testing.T) {
	f := serve(t, Config{})
	statuses := f.stall(maxWaiting+1, "GET /v1/distance?u=ams&v=par&min_seq=3 HTTP/1.1\r\nHost: localhost\r\n\r\n")
	if status := <-statuses; status != http.StatusTooManyRequests {
		t.Errorf("the first answer is %d", status)
	}
	f.expect("GET /healthz", 200, "ok")
	f.load(3)
	for range maxWaiting {
		if status := <-statuses; status != http.StatusOK {
			t.Errorf("got %d", status)
		}
	}
}

func TestAQueryWaitsForAPlaceAmongTheSearches(t *testing.T) {
	s := &server{searches: make(chan struct{}, 1)}
	s.searches <- struct{}{}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := s.ask(ctx, "a", "b", oracle.Auto, false); err == nil || !strings.Contains(err.Error(), "busy") || len(s.searches) != 1 {
		t.Errorf("got %v", err)
	}
}

func TestTokenAndHost(t *testing.T) {
	f := serve(t, Config{Token: "s3cret", AllowedHosts: []string{"proxy.example"}, Profiles: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})})
	f.load(1)
	for _, path := range []string{"/", "/v1/status", "/v1/spanner", "/v1/view", "/v1/path?u=ams&v=par", "/metrics", "/debug/pprof/"} {
		f.expect("GET "+path, 401, "Bearer")
		f.expect("GET "+path, 401, "Bearer", "Authorization", "Bearer s3cre")
		f.expect("GET "+path, 200, "", "Authorization", "bearer s3cret")
	}
	for host, status := range map[string]int{"localhost:1": 200, "[::1]:1": 200, "PROXY.example": 200, "rebound.example:8080": 403, "localhost.example": 403} {
		f.expect("GET /readyz", status, "", "Host", host)
	}
}

func TestASlowClientIsCutOffAndHoldsUpNobody(t *testing.T) {
	f := serve(t, Config{})
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", f.address)
	must(t, err)
	defer func() { _ = conn.Close() }()
	_, err = fmt.Fprint(conn, "GET /v1/spanner HTTP/1.1\r\nHost: localhost\r\n")
	must(t, err)
	f.load(1)
	f.expect("GET /v1/distance?u=ams&v=par", 200, "")
	must(t, conn.SetReadDeadline(time.Now().Add(kafkatest.Patience)))
	if _, err := io.ReadAll(conn); err != nil {
		t.Errorf("the server did not hang up: %v", err)
	}
}
