package main

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/files/graphfile"
)

const filesHelp = `FILE holds events, one a line, as JSON or as "+ u v [w]", "- u v", "- u" and "= u relay=false".
Or it holds a graph: an edge list, CSV, TSV, a distance matrix, Matrix Market, DIMACS, METIS,
GraphML, GML or DOT. The format is found from the content, and reported on standard error. The file
may be gzipped, and "-" is standard input.`

// fileFlags say how to read a file.
type fileFlags struct {
	onBad   string
	options graphfile.Options
	// mayBeOwn is set for a spanner, which streamer may have written from a graph that needed the options.
	mayBeOwn bool
}

func (f *fileFlags) register(flags *pflag.FlagSet) {
	// One --config file or environment can serve run too, so its word is taken, and means fail.
	choiceFlag(flags, &f.onBad, "on-bad-event", "what to do at a bad line; with no topic for it, dead-letter means fail",
		spanstream.Fail, spanstream.Skip, spanstream.DeadLetter)
	o := &f.options
	flags.StringVar(&o.Format, "file-format", "auto", "the file's `format`: "+graphfile.Formats())
	flags.StringVar(&o.Encoding, "encoding", "auto", "the file's `encoding`, such as windows-1252, if it has no byte-order mark")
	flags.StringVar(&o.Delimiter, "delimiter", "auto", "the `character` between columns, or space or tab")
	flags.StringVar(&o.Header, "header", "auto", "whether the first row names the columns: `auto|yes|no`")
	flags.StringVar(&o.Decimal, "decimal", "auto", "the decimal mark of weights in a table: `auto|point|comma`")
	flags.StringVar(&o.Source, "source-column", "", "the `column` of an edge's first end: a name, or a number from 1")
	flags.StringVar(&o.Target, "target-column", "", "the `column` of its second end")
	flags.StringVar(&o.Weight, "weight-column", "", "the `column` or attribute of its weight, or none")
}

// readGraph reads a whole file. It also returns the comments at its top.
func (f *fileFlags) readGraph(cmd *cobra.Command, path string) (g *graph.Graph, heading string, err error) {
	events, err := f.open(cmd, path)
	if err != nil {
		return nil, "", err
	}
	defer events.Close()
	g, err = linkedGraph(cmd, events)
	return g, events.Heading(), err
}

func (f *fileFlags) open(cmd *cobra.Command, path string) (*eventfile.Reader, error) {
	options, err := f.options.Normal()
	if err != nil {
		return nil, usageError{err}
	}
	r, err := eventfile.Open(path, cmd.InOrStdin())
	if err != nil {
		return nil, err
	}
	r.Options, r.MayBeOwn = options, f.mayBeOwn
	r.OnUnderstood = func(summary string) { fmt.Fprintln(cmd.ErrOrStderr(), summary) }
	if f.onBad == spanstream.Skip {
		r.OnBad = func(err error) { fmt.Fprintf(cmd.ErrOrStderr(), "skipped %v\n", err) }
	}
	return r, nil
}
