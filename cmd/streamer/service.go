package main

import (
	"context"
	"io"
	"net"
	"time"

	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/runner"
	"github.com/spanstream/spanstream/oracle"
)

// serviceFlags are those that run and demo share.
type serviceFlags struct {
	engine           engineFlags
	minBatchInterval time.Duration
	oracle           string
	options          oracle.Options
	oracleMiB        int64

	serverFlags
}

func (s *serviceFlags) register(flags *pflag.FlagSet, logLevel string) {
	s.engine.register(flags)
	flags.DurationVar(&s.minBatchInterval, "min-batch-interval", 0, "least time between batches, for algorithms that are run anew after each")
	choiceFlag(flags, &s.oracle, "oracle", "off keeps no second copy of the graph, and only the spanner answers", "on", "off")
	flags.IntVar(&s.options.K, "oracle-k", 2, "levels of the oracle, 1 to 8; more loosen its bound, and 2 is usually the smallest")
	flags.Float64Var(&s.options.Epsilon, "oracle-epsilon", 0.25, "step between the oracle's radii, 0.01 to 1")
	flags.Float64Var(&s.options.Threshold, "oracle-threshold", 0, "distance beyond which a search may answer for the oracle; 0 is no limit, which at --oracle-k 2 allows the compact index")
	flags.Int64Var(&s.oracleMiB, "oracle-max-mib", 1024, "size at which the oracle's index is dropped, and searches answer")
	s.serverFlags.register(flags, "127.0.0.1:8080", logLevel)
}

// service is the processor, its query side and its HTTP server.
type service struct {
	*server
	processor *runner.Processor
}

func (s *serviceFlags) build(config runner.Config, stderr io.Writer) (*service, error) {
	var err error
	log := newLogger(stderr, s.logFormat, s.logLevel)
	if config.Engine, err = s.engine.config(func(message string) { log.Warn(message) }); err != nil {
		return nil, err
	}
	// An algorithm that is run anew costs as much for one event as for many, so it takes all that have come.
	// So does a mesh, which would otherwise publish edges that the rest of a backlog makes needless.
	if a, _ := config.Engine.Describe(); (!a.Dynamic || a.Name == engine.Mesh) && !s.engine.flags.Changed("batch") {
		config.Batch = runner.MaxBatch
	}
	config.MinBatchInterval = s.minBatchInterval
	config.Tidy = s.engine.tidies()
	options, err := s.oracleOptions()
	if err != nil {
		return nil, err
	}
	server, err := s.serverFlags.build(options, log)
	if err != nil {
		return nil, err
	}
	p, err := runner.New(config, server.model, server.metrics, log)
	if err != nil {
		return nil, usageError{err}
	}
	server.http.Status = p.Status
	return &service{server: server, processor: p}, nil
}

func (s *service) run(ctx context.Context, listener net.Listener) error {
	return s.serve(ctx, listener, s.processor.Run)
}

func (s *serviceFlags) oracleOptions() (*oracle.Options, error) {
	o := s.options
	if o.K == 0 || o.Epsilon == 0 || s.oracleMiB < 1 || s.oracleMiB > 1<<30 {
		return nil, usagef("--oracle-k, --oracle-epsilon and --oracle-max-mib must be positive")
	}
	o.MaxBytes = s.oracleMiB << 20
	if err := o.Validate(); err != nil {
		return nil, usageError{err}
	}
	if s.oracle == "off" {
		return nil, nil
	}
	return &o, nil
}
