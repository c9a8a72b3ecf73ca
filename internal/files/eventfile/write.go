package eventfile

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/wire"
)

// WriteSnapshot writes the edges of a snapshot in one of the output formats, below at least one comment.
func WriteSnapshot(w io.Writer, format string, s graph.Snapshot, comments []string) error {
	edges := func(yield func(graph.Update) bool) {
		for e := range s.Edges() {
			if !yield(insertOf(e)) {
				return
			}
		}
	}
	return write(w, format, graphfile.Output{Comments: comments, Edges: edges}, s.Names)
}

// write writes a graph in one of the output formats. The names must include those of all its vertices.
func write(w io.Writer, format string, o graphfile.Output, names []string) error {
	out := bufio.NewWriterSize(w, 64<<10)
	switch format {
	case graphfile.CSV:
		o.WriteCSV(out)
	case graphfile.GraphML:
		o.WriteGraphML(out)
	case graphfile.DOT:
		o.WriteDOT(out)
	case graphfile.JSONL:
		writeJSONLines(out, o)
	default:
		// An edge list cannot hold every name, and an event file can.
		asEvents := format == graphfile.Events
		for _, name := range names {
			asEvents = asEvents || name != "" && !Plain(name)
		}
		for _, comment := range o.Comments {
			fmt.Fprintln(out, "#", comment)
		}
		for e := range o.Edges {
			if asEvents {
				WriteEvent(out, e)
			} else {
				fmt.Fprintln(out, e.U, e.V, graphfile.Decimal(e.W))
			}
		}
	}
	return out.Flush()
}

// writeJSONLines puts the comments in an extra field of the first event, since JSON has no comments.
func writeJSONLines(out *bufio.Writer, o graphfile.Output) {
	extra := ""
	if o.Comments[0] != graphfile.ExportHeading {
		extra = fmt.Sprintf(",%q:%q", PromiseField, strings.Join(o.Comments, "\n"))
	}
	var line []byte
	for e := range o.Edges {
		line, _ = wire.AppendEvent(line[:0], e) // it comes from a graph, so it is valid
		WriteEscaped(out, strings.TrimSuffix(string(line), "}"))
		fmt.Fprintln(out, extra+"}")
		extra = ""
	}
}

// WriteEvent writes a line of an event file. It uses JSON for a pin, and for a name that would break the line
// or holds a control code. Errors are left for the writer's Flush.
func WriteEvent(out *bufio.Writer, u graph.Update) {
	second := u.V // the other text in the line
	if u.Op == graph.SetVertex {
		_, second, _ = strings.Cut(u.V, "zone=")
	}
	switch {
	case u.Pin || NeedsJSON(u.U) || NeedsJSON(second) || u.Op == graph.SetVertex && IsQuoted(second):
		line, _ := wire.AppendEvent(nil, u) // it comes from a graph, so it is valid
		WriteEscaped(out, string(line))
		fmt.Fprintln(out)
	case u.Op == graph.SetVertex:
		fmt.Fprintln(out, "=", u.U, u.V)
	case u.Op == graph.Insert:
		fmt.Fprintln(out, "+", u.U, u.V, strconv.FormatFloat(u.W, 'g', -1, 64))
	default:
		fmt.Fprintln(out, "-", u.U, u.V)
	}
}

// WriteEscaped writes JSON text, and escapes every character that a terminal could take for a control code.
func WriteEscaped(out *bufio.Writer, text string) {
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
