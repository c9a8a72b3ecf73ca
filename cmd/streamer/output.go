package main

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
	"github.com/spanstream/spanstream/wire"
)

// outputFlag defines --output-format, with edges or events as its default.
func outputFlag(flags *pflag.FlagSet, format *string, standard, other string) {
	choiceFlag(flags, format, "output-format", "how to write the result", standard, other, graphfile.CSV, graphfile.JSONL, graphfile.GraphML, graphfile.DOT)
}

// printGraph writes a graph whose vertices are among names.
func printGraph(w io.Writer, format string, o graphfile.Output, names []string) error {
	out := bufio.NewWriterSize(w, 64<<10)
	switch format {
	case graphfile.CSV:
		o.WriteCSV(out)
	case graphfile.GraphML:
		o.WriteGraphML(out)
	case graphfile.DOT:
		o.WriteDOT(out)
	case graphfile.JSONL:
		printJSONLines(out, o)
	default:
		// An edge list cannot hold every name, and an event file can.
		asEvents := format == graphfile.Events
		for _, name := range names {
			asEvents = asEvents || name != "" && !eventfile.Plain(name)
		}
		for _, comment := range o.Comments {
			fmt.Fprintln(out, "#", comment)
		}
		for e := range o.Edges {
			if asEvents {
				printEvent(out, e)
			} else {
				fmt.Fprintln(out, e.U, e.V, graphfile.Decimal(e.W))
			}
		}
	}
	return out.Flush()
}

// printJSONLines puts the comments, as lines, in a field of the first event, where any other reader can pass it over.
func printJSONLines(out *bufio.Writer, o graphfile.Output) {
	extra := ""
	if o.Comments[0] != graphfile.ExportHeading {
		extra = fmt.Sprintf(",%q:%q", eventfile.PromiseField, strings.Join(o.Comments, "\n"))
	}
	var line []byte
	for e := range o.Edges {
		line, _ = wire.AppendEvent(line[:0], e) // it comes from a graph, so it is valid
		printEscaped(out, strings.TrimSuffix(string(line), "}"))
		fmt.Fprintln(out, extra+"}")
		extra = ""
	}
}

// printEscaped writes JSON without any character that could steer a terminal.
func printEscaped(out *bufio.Writer, text string) {
	for _, r := range text {
		if r <= 0xffff && !unicode.IsPrint(r) {
			fmt.Fprintf(out, `\u%04x`, r)
		} else {
			_, _ = out.WriteRune(r)
		}
	}
}

func insertOf(e graph.Edge) graph.Update {
	return graph.Update{Op: graph.Insert, U: e.U, V: e.V, W: e.W}
}

// The two claims that are written as sentences. Verify knows them letter for letter.
const (
	emulatorComment      = "This emulator is weighted, and is not a subgraph: each edge stands for a shortest path of its weight."
	ignoreWeightsComment = "Weights were ignored: distances count hops."
)

// promiseComments returns the comments that state a spanner's promise, which parseHeading reads. Only a mesh
// has a default cap, maxDegree. The additive term must be set already, by [engine.Guarantee.For].
func promiseComments(g engine.Guarantee, maxDegree int) []string {
	first := fmt.Sprintf("algorithm=%s stretch=%s additive=%s", g.Algorithm, graphfile.Decimal(g.Stretch), graphfile.Decimal(g.Additive))
	if g.Algorithm == engine.Mesh {
		first += fmt.Sprintf(" slack=%s hops=%d survive=%d max_degree=%d", graphfile.Decimal(g.Slack), g.Hops, g.Survive, maxDegree)
	}
	comments := []string{first}
	if g.Emulator {
		comments = append(comments, emulatorComment)
	}
	if g.IgnoreWeights {
		comments = append(comments, ignoreWeightsComment)
	}
	if g.Redundancy > 0 {
		comments = append(comments, fmt.Sprintf("redundancy=%d", g.Redundancy))
	}
	if g.Tolerance > 0 {
		comments = append(comments, "weight_tolerance="+graphfile.Decimal(g.Tolerance))
	}
	return comments
}

// printEvent writes a line of an event file. It falls back on JSON for a pin, or a name that would
// break the line or steer a terminal. Errors are left for the writer's Flush.
func printEvent(out *bufio.Writer, u graph.Update) {
	second := u.V // the other text in the line
	if u.Op == graph.SetVertex {
		_, second, _ = strings.Cut(u.V, "zone=")
	}
	switch {
	case u.Pin || eventfile.NeedsJSON(u.U) || eventfile.NeedsJSON(second) || u.Op == graph.SetVertex && eventfile.IsQuoted(second):
		line, _ := wire.AppendEvent(nil, u) // it comes from a graph, so it is valid
		printEscaped(out, string(line))
		fmt.Fprintln(out)
	case u.Op == graph.SetVertex:
		fmt.Fprintln(out, "=", u.U, u.V)
	case u.Op == graph.Insert:
		fmt.Fprintln(out, "+", u.U, u.V, strconv.FormatFloat(u.W, 'g', -1, 64))
	default:
		fmt.Fprintln(out, "-", u.U, u.V)
	}
}

func promiseText(stretch, additive float64, emulator, ignoreWeights bool) string {
	text := verify.Promise{Stretch: stretch, Additive: additive}.String()
	if ignoreWeights {
		text += " in hops"
	}
	if emulator {
		text += " (an emulator, not a subgraph)"
	}
	return text
}

func percent(part, whole float64) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*part/whole)
}

func warnTo(cmd *cobra.Command) func(string) {
	return func(message string) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", message) }
}
