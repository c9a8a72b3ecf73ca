package main

import (
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
)

// watchFlags are those of the standing questions, which run, demo and follow share.
type watchFlags struct{ file, alertTopic string }

func (w *watchFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&w.file, "watch", "", "YAML `file` of standing questions, each a gauge: - {name: transatlantic, u: nyc, v: lon, above: 90}")
	flags.StringVar(&w.alertTopic, "alert-topic", "", "`topic` that gets a record when a watch starts or stops holding")
}

func (w *watchFlags) read() ([]spanstream.Watch, error) {
	if w.file == "" {
		return nil, nil
	}
	watches, err := spanstream.ReadWatches(w.file)
	if err != nil {
		return nil, usagef("--watch: %w", err)
	}
	return watches, nil
}
