package graphfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// readTable reads edge lists, CSV and its kin, and matrices.
func (r *reader) readTable() error {
	s, err := r.chooseDialect()
	if err != nil {
		return err
	}
	if m, err := r.findMatrix(s); err != nil {
		return err
	} else if m != nil {
		r.Format = matrix
		return r.readMatrix(s, m)
	}
	r.Format = Edges
	t := r.findTop(s)
	in := &edgeRows{reader: r, rows: rows{dialect: s.dialect, lines: &r.file.Lines}, top: t, numbers: r.numbers(s.delimiter), rising: true}
	in.columns = &columns{target: 1, weight: 2, operation: absent, width: 3, optional: true}
	if len(s.rows) > 0 {
		if err := in.prepare(); err != nil {
			return err
		}
	}
	if err := in.readAll(); err != nil {
		return err
	}
	in.describe()
	if s.delimiter != blanks {
		r.noteLookalikes()
	}
	if in.dictionary {
		return in.attributes.apply()
	}
	return in.reconsider()
}

func (r *reader) numbers(delimiter byte) numbers {
	n := numbers{delimiter: delimiter}
	if r.Decimal != "" {
		n.mark = r.Decimal[0]
	}
	return n
}

// edgeRows reads a table that has an edge in each row.
type edgeRows struct {
	*reader
	*columns
	rows       rows
	top        top
	numbers    numbers
	attributes *attributes
	guarded    bool // names may have the apostrophe that keeps them text in a spreadsheet
	floats     bool // names such as 7.0 stand for 7
	numbered   bool // names are numbers, so one such as NA is a missing value
	plain      bool // names are taken as they are

	weighted int // the number of rows that have a weight
	last     float64
	rising   bool // the weights so far have never fallen
}

func (in *edgeRows) prepare() (err error) {
	t, delimiter := in.top, in.rows.delimiter
	first := t.header
	if !t.hasHeaderRow() {
		first = t.body[0]
	}
	in.columns, err = in.chooseColumns(t, delimiter)
	if err != nil {
		return in.file.At(first.line, err)
	}
	if in.dictionary {
		in.attributes = in.newAttributes()
	}
	if in.weight != absent {
		if i := in.numbers.learn(t.body.column(in.weight)); i >= 0 {
			return in.file.At(t.body[i].line, markInDoubt(t.body[i].cell(in.weight)))
		}
	}
	if t.hasHeaderRow() {
		in.rows.quotes, in.rows.hashNames, in.guarded = true, delimiter != blanks, delimiter != blanks
	} else if err := in.checkLastComment(); err != nil {
		return err
	}
	// pandas writes whole numbers as 7.0 once their column has been converted to floats.
	whole := func(column int) bool {
		return t.body.all(func(r row) bool { return withoutPoint(r.cell(column)) != r.cell(column) })
	}
	if u, v := whole(in.source), whole(in.target); delimiter != blanks {
		in.floats = u && (v || t.body.mostly(in.target, isDigits)) || v && t.body.mostly(in.source, isDigits)
		in.numbered = t.body.mostly(in.source, isDigits) && t.body.mostly(in.target, isDigits) && (delimiter != '\t' || t.hasHeaderRow())
	}
	in.plain = !in.guarded && !in.floats && !in.numbered && !in.comments.bipartite() && in.operation == absent
	return nil
}

func withoutPoint(name string) string {
	if whole, ok := strings.CutSuffix(name, ".0"); ok && isDigits(whole) {
		return whole
	}
	return name
}

// checkLastComment refuses CSV whose first edges were taken for comments, as in a graph of hashtags.
func (in *edgeRows) checkLastComment() error {
	if len(in.comments.last) == 0 || in.top.commented {
		return nil
	}
	c := in.comments.last[len(in.comments.last)-1]
	cells := strings.Split(c.text, string(in.rows.delimiter))
	if in.rows.isComment(c.text) || len(cells) != in.width || !slices.ContainsFunc(cells[1:], func(cell string) bool { return isNumber(cell) || strings.HasPrefix(cell, c.text[:1]) }) {
		return nil
	}
	return in.errorf(c.line, "%.60q may be a comment or an edge; put a space after the %s of a comment, or a header above the edges", c.text, c.text[:1])
}

func (in *edgeRows) readAll() error {
	above := in.top.titles
	if in.top.hasHeaderRow() {
		above++
	}
	for {
		err := in.rows.next()
		switch {
		case err == nil && above > 0:
			above--
		case err == nil:
			err = in.readRow()
		case errors.Is(err, io.EOF):
			return nil
		default:
			if badRow, ok := errors.AsType[rowError](err); ok {
				err = in.bad(in.rows.line, badRow.error)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (in *edgeRows) readRow() error {
	r := &in.rows.row
	if in.top.hasHeaderRow() && slices.Equal(r.cells, in.top.header.cells) { // a repeated header, from files that were concatenated
		return nil
	}
	u, v, w := r.cell(in.source), r.cell(in.target), 1.0
	if len(u) > 0 && (len(u) == 1 && (u[0] == '+' || u[0] == '-') || u[0] == '{') && in.rows.delimiter == blanks && in.source == 0 && r.text[0] != '"' {
		return in.bad(r.line, fmt.Errorf("%.60q is an event, but the file began as an edge list", r.text))
	}
	if u == "" || v == "" || len(r.cells) > in.width {
		return in.bad(r.line, in.misfit())
	}
	if in.comments.dynamic() && r.cell(2) == "-1" {
		return in.bad(r.line, fmt.Errorf(`%.60q removes an edge, but a graph file only lists edges; write changes as events, such as "- u v"`, r.text))
	}
	if in.weight != absent && (in.weight < len(r.cells) || !in.optional) {
		var err error
		w, err = in.numbers.parse(r.cell(in.weight))
		if err != nil {
			return in.bad(r.line, err)
		}
		in.weighted, in.rising, in.last = in.weighted+1, in.rising && w >= in.last, w
	}
	if !in.plain {
		if in.operation != absent && (r.cell(in.operation) == "-" || hasWord(r.cell(in.operation), "delete", "del", "remove", "deleted", "removed")) {
			return in.bad(r.line, fmt.Errorf(`%s is %.20q, but a table only lists edges; write changes as events, such as "- u v"`, in.label(in.operation), r.cell(in.operation)))
		}
		if in.numbered && (isMissing(u) || isMissing(v)) && !strings.Contains(r.text, `"`) {
			return in.bad(r.line, fmt.Errorf("%.60q is no edge: an end is missing; if that is its name, put it in quotes", r.text))
		}
		u, v = in.vertex(u, leftSide), in.vertex(v, rightSide)
	}
	if in.dictionary && len(r.cells) > 2 {
		if err := parseDictionary(r.cells[2], func(key, value string) { in.attributes.set(r.line, key, value) }); err != nil {
			return in.bad(r.line, err)
		}
	}
	return in.add(r.line, u, v, w)
}

func (in *edgeRows) vertex(name, side string) string {
	if in.floats {
		name = withoutPoint(name)
	}
	if in.guarded {
		name = unguard(name)
	}
	if in.comments.bipartite() {
		name = side + name
	}
	return name
}

func (in *edgeRows) misfit() error {
	r := in.rows.row
	switch {
	case len(r.cells) > in.width:
		return fmt.Errorf("%.60q is no edge: it has %d columns, not %d; quote any cell that holds the delimiter, or give the --delimiter or --file-format", r.text, len(r.cells), in.width)
	case r.fields == 1:
		return fmt.Errorf("%.60q is no edge: it has one column; if the file is not split by %s, give the --delimiter or --file-format", r.text, delimiterName(in.rows.delimiter))
	case r.cell(in.source) == "":
		return fmt.Errorf("%.60q is no edge: its source, %s, is empty", r.text, in.label(in.source))
	}
	return fmt.Errorf("%.60q is no edge: its target, %s, is empty", r.text, in.label(in.target))
}

func delimiterName(d byte) string {
	switch d {
	case blanks:
		return "spaces or tabs"
	case '\t':
		return "tabs"
	case ',':
		return "commas"
	case ';':
		return "semicolons"
	}
	return fmt.Sprintf("%q", d)
}

func (in *edgeRows) describe() {
	d := in.rows.delimiter
	switch {
	case in.comments.konect != nil:
		in.note("KONECT edge list")
	case d == blanks:
		in.note("edge list")
	case d == '\t':
		in.note("TSV")
	default:
		in.note("CSV with %s", delimiterName(d))
	}
	in.noteTitles(in.top.titles)
	if in.top.header.cells != nil {
		in.note("header on line %d", in.top.header.line)
	}
	parts := fmt.Sprintf("source %s, target %s", in.label(in.source), in.label(in.target))
	switch {
	case in.dictionary:
	case in.weighted == 0:
		parts += ", no weights"
	default:
		parts += ", weight " + in.label(in.weight)
		if in.numbers.mark == ',' {
			parts += " with decimal commas"
		}
	}
	in.note("%s", parts)
	if n := in.edges.Len() - in.weighted; in.weighted > 0 && n > 0 && in.optional && in.onBad == nil {
		in.note("1 for the %s without a weight", plural(n, "line"))
	}
	if in.mayBeTimes {
		in.note("if those are Unix times, give --weight-column none")
	}
	if len(in.times) > 0 {
		in.note("times in %s, not used", in.labels(in.times))
	}
	shown := max(len(in.names), in.top.body.width())
	if idle := in.others(func(i int) bool { return i < shown && !in.dictionary && !in.holdsTimes(i) }); idle != nil {
		in.note("not used: %s", in.labels(idle))
	}
	if in.floats {
		in.note("names such as 7.0 read as 7")
	}
	if in.comments.bipartite() {
		in.note(sidesNote)
	}
}

func (r *reader) noteTitles(n int) {
	if n > 0 {
		r.note("%s skipped", plural(n, "title row"))
	}
}
