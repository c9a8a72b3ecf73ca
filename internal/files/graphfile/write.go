package graphfile

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"iter"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/textfile"
)

// ExportHeading is the first comment of a graph that has no promise to state.
const ExportHeading = "streamer export"

const (
	promiseStart = "algorithm="
	csvHeader    = "source,target,weight\n"
	xmlHeader    = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"
)

// UnlessOwn returns empty options if the file, not yet read, starts like one that streamer wrote. Otherwise it returns
// o.
func (o Options) UnlessOwn(file *textfile.File) Options {
	for _, comment := range []string{"# ", "// ", xmlHeader + "<!-- "} {
		if file.StartsWith(comment+promiseStart) || file.StartsWith(comment+ExportHeading) {
			return Options{}
		}
	}
	switch {
	case file.StartsWith(csvHeader) && !strings.HasPrefix(o.Encoding, "utf"):
		// Other programs write this header too, so keep the encoding. It does no harm to our files, which are ASCII or
		// have a byte-order mark.
		return Options{Encoding: o.Encoding}
	case file.StartsWith(csvHeader), file.StartsWith(`{"op":"insert",`), file.StartsWith("+ "):
		return Options{}
	}
	return o
}

// Output is a graph to write. Its methods leave any error to the writer's Flush.
type Output struct {
	// Comments are lines of plain text. The first is a promise, or ExportHeading.
	Comments []string
	Edges    iter.Seq[graph.Update]
}

// Decimal gives the shortest digits that read back as x, with an exponent only where it is far from 1.
func Decimal(x float64) string {
	if x != 0 && (x < 1e-6 || x >= 1e21) {
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

func (o Output) vertices() (names []string) {
	seen := map[string]bool{}
	for e := range o.Edges {
		for _, name := range [2]string{e.U, e.V} {
			if !seen[name] {
				seen[name], names = true, append(names, name)
			}
		}
	}
	return names
}

// WriteCSV leaves out the comments, which other readers of CSV would take for rows.
func (o Output) WriteCSV(out *bufio.Writer) {
	// Without the mark, Excel reads the file in a legacy code page.
	if slices.ContainsFunc(o.vertices(), func(name string) bool { return utf8.RuneCountInString(name) < len(name) }) {
		fmt.Fprint(out, "\ufeff")
	}
	fmt.Fprint(out, csvHeader)
	for e := range o.Edges {
		fmt.Fprintf(out, "%s,%s,%s\n", csvCell(e.U), csvCell(e.V), Decimal(e.W))
	}
}

// csvCell quotes more than encoding/csv does: whatever a reader might trim, split, or take for a comment or no value.
func csvCell(name string) string {
	name = guard(name)
	if strings.ContainsAny(name, `",;|#%`) || isMissing(name) || strings.ContainsFunc(name, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

// WriteGraphML writes names as ids, where XML allows it.
func (o Output) WriteGraphML(out *bufio.Writer) {
	names := o.vertices()
	ids := standIns(names, "")
	id := func(name string) string { return escapeXML(cmp.Or(ids[name], name)) }
	fmt.Fprint(out, xmlHeader)
	for _, comment := range o.Comments {
		fmt.Fprintf(out, "<!-- %s -->\n", comment)
	}
	fmt.Fprintln(out, `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`)
	fmt.Fprintln(out, `  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>`)
	if len(ids) > 0 {
		fmt.Fprintf(out, "  <key id=%q for=\"node\" attr.name=%[1]q attr.type=\"string\"/>\n", exactName)
	}
	fmt.Fprintln(out, `  <graph edgedefault="undirected">`)
	for _, name := range names {
		if ids[name] == "" {
			fmt.Fprintf(out, "    <node id=\"%s\"/>\n", id(name))
		} else {
			fmt.Fprintf(out, "    <node id=\"%s\"><data key=%q>%s</data></node>\n", id(name), exactName, escapeXML(url.PathEscape(name)))
		}
	}
	for e := range o.Edges {
		fmt.Fprintf(out, "    <edge source=\"%s\" target=\"%s\"><data key=\"weight\">%s</data></edge>\n", id(e.U), id(e.V), Decimal(e.W))
	}
	fmt.Fprint(out, "  </graph>\n</graphml>\n")
}

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder does not fail
	return escaped.String()
}

// WriteDOT quotes every name and weight, since a keyword or an exponent needs that.
func (o Output) WriteDOT(out *bufio.Writer) {
	names := o.vertices()
	ids := standIns(names, `\`)
	id := func(name string) string { return `"` + strings.ReplaceAll(cmp.Or(ids[name], name), `"`, `\"`) + `"` }
	for _, comment := range o.Comments {
		fmt.Fprintln(out, "//", comment)
	}
	fmt.Fprintln(out, "graph {")
	for _, name := range names {
		if ids[name] != "" {
			fmt.Fprintf(out, "  %s [label=%q, %s=%[2]q];\n", id(name), url.PathEscape(name), exactName)
		}
	}
	for e := range o.Edges {
		fmt.Fprintf(out, "  %s -- %s [weight=%q];\n", id(e.U), id(e.V), Decimal(e.W))
	}
	fmt.Fprintln(out, "}")
}
