package graphfile_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/files/graphfile"
)

type options = graphfile.Options

// read returns a file's edges in order, as "a-b:2 b-c:1", and what was said of it.
func read(in io.Reader, o options, onBad func(error)) (edges, summary string, err error) {
	r, err := eventfile.Open("-", in)
	if err != nil {
		return "", "", err
	}
	r.Options, r.OnBad, r.OnUnderstood = o, onBad, func(s string) { summary = s }
	g, err := r.Graph()
	if err != nil {
		return "", summary, err
	}
	var list []string
	for e := range g.Edges() {
		list = append(list, fmt.Sprintf("%s-%s:%s", e.U, e.V, graphfile.Decimal(e.W)))
	}
	slices.Sort(list)
	return strings.Join(list, " "), summary, nil
}

// reading is a file, and either the edges that it has or, after "!", a part of its error.
type reading struct {
	name, text string
	options
	want string
	says string // a part of the summary, or another of the error
}

func check(t *testing.T, readings []reading) {
	t.Helper()
	for _, c := range readings {
		// A fault must be on the same line, whatever ends the lines.
		for _, end := range []string{"\n", "\r\n", "\r"} {
			got, said, err := read(strings.NewReader(strings.ReplaceAll(c.text, "\n", end)), c.options, nil)
			want, fault := strings.CutPrefix(c.want, "!")
			if err != nil {
				said = err.Error()
			}
			if fault != (err != nil) || !fault && got != want || fault && !strings.Contains(said, want) || !strings.Contains(said, c.says) {
				t.Errorf("%s, with %q:\n got %.200q, %q\nwant %q, %q", c.name, end, got, said, c.want, c.says)
				break
			}
		}
	}
}

func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}
