// Package httpapi serves queries, status, metrics and the live page. docs/http.md describes the routes.
package httpapi

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/spanstream/spanstream/internal/page"
	"github.com/spanstream/spanstream/internal/processor"
	"github.com/spanstream/spanstream/internal/queries"
)

// Limits that have no flag.
const (
	maxPairs       = 10_000
	maxBodyBytes   = 4 << 20
	maxHeaderBytes = 32 << 10
	maxRequests    = 256 // to /v1/distance, /v1/path, /v1/distances and /v1/view together
	maxDownloads   = 4   // of /v1/spanner, each of which holds a copy of it
	maxScrapes     = 8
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
	Profiling    bool

	Side     *queries.Side
	Status   func() processor.Status
	Gatherer prometheus.Gatherer
	Log      *slog.Logger
}

type server struct {
	Config
	searches chan struct{}
}

// Serve answers on the listener until ctx ends, and then closes it.
func Serve(ctx context.Context, listener net.Listener, c Config) error {
	address, _ := listener.Addr().(*net.TCPAddr)
	s := &http.Server{
		Handler:           newHandler(c, address != nil && address.IP.IsLoopback()),
		ReadHeaderTimeout: headerTimeout, ReadTimeout: bodyTimeout, WriteTimeout: c.QueryTimeout + replyTimeout,
		IdleTimeout: time.Minute, MaxHeaderBytes: maxHeaderBytes,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(c.Log.Handler(), slog.LevelDebug),
	}
	if c.TLS != nil {
		listener = tls.NewListener(listener, c.TLS)
	}
	failed := make(chan error, 1)
	go func() { failed <- s.Serve(listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serving HTTP: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if s.Shutdown(grace) != nil {
		return s.Close()
	}
	return nil
}

func newHandler(c Config, loopback bool) http.Handler {
	s := &server{Config: c, searches: make(chan struct{}, c.MaxSearches)}
	limited := limit(maxRequests)
	private := http.NewServeMux()
	private.Handle("GET /v1/distance", limited(s.single(false)))
	private.Handle("GET /v1/path", limited(s.single(true)))
	private.Handle("POST /v1/distances", limited(s.many))
	private.Handle("GET /v1/view", limited(s.view))
	private.Handle("POST /v1/view", limited(s.view))
	private.Handle("GET /v1/spanner", limit(maxDownloads)(s.spanner))
	private.HandleFunc("GET /v1/status", func(w http.ResponseWriter, _ *http.Request) { reply(w, http.StatusOK, c.Status()) })
	private.Handle("GET /metrics", promhttp.HandlerFor(c.Gatherer, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	private.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) { page.Write(w, http.StatusOK) })
	if c.Profiling {
		private.HandleFunc("GET /debug/pprof/", pprof.Index)
		private.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
		private.HandleFunc("GET /debug/pprof/trace", pprof.Trace)
	}

	public := http.NewServeMux()
	public.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { text(w, http.StatusOK, "ok") })
	public.HandleFunc("GET /readyz", s.ready)
	public.HandleFunc("GET /static/{file}", page.Static)
	public.Handle("/", s.authorise(private))
	return s.guard(public, loopback)
}
