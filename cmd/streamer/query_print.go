package main

import (
	"bufio"
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/go-json-experiment/json"
	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/files/eventfile"
)

// printAnswer puts the answer on standard output, and what is said about it on standard error.
func printAnswer(cmd *cobra.Command, reply []byte, asJSON bool, printTable func(*sheet, []byte) error) error {
	var about struct {
		Seq       *int64   `json:"seq"`
		In        string   `json:"in"`
		Tolerance float64  `json:"weight_tolerance"`
		Next      string   `json:"next"`
		Warnings  []string `json:"warnings"`
	}
	if err := json.Unmarshal(reply, &about); err != nil || about.Seq == nil {
		return fmt.Errorf("the reply begins %.40q, which is no answer of spanstream's; check --server", reply)
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	if asJSON {
		eventfile.WriteEscaped(out, strings.TrimSpace(string(reply)))
		fmt.Fprintln(out)
	} else {
		t := &sheet{tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)}
		t.row("seq", *about.Seq)
		if about.In != "" {
			t.row("in", about.In)
		}
		if about.Tolerance > 0 {
			t.row("weight tolerance", about.Tolerance)
		}
		if err := printTable(t, reply); err != nil {
			return fmt.Errorf("reading the reply: %w", err)
		}
		_ = t.columns.Flush() // out keeps the error
	}
	err := out.Flush()
	for _, warning := range about.Warnings {
		warnTo(cmd)(inFlags(warning))
	}
	if about.Next != "" && !asJSON {
		fmt.Fprintf(cmd.ErrOrStderr(), "there is more; raise --limit, or add --after %s\n", shellWord(about.Next))
	}
	return err
}

// printable quotes a text that could steer a terminal, or whose outer spaces would not show.
func printable(text string) string {
	if strings.TrimSpace(text) != text || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}

// shellWord quotes a text so that a shell gives it back as it is, and a terminal is not steered by it.
func shellWord(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
	word := []byte("$'")
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' || c == '\'' || c == '\\' {
			word = fmt.Appendf(word, `\%03o`, c)
		} else {
			word = append(word, c)
		}
	}
	return string(word) + "'"
}

// namesOrParameters matches a quoted name first, so that a parameter's name inside one is left alone.
var namesOrParameters = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|in=spanner|max_hops|avoid_edge`)

// inFlags gives a server's advice in the words of this command.
func inFlags(message string) string {
	flags := map[string]string{"in=spanner": "--in spanner", "max_hops": "--max-hops", "avoid_edge": "--avoid-edge"}
	return printable(namesOrParameters.ReplaceAllStringFunc(message, func(match string) string { return cmp.Or(flags[match], match) }))
}

// sheet lines up rows. A heading starts new columns.
type sheet struct{ columns *tabwriter.Writer }

func (t *sheet) row(cells ...any) {
	texts := make([]string, len(cells))
	for i, c := range cells {
		texts[i] = cell(c)
	}
	fmt.Fprintln(t.columns, strings.Join(texts, "\t"))
}

func cell(value any) string {
	switch v := value.(type) {
	case bool:
		return map[bool]string{true: "yes", false: "no"}[v]
	case float64:
		return strconv.FormatFloat(v, 'g', 12, 64) // which hides the rounding error of a sum
	case *float64:
		if v == nil {
			return "none"
		}
		return cell(*v)
	case *int:
		if v == nil {
			return "unknown"
		}
		return cell(*v)
	case []string:
		names := make([]string, len(v))
		for i, name := range v {
			names[i] = printable(name)
		}
		return strings.Join(names, " > ")
	}
	return printable(fmt.Sprint(value))
}

// list prints nothing for no items.
func list[T any](t *sheet, heading string, items []T, cells func(T) []any) {
	if len(items) > 0 {
		fmt.Fprintf(t.columns, "\n%s\n", heading)
	}
	for _, item := range items {
		t.row(cells(item)...)
	}
}

func decoded[A any](printTable func(*sheet, A)) func(*sheet, []byte) error {
	return func(t *sheet, reply []byte) error {
		var answer A
		err := json.Unmarshal(reply, &answer)
		if err == nil {
			printTable(t, answer)
		}
		return err
	}
}

func printPath(t *sheet, a api.Path) {
	t.row("method", a.Method)
	t.row("distance", a.Distance)
	if a.Stretch > 1 {
		t.row("stretch", a.Stretch)
	}
	if a.Additive > 0 {
		t.row("additive", a.Additive)
	}
	if a.InSpanner != nil {
		t.row("hops", len(a.Path)-1)
		t.row("path", a.Path)
		t.row("in spanner", *a.InSpanner)
	}
}

func printVertices(t *sheet, a api.Vertices) {
	t.row("found", a.Total)
	list(t, "NAME\tDEGREE\tIN SPANNER", a.Vertices, func(m api.Match) []any { return []any{m.Name, m.Degree, m.SpannerDegree} })
}

func printVertex(t *sheet, a api.Vertex) {
	t.row("degree", a.Degree)
	t.row("in spanner", a.SpannerDegree)
	t.row("relay", a.Relay)
	if a.MaxDegree > 0 {
		t.row("max degree", a.MaxDegree)
	}
	if a.Zone != "" {
		t.row("zone", a.Zone)
	}
	list(t, "TO\tWEIGHT\tIN SPANNER", a.Edges, func(e api.Neighbour) []any { return []any{e.V, e.W, e.InSpanner} })
}

var reasons = map[api.Reason]string{
	api.Replaced:    "the route stands in for it",
	api.Unknown:     "not known; the graph may lack it too",
	api.Pinned:      "it is pinned",
	api.NoRoute:     "nothing else in the spanner joins its ends",
	api.TooManyHops: "every other route has too many hops",
	api.TooLong:     "the best other route is longer than allowed",
	api.HasRoute:    "the route would do; but other edges or failures may need this one, or it is spare",
}

func printEdge(t *sheet, a api.Edge) {
	if a.W != nil {
		t.row("weight", a.W)
	}
	t.row("in spanner", a.InSpanner)
	t.row("why", cmp.Or(reasons[a.Reason], string(a.Reason)))
	if a.RouteLength != nil {
		t.row("route", a.Route)
		t.row("route length", a.RouteLength)
	}
	if a.Allowed != nil {
		t.row("allowed", a.Allowed)
	}
}

func printNearest(t *sheet, a api.Nearest) {
	if len(a.Nearest) == 0 {
		t.row("found", 0)
	}
	list(t, "VERTEX\tDISTANCE", a.Nearest, func(n api.Near) []any { return []any{n.V, n.Distance} })
}

func printRoutes(t *sheet, a api.Routes) {
	t.row("routes", a.Total)
	list(t, "TO\tNEXT\tDISTANCE\tHOPS", a.Routes, func(r api.Route) []any { return []any{r.V, r.Next, r.Distance, r.Hops} })
}

func printShape(t *sheet, a api.Shape) {
	t.row("vertices", a.Vertices)
	t.row("edges", a.Edges)
	t.row("components", a.Components)
	t.row("cut vertices", a.CutVertices)
	t.row("bridges", a.Bridges)
	t.row("max degree", a.MaxDegree)
	if a.Components > 1 {
		list(t, "COMPONENT OF\tVERTICES", a.Worst.Components, func(c api.Component) []any { return []any{c.Name, c.Vertices} })
	}
	list(t, "CUT VERTEX\tCUTS OFF", a.Worst.CutVertices, func(c api.CutVertex) []any { return []any{c.Name, c.CutsOff} })
	list(t, "BRIDGE FROM\tTO\tCUTS OFF", a.Worst.Bridges, func(b api.Bridge) []any { return []any{b.U, b.V, b.CutsOff} })
	list(t, "VERTEX\tDEGREE", a.Worst.MaxDegree, func(h api.Hub) []any { return []any{h.Name, h.Degree} })
}

func printImpact(t *sheet, a api.Impact) {
	t.row("cut off", a.Total)
	list(t, "CUT OFF", a.CutOff, func(name string) []any { return []any{name} })
	list(t, "FROM\tTO\tBEFORE\tAFTER", a.Pairs, func(d api.Detour) []any { return []any{d.U, d.V, d.Before, d.After} })
}
