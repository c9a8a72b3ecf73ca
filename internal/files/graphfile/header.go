package graphfile

import (
	"slices"
	"strconv"
	"strings"
)

const maxTitleRows = 20

// top describes the rows above a table's data.
type top struct {
	titles    int // the number of title rows
	header    row // has no cells if there is none
	commented bool
	// doubtful is set if the first row may be a header. It is accepted as an edge only if one of its names appears
	// again.
	doubtful bool
	body     table
}

func (t top) hasHeaderRow() bool { return t.header.cells != nil && !t.commented }

func (r *reader) findTop(s sample) top {
	t := top{body: s.rows}
	if len(s.rows) == 0 || r.ownEdgeList() && r.Header != yes {
		return t
	}
	named := r.namedHeader(s)
	if r.Header != no && named < 0 && strings.HasPrefix(s.rows[0].text, `"`) && hasRowNames(top{header: s.rows[0], body: s.rows[1:]}) {
		named = 0
	}
	t.titles = named
	if named < 0 {
		t.titles = countTitles(s)
	}
	t.body = s.rows[t.titles:]
	header := named >= 0 || r.Header == yes
	if !header && r.Header != no {
		header, t.doubtful = looksLikeHeader(t.body[0], t.body[1:], s.delimiter)
	}
	switch {
	case header && named < 0 && !isCounting(t.body[0].cells) && (len(t.body) > 1 && isSizes(t.body[0]) || s.delimiter == blanks && lacksWeight(t.body[0], t.body[1:])):
		t.titles, t.body = t.titles+1, t.body[1:] // it names no columns
	case header:
		t.header, t.body = t.body[0], t.body[1:]
	default:
		t.header = r.commentedHeader(s.delimiter, t.body.width())
		if t.header.cells != nil {
			t.commented, t.doubtful = true, false
		}
	}
	return t
}

// namedHeader returns the index of the row that has the column names given in flags, or else recognisable names for the
// two ends. It returns -1 if there is none above the first edge.
func (r *reader) namedHeader(s sample) int {
	if r.Header == no {
		return -1
	}
	for i, candidate := range s.rows[:min(len(s.rows), maxTitleRows+1)] {
		body := s.rows[i+1:]
		if !r.hasAskedNames(candidate.cells) {
			_, found := findEnds(candidate.cells)
			numbers := slices.ContainsFunc(candidate.cells, isNumber)
			if found < likely || numbers && (found < sure || len(candidate.cells) <= 3) || isDictionary(candidate.cell(2)) ||
				(i > 0 || found < sure) && recurs(candidate, body) && !headsNumbers(candidate, body) {
				continue
			}
		}
		isEdge := func(above row) bool {
			switch {
			case isPlain(above) && isNumber(above.cells[len(above.cells)-1]) && (len(above.cells) == 3 || isNumber(above.cells[0])):
				return true
			case len(body) == 0:
				return isPlain(above)
			case s.delimiter != blanks && s.delimiter != '\t' && !recurs(above, body):
				return false
			}
			return above.filled() == body[0].filled() && slices.EqualFunc(above.cells, body[0].cells, func(a, b string) bool { return isNumber(a) == isNumber(b) })
		}
		if !slices.ContainsFunc(s.rows[:i], isEdge) {
			return i
		}
	}
	return -1
}

func (r *reader) hasAskedNames(cells []string) (asked bool) {
	for i, c := range r.columns() {
		if c.value == "" || isDigits(c.value) || i == 2 && c.value == none {
			continue
		}
		asked = true
		if indexOfName(cells, c.value) < 0 {
			return false
		}
	}
	return asked && len(cells) > 1
}

// indexOfName prefers the exact name, and then takes any letter case and punctuation.
func indexOfName(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 || squash(name) == "" {
		return i
	}
	return slices.IndexFunc(names, func(n string) bool { return squash(n) == squash(name) })
}

// countTitles counts the rows at the top that cannot be edges, and leaves at least one.
func countTitles(s sample) (n int) {
	width := s.rows.width()
	numbered := s.rows.mostly(0, isNumber) && s.rows.mostly(1, isNumber)
	for ; n < min(len(s.rows)-1, maxTitleRows) && width > 1; n++ {
		r := s.rows[n]
		// A truncated edge is not a title, but a count on a line of its own is.
		title := r.filled() == 1 && (r.text == r.cells[0] && isDigits(r.text) || !isNumber(r.cells[len(r.cells)-1]) && !recurs(r, s.rows[n+1:]))
		if s.delimiter == blanks { // where any line has several cells, only text above numbers is a title
			header := len(r.cells) == width && isNumber(s.rows[n+1].cells[0])
			title = numbered && (title || !isPlain(r) && !isNumber(r.cells[0]) && !header)
		}
		if !title {
			break
		}
	}
	return n
}

// looksLikeHeader judges a first row that does not plainly name the two ends.
func looksLikeHeader(first row, body table, delimiter byte) (header, doubtful bool) {
	if delimiter != blanks && isCounting(first.cells) {
		return first.cells[0] == "" || len(body) > 0 && !body.mostly(0, isNumber) && !body.mostly(1, isNumber), false
	}
	if len(first.cells) < 2 || slices.ContainsFunc(first.cells, isNumber) || isDictionary(first.cell(2)) {
		return false, false
	}
	pairs, found := findEnds(first.cells)
	again := recurs(first, body)
	letters := len(first.cells[0]) == 1 && len(first.cells[1]) == 1
	alphabet := found == weak && letters && strings.EqualFold(first.cells[0], "a")
	switch {
	case delimiter == blanks && len(first.cells) == 2:
		// Two words are also a valid edge, so a header needs more evidence.
		numbered := body.all(func(r row) bool { return isNumber(r.cell(0)) && isNumber(r.cell(1)) })
		strange := !again && !sameStem(first, body)
		header = numbered && (found > unknown && !alphabet || len(body) >= 5 && !letters) || strange && found > unknown && isVertexWord(pairs[0].stem)
		return header, !header && strange && !letters && len(body) >= 5 && lacksWeight(first, body)
	case headsNumbers(first, body):
		return !again || found > unknown && weightStrength(first.cell(2)) > unknown, false
	case again || sameStem(first, body):
		return false, false
	case first.cells[0] == "", slices.ContainsFunc(first.cells[2:], func(name string) bool { return weightStrength(name) > unknown }):
		return true, false
	case found > unknown && !alphabet && (pairs[0].stem == "" || isVertexWord(pairs[0].stem) || first.cells[0] == "V1"):
		return true, false
	case found > unknown && len(pairs[0].stem) >= 4 && !strings.ContainsAny(strings.Join(body.column(0), ""), "0123456789") && len(body) > 0:
		return true, false // hero1 and hero2, above names without numbers
	}
	return false, len(body) > 0 && !letters
}

// lacksWeight is true of two cells above rows of three.
func lacksWeight(first row, body table) bool {
	return len(first.cells) == 2 && body.all(func(r row) bool { return len(r.cells) == 3 })
}

// isCounting is true of the header 0, 1, 2 that pandas gives to columns without names.
func isCounting(cells []string) bool {
	if cells[0] == "" {
		cells = cells[1:]
	}
	for i, c := range cells {
		if c != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) >= 2
}

// headsNumbers reports whether the row has a word above a column of numbers or dates.
func headsNumbers(first row, body table) bool {
	for i, c := range first.cells[:min(len(first.cells), maxNamedColumns)] {
		if !isMissing(c) && !startsWithDigit(c) && body.mostly(i, func(c string) bool { return isNumber(c) || isDate(c) }) {
			return true
		}
	}
	return false
}

func startsWithDigit(text string) bool { return text != "" && text[0]-'0' <= 9 }

// recurs reports whether one of the row's first two cells is a vertex further down.
func recurs(first row, body table) bool {
	return slices.ContainsFunc(body, func(r row) bool {
		return !slices.Equal(r.cells, first.cells) && slices.ContainsFunc(first.cells[:min(2, len(first.cells))], func(name string) bool {
			return name != "" && (r.cell(0) == name || r.cell(1) == name)
		})
	})
}

// sameStem reports whether the row is numbered as those below are: n1 and n2 above n3 and n4.
func sameStem(first row, body table) bool {
	stem := func(name string) string { return strings.TrimRight(name, "0123456789") }
	s := stem(first.cells[0])
	return s != first.cells[0] && slices.ContainsFunc(body, func(r row) bool { return stem(r.cell(0)) == s })
}

// commentedHeader finds a comment such as "# FromNodeId ToNodeId" that has a name for each column.
func (r *reader) commentedHeader(delimiter byte, width int) row {
	if r.Header == no {
		return row{}
	}
	for _, c := range slices.Backward(r.comments.last) {
		text := strings.TrimLeft(c.text, "#% \t")
		for _, names := range [][]string{strings.Split(text, string(delimiter)), strings.Split(text, "\t"), strings.Split(text, ","), strings.Fields(text)} {
			for i := range names {
				names[i] = strings.Trim(names[i], ` ",`)
			}
			if len(names) != width || slices.ContainsFunc(names, isNumber) {
				continue
			}
			// Prose can have "from" and "to" in it, so between blanks the ends must come first.
			pairs, _ := findEnds(names)
			numbered := c.text[0] == '#' && len(names) > 2 && names[0] == "" && names[1] != "" && delimiter != blanks // "#" heads an index
			if r.hasAskedNames(names) || numbered || len(pairs) == 1 && (delimiter != blanks || width > 3 || pairs[0].source == 0 && pairs[0].target == 1) {
				return row{cells: names, text: c.text, line: c.line}
			}
		}
	}
	return row{}
}
