// Embed runs the processor inside a program of its own. It prints each committed batch, serves the routes under /graph/
// beside a route of its own, and exports the metrics from its own registry.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/api"
)

func main() {
	config := spanstream.DefaultConfig()
	brokers := flag.String("brokers", config.Brokers[0], "Kafka brokers, comma-separated")
	listen := flag.String("listen", "127.0.0.1:8080", "address of the HTTP server")
	flag.StringVar(&config.Topics[0], "topic", config.Topics[0], "topic of events")
	flag.StringVar(&config.DiffTopic, "diff-topic", config.DiffTopic, "topic of diffs")
	flag.StringVar(&config.StateDir, "state-dir", config.StateDir, "folder for checkpoints")
	flag.Parse()
	config.Brokers = strings.Split(*brokers, ",")
	if err := run(config, *listen); err != nil {
		slog.Error("stopped", "error", err)
		os.Exit(1)
	}
}

func run(config spanstream.Config, address string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	registry := prometheus.NewRegistry()
	config.Telemetry = spanstream.Telemetry{Logger: slog.With("part", "spanner"), Registerer: registry}
	config.OnCommit = func(b spanstream.Batch) {
		if b.Released { // only with config.Group
			return
		}
		// Your code goes here. The first call adds the whole spanner, and each later one is a net change.
		fmt.Printf("shard %d seq %d: +%d -%d, %d edges\n", b.Shard, b.Seq, len(b.Change.Added), len(b.Change.Removed), b.Spanner.NumEdges())
	}
	service, err := spanstream.New(config)
	if err != nil {
		return err
	}

	mux := http.NewServeMux()
	mux.Handle("/graph/", http.StripPrefix("/graph", service.Handler()))
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /route", func(w http.ResponseWriter, r *http.Request) { route(w, r, service) })
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return err
	}
	slog.Info("serving", "listen", listener.Addr().String())
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 5 * time.Second}
	go func() { _ = server.Serve(listener) }() // until the Close below
	return errors.Join(service.Run(ctx), server.Close())
}

// route answers /route?from=ams&to=fra with a path in the spanner, one vertex a line.
func route(w http.ResponseWriter, r *http.Request, service *spanstream.Service) {
	a, err := service.Path(r.Context(), api.PathQuestion{U: r.FormValue("from"), V: r.FormValue("to"), In: api.Spanner})
	switch {
	case errors.Is(err, api.ErrUnknownVertex):
		http.Error(w, err.Error(), http.StatusNotFound)
	case err != nil:
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	case a.Distance == nil:
		http.Error(w, "they are not connected", http.StatusNotFound)
	default:
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		fmt.Fprintln(w, strings.Join(a.Path, "\n"))
	}
}
