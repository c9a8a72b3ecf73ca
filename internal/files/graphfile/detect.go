package graphfile

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// pattern returns a regular expression that is compiled on first use, to keep start-up fast.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

const dotGap = `(?:\s|//[^\r\n]*[\r\n]|#[^\r\n]*[\r\n]|/\*(?s:.*?)\*/)`

// openings recognise formats by how they start. No edge list starts like any of them.
var openings = []struct {
	format string
	starts func() *regexp.Regexp
}{
	{GraphML, pattern(`^(?i)\s*<(\?xml\s|!--|!doctype\s|(\w+:)?graphml[\s>]|gexf[\s>])`)},
	{gml, pattern(`^(?i)\s*((creator|version|comment)\s+("[^"]*"|\S+)\s+|#[^\r\n]*\s+)*graph\s*\[(\s|\w+\s+[\d"]|\w+\s*\[|\])`)},
	{DOT, pattern(`^(?i)` + dotGap + `*(strict\s+)?(di)?graph(\s*"(\\.|[^"\\])*"|\s+[^\s{]+)?` + dotGap + `*\{`)},
	{dimacs, pattern(`^(?i)\s*(c([ \t][^\r\n]*|[^\w\r\n][^\r\n]*)?[\r\n]\s*)*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s`)},
}

// NeedsNoLines reports whether a line starts a format that may be written all on that line.
func NeedsNoLines(line string) bool {
	for _, o := range openings {
		if o.format != dimacs && o.starts().MatchString(line) {
			return true
		}
	}
	return false
}

// detect returns the file's format, or "" for a table, whose kind is decided once it is split into cells.
func (r *reader) detect() (string, error) {
	if r.comments.Banner() {
		return matrixMarket, nil
	}
	if r.ownEdgeList() || r.comments.konect != nil {
		return "", nil
	}
	for _, o := range openings {
		if o.starts().MatchString(r.preview.Text) {
			return o.format, nil
		}
	}
	if err := r.refuseUnsupported(); err != nil {
		return "", err
	}
	if r.Delimiter != "" || r.Header != "" || r.Source != "" || r.Target != "" {
		return "", nil
	}
	if other := r.otherList(); other != "" {
		return "", r.errorf(r.firstLine(), "this looks like %s, which is not read; write one edge \"u v w\" a line, or give --file-format edges if it is an edge list", other)
	}
	named := slices.Contains([]string{".graph", ".metis"}, filepath.Ext(strings.TrimSuffix(strings.ToLower(r.file.Name()), ".gz")))
	l := likenessToMETIS(r.preview)
	switch {
	case l.consistent && (named || !l.edgeList), l.header && named && l.ragged:
		return metis, nil
	case l.consistent:
		return "", r.errorf(r.firstLine(), "this can be read as METIS or as an edge list; say which with --file-format metis or --file-format edges")
	}
	return "", nil
}

// ownEdgeList reports whether streamer wrote the file as lines "u v w", so that nothing need be guessed.
func (r *reader) ownEdgeList() bool {
	if text := r.comments.first.text; !strings.HasPrefix(text, "# "+promiseStart) && text != "# "+ExportHeading {
		return false
	}
	line, _ := r.preview.Lines().Next()
	words := appendWords(nil, line)
	return len(words) == 3 && isNumber(words[2]) && !strings.HasSuffix(words[0], ",")
}
