package main

import (
	"io"
	"time"

	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/oracle"
)

// serviceFlags are those that run and demo share.
type serviceFlags struct {
	engine           engineFlags
	minBatchInterval time.Duration
	oracle           string
	options          oracle.Options
	oracleMiB        int64

	server serverFlags
	watch  watchFlags
}

func (s *serviceFlags) register(flags *pflag.FlagSet, logLevel string) {
	s.engine.register(flags)
	flags.DurationVar(&s.minBatchInterval, "min-batch-interval", 0, "least time between batches, for static algorithms, which build the spanner again after each")
	choiceFlag(flags, &s.oracle, "oracle", "off keeps no second copy of the graph, and only the spanner answers", "on", "off")
	flags.IntVar(&s.options.K, "oracle-k", 2, "levels of the oracle, 1 to 8; more loosen its bound, and 2 is usually the smallest")
	flags.Float64Var(&s.options.Epsilon, "oracle-epsilon", 0.25, "step between the oracle's radii, 0.01 to 1")
	flags.Float64Var(&s.options.Threshold, "oracle-threshold", 0, "distance beyond which a search may answer for the oracle; 0 is no limit, which at --oracle-k 2 allows the compact index")
	flags.Int64Var(&s.oracleMiB, "oracle-max-mib", 1024, "most memory for each of the oracle's two indexes; one that does not fit is dropped")
	s.watch.register(flags)
	s.server.register(flags, "127.0.0.1:8080", logLevel)
}

// build completes the settings with these flags, and returns the processor.
func (s *serviceFlags) build(config spanstream.Config, stderr io.Writer) (service *spanstream.Service, err error) {
	log := s.server.logger(stderr)
	config.Telemetry, config.MinBatchInterval, config.Tidy = s.server.telemetry(log), s.minBatchInterval, s.engine.tidies()
	if config.Engine, err = s.engine.config(func(message string) { log.Warn(message) }); err != nil {
		return nil, err
	}
	if config.Oracle, err = s.oracleOptions(); err != nil {
		return nil, err
	}
	if config.HTTP, err = s.server.httpConfig(); err != nil {
		return nil, err
	}
	config.AlertTopic = s.watch.alertTopic
	config.Watches, err = s.watch.read()
	if err != nil {
		return nil, err
	}
	if service, err = spanstream.New(config); err != nil {
		return nil, usageError{err}
	}
	return service, nil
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
