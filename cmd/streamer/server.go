package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"runtime"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/httpapi"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// serverFlags are those of every command that serves HTTP.
type serverFlags struct {
	listen               string
	http                 httpapi.Config
	tokenFile, cert, key string
	logFormat, logLevel  string
}

func (s *serverFlags) register(flags *pflag.FlagSet, listen, logLevel string) {
	flags.StringVar(&s.listen, "listen", listen, "`address` of the HTTP server")
	flags.StringVar(&s.tokenFile, "http-token-file", "", "`file` that holds a bearer token to require; or set STREAMER_HTTP_TOKEN")
	flags.StringVar(&s.cert, "http-tls-cert", "", "PEM `file` of a certificate, to serve HTTPS")
	flags.StringVar(&s.key, "http-tls-key", "", "PEM `file` of that certificate's key")
	flags.StringSliceVar(&s.http.AllowedHosts, "allowed-hosts", nil, "host `names` that a loopback listener answers to, besides localhost")
	flags.IntVar(&s.http.MaxSearches, "max-searches", 0, "queries that may run at once; 0 is half the cores")
	flags.DurationVar(&s.http.QueryTimeout, "query-timeout", 30*time.Second, "how long a request may wait for min_seq and for its searches")
	flags.BoolVar(&s.http.Profiling, "pprof", false, "serve Go's profiles under /debug/pprof/")

	choiceFlag(flags, &s.logFormat, "log-format", "format of the log on standard error", "text", "json")
	s.logLevel = logLevel
	flags.Var(choice{&s.logLevel, []string{"debug", "info", "warn", "error"}}, "log-level", "least level to log")
}

func newLogger(w io.Writer, format, levelName string) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(levelName)) // the flag allows only slog's names
	if format == "json" {
		return slog.New(slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level}))
	}
	return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{Level: level}))
}

// server is a query side and the HTTP server in front of it.
type server struct {
	model   *query.Model
	metrics *metrics.Metrics
	http    httpapi.Config // its Status is for the caller to set
	log     *slog.Logger
}

func (s *serverFlags) build(options *oracle.Options, log *slog.Logger) (*server, error) {
	http, err := s.httpConfig()
	if err != nil {
		return nil, err
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m := metrics.New(registry)
	http.Model, http.Gatherer, http.Log = query.New(options, m, log), registry, log
	return &server{model: http.Model, metrics: m, http: http, log: log}, nil
}

func (s *serverFlags) httpConfig() (c httpapi.Config, err error) {
	c = s.http
	if c.MaxSearches < 0 || c.QueryTimeout <= 0 {
		return c, usagef("--max-searches must not be negative, and --query-timeout must be positive")
	}
	if _, _, err := net.SplitHostPort(s.listen); err != nil {
		return c, usagef("--listen: %w", err)
	}
	if c.MaxSearches == 0 {
		c.MaxSearches = max(1, runtime.GOMAXPROCS(0)/2)
	}
	c.AllowedHosts = trimAll(c.AllowedHosts)
	if c.Token, err = readSecret("http-token", s.tokenFile); err != nil {
		return c, err
	}
	certificates, err := loadKeyPair("--http-tls-cert and --http-tls-key", s.cert, s.key)
	if certificates != nil {
		c.TLS = &tls.Config{Certificates: certificates, MinVersion: tls.VersionTLS12}
	}
	return c, err
}

func listen(ctx context.Context, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	return listener, nil
}

// serve returns when ctx ends or a part fails. The server outlives the work, so that probes and
// scrapes see it stop.
func (s *server) serve(ctx context.Context, listener net.Listener, work func(context.Context) error) error {
	allowThreads()
	s.log.Info("starting", "listen", listener.Addr().String(), "writer", s.http.Status().Writer)
	if address, ok := listener.Addr().(*net.TCPAddr); ok && !address.IP.IsLoopback() && s.http.Token == "" {
		s.log.Warn("whoever can reach this address can read the graph; set STREAMER_HTTP_TOKEN to require a token", "listen", address.String())
	}
	group, ctx := errgroup.WithContext(ctx)
	serving, stopServing := context.WithCancel(context.WithoutCancel(ctx))
	group.Go(func() error { return httpapi.Serve(serving, listener, s.http) })
	group.Go(func() error { return s.model.Run(serving) })
	group.Go(func() error {
		defer stopServing()
		return work(ctx)
	})
	if err := group.Wait(); err != nil {
		return err
	}
	s.log.Info("stopped")
	return nil
}
