package spanstream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/httpapi"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/runner"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// Service is a processor or a read replica, with its queries and its routes. It runs once. Its methods are safe for
// concurrent use, and all but Run and Serve may be called before, while and after it runs. Once it has stopped, queries stay
// at the seq that they had reached, which may be before the last one published.
type Service struct {
	telemetry Telemetry // with its defaults filled in
	registry  *prometheus.Registry
	metrics   *metrics.Metrics
	model     *query.Model
	routes    *httpapi.Routes

	work    func(context.Context) error
	status  func() metrics.Status
	started atomic.Bool
	alive   context.Context // ends when the run does
	end     context.CancelFunc
}

// New returns a processor, or the first setting that is wrong. It does no I/O.
func New(c Config) (*Service, error) {
	if c.DiffTopic == "" && c.CheckpointInterval == 0 {
		return nil, errors.New("the config lacks its defaults; start from DefaultConfig")
	}
	config, err := c.forRunner()
	if err != nil {
		return nil, err
	}
	s, err := newService(c.DiffTopic, c.Oracle, c.Watches, c.HTTP, c.Telemetry)
	if err != nil {
		return nil, err
	}
	p, err := runner.New(config, s.model, s.metrics, s.telemetry.Logger)
	if err != nil {
		return nil, err
	}
	s.work, s.status = p.Run, p.Status
	return s, nil
}

// newService leaves the work and the status to its caller.
func newService(diffTopic string, options *oracle.Options, watches []Watch, h HTTPConfig, t Telemetry) (*Service, error) {
	if h.MaxSearches < 0 || h.QueryTimeout < 0 {
		return nil, errors.New("--max-searches and --query-timeout must not be negative")
	}
	if options != nil {
		if err := options.Validate(); err != nil {
			return nil, err
		}
		options = new(*options)
	}
	t.Logger, t.Name = cmp.Or(t.Logger, slog.Default()), cmp.Or(t.Name, diffTopic)
	s := &Service{telemetry: t, registry: prometheus.NewRegistry()}
	s.alive, s.end = context.WithCancel(context.Background())
	if t.Registerer == nil { // otherwise the series of the process are the caller's to export
		s.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	}
	s.metrics = metrics.New(s.registry)
	s.model = query.New(options, s.metrics, t.Logger)
	if t.NoShapeMetrics {
		s.model.DisableMonitor()
	}
	s.routes = httpapi.New(httpapi.Config{
		Token: h.Token, TLS: h.TLS, AllowedHosts: h.AllowedHosts, Profiles: h.Profiles, Description: h.Description,
		MaxSearches: cmp.Or(h.MaxSearches, max(1, runtime.GOMAXPROCS(0)/2)), QueryTimeout: cmp.Or(h.QueryTimeout, DefaultQueryTimeout),
		Model: s.model, Status: s.Status, Gatherer: s.registry, Watches: internalWatches(watches), Log: t.Logger,
	})
	return s, nil
}

// Run streams until ctx ends. A processor then publishes what it has applied and takes a checkpoint, and Run returns nil.
// Faults that pass, such as a broker that is down, are retried for ever. An error means that going on could give a wrong
// graph, and it names the way out.
func (s *Service) Run(ctx context.Context) error { return s.run(ctx) }

// Serve is [Service.Run] with an HTTP server for the routes, as "streamer run" has. It closes the listener.
func (s *Service) Serve(ctx context.Context, listener net.Listener) error {
	defer func() { _ = listener.Close() }() // the server has closed it already, if it ran
	log := s.telemetry.Logger
	log.Info("starting", "listen", listener.Addr().String(), "writer", s.Status().Writer)
	if err := s.run(ctx, func(ctx context.Context) error { return s.routes.Serve(ctx, listener) }); err != nil {
		return err
	}
	log.Info("stopped")
	return nil
}

// run does the service's work, and runs the read model and the given servers beside it. Those outlive the work, so that
// probes and scrapes see it stop.
func (s *Service) run(ctx context.Context, servers ...func(context.Context) error) error {
	if s.started.Swap(true) {
		return errors.New("a service runs only once; make a new one to start again")
	}
	defer s.end()
	if registerer := s.telemetry.Registerer; registerer != nil {
		series := prometheus.WrapCollectorWith(prometheus.Labels{"stream": s.telemetry.Name}, s.registry)
		if err := registerer.Register(series); err != nil {
			return fmt.Errorf("registering the metrics of the stream %q: %w; give each service its own Telemetry.Name", s.telemetry.Name, err)
		}
		defer registerer.Unregister(series)
	}
	tasks, ctx := errgroup.WithContext(ctx)
	serving, stopServing := context.WithCancel(context.WithoutCancel(ctx))
	for _, serve := range append(servers, s.model.Run) {
		tasks.Go(func() error { return serve(serving) })
	}
	tasks.Go(func() error {
		defer stopServing()
		return s.work(ctx)
	})
	return tasks.Wait()
}

// Handler returns the routes of docs/reference/http.md, with the live page, for a server of your own. They work below a prefix
// that [http.StripPrefix] removes. The token and the limits on queries hold. TLS, the timeouts of connections and the
// check of the Host header are your server's job.
func (s *Service) Handler() http.Handler { return s.routes.Handler() }

// Status describes what has been published, as /v1/status does.
func (s *Service) Status() metrics.Status { return s.status() }
