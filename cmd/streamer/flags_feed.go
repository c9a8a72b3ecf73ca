package main

import (
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/framing"
)

// registerFeed defines the flags that say how records are read.
func registerFeed(flags *pflag.FlagSet) {
	for _, f := range feed.Flags {
		flags.String(f.Name, f.Default, f.Usage)
	}
}

// feedSettings returns those that were given.
func feedSettings(flags *pflag.FlagSet) feed.Settings {
	s := feed.Settings{}
	for _, f := range feed.Flags {
		if flag := flags.Lookup(f.Name); flag.Changed {
			s[f.Name] = flag.Value.String()
		}
	}
	return s
}

// newDecoder is for the commands that take each record by itself. schemas is nil without a registry.
func newDecoder(settings feed.Settings, schemas framing.Source) (*feed.Decoder, error) {
	d, err := feed.NewForEvents(settings, schemas)
	if err != nil {
		return nil, usageError{err}
	}
	return d, nil
}
