package graphfile

import (
	"slices"
	"strconv"
)

// This file finds out whether a table is a distance matrix, and where its labels are.

// maxSideColumns is how many columns a matrix may have beside its values.
const maxSideColumns = 4

// square is the layout of a distance matrix.
type square struct {
	titles int
	n      int
	header []string // the names of the columns, if it has them
	corner string   // the cell before those
	before int      // columns, left of the values
	after  int
	label  int // the column that names the rows, or absent
	body   table
}

func (m *square) values(r row) row {
	r.cells = r.cells[min(m.before, len(r.cells)):]
	if len(r.cells) <= m.n+m.after {
		r.cells = r.cells[:min(m.n, len(r.cells))]
	}
	return r
}

// isGap is true of a cell that has no distance. People cross out the diagonal.
func isGap(cell string, diagonal bool) bool {
	return isMissing(cell) || cell == "–" || cell == "—" || diagonal && (cell == "x" || cell == "X")
}

// findMatrix returns nil if the table is no matrix.
func (r *reader) findMatrix(s sample) (*square, error) {
	forced := r.Format == matrix
	if !forced && (r.Format == Edges || r.Source != "" || r.Target != "" || r.Weight != "" && r.Weight != none ||
		r.comments.konect != nil || r.ownEdgeList() || r.namedHeader(s) >= 0) {
		return nil, nil
	}
	layouts := squareLayouts(s, r.Header)
	for _, m := range layouts {
		labelled, hollow := m.labelsAgree(), m.hollow()
		asEdges := s.rows.all(isPlain)
		full := m.body.all(func(r row) bool { return len(m.values(r).cells) == m.n })
		switch {
		case !s.whole && len(m.body) < 2:
		case labelled && r.Header == "" && m.labelsMayBeDistances():
			return nil, r.errorf(s.rows[m.titles].line, "the first row of the matrix may be labels or distances; say which with --header yes or --header no")
		case !asEdges && (labelled || m.staggered() || m.n >= 3 && hollow || m.n >= 4 && m.symmetric()),
			asEdges && hollow && m.symmetric() && (full && m.n == 3 && m.header == nil || labelled):
			return m, nil
		case asEdges && hollow && full && m.n == 3 && m.header == nil && !forced && m.body.all(func(r row) bool { return every(r.cells, isNumber) }):
			return nil, r.errorf(m.body[0].line, "this can be read as a matrix or as three edges; say which with --file-format matrix or --file-format edges")
		}
	}
	switch {
	case !forced:
		return nil, r.refuseBrokenMatrix(s)
	case len(layouts) == 0:
		return nil, r.errorf(r.firstLine(), "this is no square matrix of numbers: it starts with %s of %s", plural(len(s.rows), "row"), plural(s.rows.width(), "column"))
	}
	return layouts[0], nil
}

// refuseBrokenMatrix explains a table whose first row names the rows below it, and which is no square.
func (r *reader) refuseBrokenMatrix(s sample) error {
	if len(s.rows) == 0 || len(s.rows[0].cells) < 4 {
		return nil
	}
	head, labels := s.rows[0], slices.Compact(s.rows[1:].column(0))
	for i := range 3 {
		if i >= len(labels) || labels[i] == "" || isNumber(labels[i]) || labels[i] != head.cell(i+1) && labels[i] != head.cell(i) {
			return nil
		}
	}
	return r.errorf(head.line, "this looks like a distance matrix, but is no square of numbers; take out any notes, totals and units, and give each label one row and one column")
}

// squareLayouts returns the ways in which the sample is a square of numbers, or the start of one.
func squareLayouts(s sample, header string) (layouts []*square) {
	fields := s.rows.usual(func(r row) int { return r.fields })
	titles := 0
	for titles < min(len(s.rows)-1, maxTitleRows) && s.rows[titles].cells[0] != "" &&
		(s.rows[titles].filled() == 1 || s.delimiter == blanks && s.rows[titles].fields < fields-1) {
		titles++
	}
	// The first rows of a triangle are as short as titles.
	for ; titles >= 0 && len(layouts) == 0 && len(s.rows) > 0; titles-- {
		width := 0
		for _, r := range s.rows[titles:] {
			width = max(width, len(r.cells))
		}
		// An empty last column may come from a trailing delimiter, or be the blank diagonal of a triangle.
		for _, width := range slices.Compact([]int{width, max(width, min(fields, width+1))}) {
			layouts = append(layouts, layoutsOfWidth(s, header, titles, width)...)
		}
	}
	return layouts
}

func layoutsOfWidth(s sample, header string, titles, width int) (layouts []*square) {
	place := func(headed bool, before, after int) *square {
		m := &square{titles: titles, n: width - before - after, before: before, after: after, label: before - 1, body: s.rows[titles:]}
		if headed {
			head := m.body[0]
			m.header, m.body = head.cells, m.body[1:]
			if len(m.header) > m.n && m.n > 0 {
				m.header = m.values(head).cells
				m.corner = row{cells: append([]string{""}, head.cells...)}.cell(before)
			}
		}
		if headed && header == no || !headed && header == yes || !m.fits(s.whole) {
			return nil
		}
		return m
	}
	for _, headed := range []bool{true, false} {
		for _, before := range []int{1, 0} {
			if m := place(headed, before, 0); m != nil && (header == yes || m.labelsCanBeLabels()) {
				layouts = append(layouts, m)
			}
		}
	}
	for side := 1; side <= maxSideColumns; side++ {
		for before := range side + 1 {
			for _, headed := range []bool{true, false} {
				m := place(headed, before, side-before)
				switch {
				case m == nil, side == 1 && before == 1, m.n < 3, !m.hollow(), !m.findLabels(), !s.whole && !m.endsInText():
				case m.labelsAgree() && !isNumber(s.rows[titles].cell(m.label)): // labels that are numbers also fit as values
					layouts = slices.Insert(layouts, 0, m)
				default:
					layouts = append(layouts, m)
				}
			}
		}
	}
	return layouts
}

// findLabels picks the labels from the columns beside the values. Unless the header confirms them, all those
// columns must be text, or the table could be anything.
func (m *square) findLabels() bool {
	text, first := true, absent
	for i := range m.before + m.after {
		m.label = i
		if i >= m.before {
			m.label += m.n
		}
		labels := m.body.column(m.label)
		if m.header != nil && slices.Equal(labels, m.header[:len(labels)]) { // an index can have the same numbers in another order
			return true
		}
		text = text && !slices.ContainsFunc(labels, isNumber)
		if first == absent && distinct(labels) && !slices.Contains(labels, "") {
			first = m.label
		}
	}
	m.label = first
	return text && first != absent
}

// endsInText reports whether the columns after the values are labels or notes. Until all rows are counted,
// nothing else shows where the values end.
func (m *square) endsInText() bool {
	for i := m.before + m.n; i < m.before+m.n+m.after; i++ {
		if i != m.label && every(m.body.column(i), func(cell string) bool { return isNumber(cell) || isGap(cell, true) }) {
			return false
		}
	}
	return true
}

func (m *square) fits(whole bool) bool {
	if m.n < 2 || len(m.body) > m.n || whole && len(m.body) < m.n || m.header != nil && (len(m.header) != m.n || slices.Contains(m.header, "")) {
		return false
	}
	// One bad cell must not turn a matrix into something else, so that its error can name it.
	return m.body.share(func(r row) bool {
		return !slices.ContainsFunc(m.values(r).cells, func(c string) bool { return !isNumber(c) && !isGap(c, true) })
	}) > 0.6
}

// labelsCanBeLabels rules out the first row and column of a matrix without labels, whose corner is a number,
// and whose numbers can repeat.
func (m *square) labelsCanBeLabels() bool {
	canBe := func(labels []string) bool {
		return distinct(labels) || slices.ContainsFunc(labels, func(l string) bool { return !isNumber(l) && !isMissing(l) })
	}
	return !isNumber(m.corner) && canBe(m.header) && (m.label == absent || canBe(m.body.column(m.label)))
}

func distinct(names []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(names)
}

// labelsMayBeDistances is true if the corner is as blank as the rest of the diagonal, beside numbers that do not count up.
func (m *square) labelsMayBeDistances() bool {
	first, _ := strconv.Atoi(m.header[0])
	counting := true
	for i, label := range m.header {
		if !isNumber(label) || i < len(m.body) && m.values(m.body[i]).cell(i) != m.corner {
			return false
		}
		counting = counting && label == strconv.Itoa(first+i)
	}
	return !counting
}

func (m *square) labelsAgree() bool {
	return m.header != nil && m.label != absent &&
		m.body.all(func(r row) bool { return slices.Contains(m.header, r.cell(m.label)) }) && distinct(m.body.column(m.label))
}

// staggered is true of a triangle that leaves out its diagonal, as R prints one. Its rows start a label after
// its columns, or the other way round.
func (m *square) staggered() bool {
	if m.header == nil || m.label == absent || len(m.body) < 3 {
		return false
	}
	lower, upper := true, true
	for i, r := range m.body {
		values := m.values(r)
		lower = lower && len(values.cells) <= i+1 && (i == m.n-1 || r.cell(m.label) == m.header[i+1])
		upper = upper && (i == 0 || r.cell(m.label) == m.header[i-1] && values.cell(i-1) == "")
	}
	return lower || upper
}

// hollow reports whether the diagonal is all zero or empty.
func (m *square) hollow() bool {
	for i, r := range m.body {
		cell := m.values(r).cell(i)
		point, okPoint := withMark(cell, '.')
		comma, okComma := withMark(cell, ',')
		if zero := okPoint && point == 0 || okComma && comma == 0; !zero && !isGap(cell, true) {
			return false
		}
	}
	return true
}

func (m *square) symmetric() bool {
	for i, a := range m.body {
		for j, b := range m.body[:i] {
			if m.values(a).cell(j) != m.values(b).cell(i) {
				return false
			}
		}
	}
	return true
}
