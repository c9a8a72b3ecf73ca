// Package httpapi serves queries, status, metrics and the live page, for the root package. docs/reference/http.md describes the routes.
package httpapi

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/spanstream/spanstream/internal/httpapi/page"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/runner/watch"
	"github.com/spanstream/spanstream/metrics"
)

// Limits that have no flag.
const (
	maxPairs       = 10_000
	maxBodyBytes   = 4 << 20
	maxHeaderBytes = 32 << 10
	maxRequests    = 256 // at work on queries, questions and views together
	maxDownloads   = 4   // of /v1/spanner, each of which holds a copy of it
	maxScrapes     = 8
	maxWaiting     = 1024 // requests without a body that wait for a seq
	maxTransfers   = 256  // requests with a body that wait for it or for a seq; and as many replies that wait to be read
	maxPaused      = 8    // long searches, beyond Config.MaxSearches
	maxWarnings    = 16
	headerTimeout  = 5 * time.Second
	bodyTimeout    = 30 * time.Second
	replyTimeout   = time.Minute // on top of Config.QueryTimeout
)

// Config holds the server's settings and what it serves.
type Config struct {
	Token        string      // empty for none
	TLS          *tls.Config // nil for plain HTTP
	AllowedHosts []string    // besides loopback names, on a loopback listener
	MaxSearches  int
	QueryTimeout time.Duration
	Profiles     http.Handler // for /debug/pprof/; nil for none
	Description  string       // of the graph, for /v1/status

	Model    *query.Model
	Status   func() metrics.Status
	Gatherer prometheus.Gatherer
	Watches  []watch.Watch // whose gauges the Gatherer has
	Log      *slog.Logger
}

type server struct {
	config                   Config
	requests, downloads      places
	searches, longSearches   places
	waiting, bodies, replies room
}

func newServer(c Config) *server {
	return &server{
		config: c, requests: make(places, maxRequests), downloads: make(places, maxDownloads),
		searches: make(places, c.MaxSearches), longSearches: make(places, c.MaxSearches+maxPaused),
		waiting: room{limit: maxWaiting}, bodies: room{limit: maxTransfers}, replies: room{limit: maxTransfers},
	}
}

// Routes is the routes of one service, with the limits that they share.
type Routes struct{ server *server }

// New does no I/O.
func New(c Config) *Routes { return &Routes{newServer(c)} }

// Handler is for another program's server, whose job it is to check the Host header.
func (r *Routes) Handler() http.Handler { return r.server.handler(false) }

// Serve answers on the listener until ctx ends, and then closes it.
func (r *Routes) Serve(ctx context.Context, listener net.Listener) error {
	return r.server.serve(ctx, listener)
}

func (s *server) serve(ctx context.Context, listener net.Listener) error {
	address, _ := listener.Addr().(*net.TCPAddr)
	if address != nil && !address.IP.IsLoopback() && s.config.Token == "" {
		s.config.Log.Warn("whoever can reach this address can read the graph; set STREAMER_HTTP_TOKEN to require a token", "listen", address.String())
	}
	web := &http.Server{
		Handler:           s.handler(address != nil && address.IP.IsLoopback()),
		ReadHeaderTimeout: headerTimeout, ReadTimeout: bodyTimeout, WriteTimeout: s.config.QueryTimeout + replyTimeout,
		IdleTimeout: time.Minute, MaxHeaderBytes: maxHeaderBytes,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(s.config.Log.Handler(), slog.LevelDebug),
	}
	if s.config.TLS != nil {
		listener = tls.NewListener(listener, s.config.TLS)
	}
	failed := make(chan error, 1)
	go func() { failed <- web.Serve(listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serving HTTP: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if web.Shutdown(grace) != nil {
		return web.Close()
	}
	return nil
}

func (s *server) handler(loopback bool) http.Handler {
	private := http.NewServeMux()
	ofPath := []string{"u...", "v...", "method", "in", "avoid...", "avoid_edge...", "max_hops", "min_seq"}
	private.Handle("GET /v1/distance", s.handle(s.single(false), ofPath...))
	private.Handle("GET /v1/path", s.handle(s.single(true), ofPath...))
	private.Handle("POST /v1/distances", s.handle(s.many, "method", "min_seq"))
	private.Handle("GET /v1/vertices", s.handle(s.vertices, "q", "in", "limit", "after", "min_seq"))
	private.Handle("GET /v1/vertex", s.handle(s.vertex, "u...", "in", "limit", "after", "min_seq"))
	private.Handle("GET /v1/edge", s.handle(s.edge, "u...", "v...", "in", "min_seq"))
	private.Handle("GET /v1/nearest", s.handle(s.nearest, "u...", "k", "within", "in", "limit", "after", "min_seq"))
	private.Handle("GET /v1/routes", s.handle(s.routes, "u...", "in", "limit", "after", "min_seq"))
	private.Handle("GET /v1/shape", s.handle(s.shape, "in", "limit", "min_seq"))
	private.Handle("POST /v1/impact", s.handle(s.impact, "in", "limit", "after", "min_seq"))
	private.Handle("GET /v1/view", s.handle(s.view, "around...", "seen", "min_seq"))
	private.Handle("POST /v1/view", s.handle(s.view, "around...", "seen", "min_seq"))
	private.Handle("GET /v1/over-cap", s.handle(s.overCap, "limit", "after", "min_seq"))
	private.Handle("GET /v1/watches", s.handle(s.watches, "limit", "min_seq"))
	private.Handle("GET /v1/spanner", s.handle(s.spanner, "min_seq"))
	private.Handle("GET /v1/status", s.handle(s.status))
	private.Handle("GET /metrics", promhttp.HandlerFor(s.config.Gatherer, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	private.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) { page.Write(w, http.StatusOK) })
	if s.config.Profiles != nil {
		private.Handle("GET /debug/pprof/", s.config.Profiles)
	}

	public := http.NewServeMux()
	public.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { text(w, http.StatusOK, "ok") })
	public.HandleFunc("GET /readyz", s.ready)
	public.HandleFunc("GET /static/{file}", page.Static)
	public.Handle("/", s.authorise(private))
	return s.guard(public, loopback)
}
