package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
)

func (r *reader) readMatrix(s sample, m *square) error {
	if err := r.refuseNamedWeight("a matrix"); err != nil {
		return err
	}
	in := &matrixRows{reader: r, square: m, numbers: r.numbers(s.delimiter), rows: rows{dialect: s.dialect, lines: &r.file.Lines}}
	var cells []string
	for _, row := range m.body {
		cells = append(cells, m.values(row).cells...)
	}
	if i := in.numbers.learn(cells); i >= 0 {
		return r.file.At(m.body[0].line, markInDoubt(cells[i]))
	}
	if err := in.readAll(); err != nil {
		return err
	}
	r.note("matrix of %d by %[1]d, split by %s", m.n, delimiterName(s.delimiter))
	r.noteTitles(m.titles)
	if err := in.name(); err != nil {
		return err
	}
	if unused := m.before + m.after - 1; unused > 0 {
		r.note("%s beside the labels not used", plural(unused, "column"))
	}
	if in.numbers.mark == ',' {
		r.note("decimal commas")
	}
	r.noteWeights(true)
	if in.gaps > 0 {
		r.note("no edge for the %s with 0, -1 or no value", plural(in.gaps, "cell"))
	}
	return nil
}

// matrixRows names vertices by their numbers until it has seen all the labels.
type matrixRows struct {
	*reader
	*square
	rows    rows
	numbers numbers
	indexes []string
	labels  []string // of the rows
	gaps    int
}

func (in *matrixRows) readAll() error {
	for i := range in.n {
		in.indexes = append(in.indexes, strconv.Itoa(i))
	}
	i := -in.titles
	if in.header != nil {
		i--
	}
	for ; ; i++ {
		err := in.rows.next()
		if badRow, ok := errors.AsType[rowError](err); ok {
			return in.file.At(in.rows.line, badRow.error)
		}
		switch {
		case errors.Is(err, io.EOF) && i == in.n:
			return nil
		case errors.Is(err, io.EOF), err == nil && i == in.n:
			return in.errorf(in.rows.line, "the matrix has %d columns, and another number of rows; if it is no matrix, give the --file-format", in.n)
		case err == nil && i >= 0:
			err = in.readRow(i)
		}
		if err != nil {
			return err
		}
	}
}

func (in *matrixRows) readRow(i int) error {
	r := in.values(in.rows.row)
	if in.label != absent {
		in.labels = append(in.labels, in.rows.cell(in.label))
	}
	// Between blanks a missing cell would shift the rest, unless the row ends at the diagonal.
	if n := len(r.cells); n > in.n || in.rows.delimiter == blanks && n < in.n && (in.after > 0 || n != i && n != i+1) {
		return in.errorf(r.line, "the row has %s, but the matrix has %d columns", plural(n, "value"), in.n)
	}
	for j := range in.n {
		var w float64
		var err error
		if !isGap(r.cell(j), i == j) {
			w, err = in.numbers.parse(r.cell(j))
		}
		switch {
		case err != nil:
			err = in.bad(r.line, fmt.Errorf("column %d: %w", j+1, err))
		case w != 0 && w != -1:
			err = in.add(r.line, in.indexes[i], in.indexes[j], in.weigh(w))
		case i != j:
			in.gaps++
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// name replaces the vertices' numbers with their labels. If rows and columns have the same labels, they are matched by
// label, whatever their order.
func (in *matrixRows) name() error {
	rows, columns, from := in.labels, in.header, "names from the labels"
	switch {
	case rows == nil && columns == nil:
		in.note("vertices numbered from 0")
		return nil
	case rows == nil:
		rows = columns
	case columns == nil:
		columns = rows
	case in.staggered():
	case !slices.Equal(slices.Sorted(slices.Values(rows)), slices.Sorted(slices.Values(columns))):
		if !in.hollow() && !in.symmetric() {
			return in.errorf(in.firstLine(), "the rows and the columns of the matrix have different labels, so it holds no distances")
		}
		columns, from = rows, "names from the rows, since the columns have others"
		if isDigits(rows[0]) && !isDigits(in.header[0]) && !isGeneric(in.header) { // the rows have only an index
			rows, columns, from = in.header, in.header, "names from the columns, since the rows have numbers"
		}
	}
	if err := cmp.Or(checkLabels(rows), checkLabels(columns)); err != nil {
		return in.file.At(in.firstLine(), err)
	}
	if last := rows[len(rows)-1]; isOneOf(last, "total", "totals", "grandtotal", "sum", "all") && in.lastIsLoop() {
		return in.errorf(in.rows.line, "%.40q looks like a sum, not a vertex; take out its row and its column", last)
	}
	for k := range in.edges.Len() {
		if e := in.edges.at(k); e.Op != 0 {
			i, _ := strconv.Atoi(e.U)
			j, _ := strconv.Atoi(e.V)
			e.U, e.V = rows[i], columns[j]
		}
	}
	in.note("%s", from)
	return nil
}

func (in *matrixRows) lastIsLoop() bool {
	n := in.edges.Len()
	return n > 0 && in.edges.at(n-1).U == in.edges.at(n-1).V
}

func checkLabels(labels []string) error {
	seen := map[string]bool{}
	for _, name := range labels {
		if err := checkName(name); err != nil {
			return fmt.Errorf("a label of the matrix: %w", err)
		} else if seen[name] {
			return fmt.Errorf("the matrix has the label %.40q twice", name)
		}
		seen[name] = true
	}
	return nil
}
