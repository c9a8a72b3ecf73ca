package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"

	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
)

// serverFlags are those of every command that serves HTTP.
type serverFlags struct {
	listen               string
	http                 spanstream.HTTPConfig
	tokenFile, cert, key string
	logFormat, logLevel  string
	pprof                bool
	shapeMetrics         string
}

func (s *serverFlags) register(flags *pflag.FlagSet, listen, logLevel string) {
	flags.StringVar(&s.listen, "listen", listen, "`address` of the HTTP server")
	flags.StringVar(&s.tokenFile, "http-token-file", "", "`file` that holds a bearer token to require; or set STREAMER_HTTP_TOKEN")
	flags.StringVar(&s.cert, "http-tls-cert", "", "PEM `file` of a certificate, to serve HTTPS")
	flags.StringVar(&s.key, "http-tls-key", "", "PEM `file` of that certificate's key")
	flags.StringSliceVar(&s.http.AllowedHosts, "allowed-hosts", nil, "host `names` that a loopback listener answers to, besides localhost")
	flags.IntVar(&s.http.MaxSearches, "max-searches", 0, "queries that may run at once; 0 is half the cores")
	flags.DurationVar(&s.http.QueryTimeout, "query-timeout", spanstream.DefaultQueryTimeout, "how long a request may wait for min_seq and for its searches")
	flags.BoolVar(&s.pprof, "pprof", false, "serve Go's profiles under /debug/pprof/")

	choiceFlag(flags, &s.shapeMetrics, "shape-metrics", "count components, cut vertices and bridges as the graph changes, and log splits", "on", "off")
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

func (s *serverFlags) logger(stderr io.Writer) *slog.Logger {
	return newLogger(stderr, s.logFormat, s.logLevel)
}

func (s *serverFlags) telemetry(log *slog.Logger) spanstream.Telemetry {
	return spanstream.Telemetry{Logger: log, NoShapeMetrics: s.shapeMetrics == "off"}
}

func (s *serverFlags) httpConfig() (c spanstream.HTTPConfig, err error) {
	c = s.http
	if c.MaxSearches < 0 || c.QueryTimeout <= 0 {
		return c, usagef("--max-searches must not be negative, and --query-timeout must be positive")
	}
	if _, _, err := net.SplitHostPort(s.listen); err != nil {
		return c, usagef("--listen: %w", err)
	}
	c.AllowedHosts = trimAll(c.AllowedHosts)
	if s.pprof {
		profiles := http.NewServeMux()
		profiles.HandleFunc("/debug/pprof/", pprof.Index)
		profiles.HandleFunc("/debug/pprof/profile", pprof.Profile)
		profiles.HandleFunc("/debug/pprof/trace", pprof.Trace)
		c.Profiles = profiles
	}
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

// serve runs a service with its HTTP server on --listen, until a signal comes.
func (s *serverFlags) serve(ctx context.Context, service *spanstream.Service) error {
	ctx, stop := untilSignal(ctx)
	defer stop()
	listener, err := listen(ctx, s.listen)
	if err != nil {
		return err
	}
	allowThreads()
	return service.Serve(ctx, listener)
}
