package graphfile

import (
	"io"
	"regexp"
	"strings"
)

// This file recognises formats that are not supported, to give a helpful error.

// unsupported lists formats that would otherwise be misread, or refused with a confusing error.
var unsupported = []struct {
	starts func() *regexp.Regexp
	advice string
}{
	{pattern(`^LEDA\.GRAPH\s*[\r\n]`), "this is a LEDA file, which is not read; save it as GraphML or GML"},
	{pattern(`^(?s:.{100}).*\x00ustar`), "this is a tar archive; unpack it"},
	{pattern(`^(?i)\s*\*(vertices[ \t]+\d|network[^\r\n]*\s+\*vertices)`), "this is a Pajek file, which is not read; save it as GraphML or GML"},
	{pattern(`^version https://git-lfs\S+\s+oid `), "this is a Git LFS pointer, not the file itself; run git lfs pull"},
	{pattern(`^NAME *:(?s:.*)[\r\n]DIMENSION *:`), "this is a TSPLIB file, which is not read; save its distances as a matrix"},
	{pattern(`^\s*\[\s*(\{\s*"|\]\s*$|\[)`), "this is a JSON array; events go one to a line, as from jq -c '.[]'"},
	{pattern("^(//|```)[^\r\n]*\\s+\\{\\s*\""), `this line is no event; a comment starts with "#" or "%"`},
}

// containers are known by their first bytes.
var containers = map[string]string{
	"PK\x03\x04": "a zip archive or a workbook", "\xd0\xcf\x11\xe0": "a workbook", "BZh91AY&SY": "compressed with bzip2",
	"\xfd7zXZ\x00": "compressed with xz", "\x28\xb5\x2f\xfd": "compressed with zstd", "PAR1\x15": "a Parquet file",
}

func (r *reader) refuseUnsupported() error {
	for start, what := range containers {
		if strings.HasPrefix(r.preview.Text, start) {
			return r.errorf(r.firstLine(), "this is %s, and only text and gzip are read; unpack it, or save it as CSV", what)
		}
	}
	for _, s := range unsupported {
		if s.starts().MatchString(r.preview.Text[:min(len(r.preview.Text), 512)]) {
			return r.errorf(r.firstLine(), "%s", s.advice)
		}
	}
	return nil
}

// otherLists each have lines that would pass for edges, with punctuation in their names.
var otherLists = []struct {
	line func() *regexp.Regexp
	name string
}{
	{pattern(`^[(\[][^,()\[\]]+(,[^,()\[\]]+){1,2}[)\]],?$`), "a list of tuples"},
	{pattern(`^[^\s:]+:(\s+[^\s:]+)*$`), "an adjacency list"},
	{pattern(`^\S+\s+(--|->|<->|-->|=>)\s+\S`), "a list of arrows"},
}

// otherList names the kind of list that the file is, unless that is a table.
func (r *reader) otherList() string {
	if r.looksLikeLGL() {
		return "LGL"
	}
	lines := takeSample(r.preview, dialect{delimiter: blanks}).rows
	for _, other := range otherLists {
		if len(lines) > 1 && other.line().MatchString(strings.TrimSpace(lines[1].text)) &&
			lines.all(func(l row) bool { return other.line().MatchString(strings.TrimSpace(l.text)) }) {
			return other.name
		}
	}
	return ""
}

// looksLikeLGL is true if comments of one word name vertices, above lines "v [w]" that leave those out.
func (r *reader) looksLikeLGL() bool {
	first := strings.Fields(r.comments.first.text)
	if len(first) != 2 || first[0] != "#" {
		return false
	}
	head, heads, known, targets := first[1], 0, 0, map[string]bool{}
	fits, bare, fractions, dotted := true, false, false, false
	_ = eachLine(r.preview.Lines(), func(_ string, words []string) error { // an error is met again when the file is read
		switch {
		case len(words) == 0:
		case len(words) == 2 && words[0] == "#":
			head, heads = words[1], heads+1
			if targets[head] {
				known++
			}
		case len(words) > 2, words[0] == head, len(words) == 2 && !isNumber(words[1]), strings.ContainsAny(words[0], ",;|"):
			fits = false
			return io.EOF
		default:
			targets[words[0]] = true
			bare, dotted = bare || len(words) == 1, dotted || strings.Contains(words[0], ".")
			fractions = fractions || strings.Contains(row{cells: words}.cell(1), ".")
		}
		return nil
	})
	return fits && (known > 0 && known*4 >= heads || bare && heads > 0 || fractions && !dotted)
}
