package main

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
)

// registerLinks defines --field-link and --smooth for a command that reads only the default format.
func registerLinks(flags *pflag.FlagSet) {
	flags.String("field-link", "link", "`field` of an event that holds its link id: link, or none to ignore link ids")
	flags.Int("smooth", 1, "weigh each link by the lower median of its last `N` inserted weights; 1 is off")
}

// linkSettings returns what the flags of registerLinks say.
func linkSettings(cmd *cobra.Command) feed.Settings {
	s := feed.Settings{"smooth": cmd.Flags().Lookup("smooth").Value.String()}
	f := cmd.Flags().Lookup("field-link")
	switch value := f.Value.String(); {
	case !f.Changed:
	case value == "link" || value == "none":
		s[f.Name] = value
	default: // no error, since one --config file or environment can serve run too
		warnTo(cmd)(fmt.Sprintf("--field-link %q is passed over: this command takes only link or none", value))
	}
	return s
}

// linkedGraph reads a whole file, and honours link ids and --smooth. Call it before anything is read.
func linkedGraph(cmd *cobra.Command, r *eventfile.Reader) (*graph.Graph, error) {
	settings := linkSettings(cmd)
	if r.MayBeOwn { // a spanner's weights have been smoothed already
		delete(settings, "smooth")
	}
	decoder, err := newDecoder(settings, nil)
	if err != nil {
		return nil, err
	}
	g, warnings, err := eventfile.NewEvents(cmd.Context(), r, decoder).Graph()
	for _, w := range warnings {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s: %s (%d in all)\n", r.Name(), w.Message, w.Count)
	}
	return g, err
}
