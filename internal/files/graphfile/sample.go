package graphfile

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/spanstream/spanstream/internal/files/textfile"
)

const sampleRows = 300

// sample is the first rows of a table, in one dialect.
type sample struct {
	dialect
	rows  table
	whole bool // there are no more
}

func takeSample(p textfile.Preview, d dialect) sample {
	s := sample{dialect: d}
	for in := (rows{dialect: d, lines: p.Lines()}); len(s.rows) < sampleRows; {
		err := in.next()
		_, badRow := errors.AsType[rowError](err)
		if badRow {
			continue
		} else if err != nil {
			s.whole = p.Whole && errors.Is(err, io.EOF)
			break
		}
		r := in.row
		r.cells = slices.Clone(r.cells)
		s.rows = append(s.rows, r)
	}
	return s
}

type table []row

// share returns the fraction of the rows that pass a test, or 0 if there are none.
func (t table) share(test func(row) bool) float64 {
	n := 0
	for _, r := range t {
		if test(r) {
			n++
		}
	}
	return float64(n) / float64(max(len(t), 1))
}

func (t table) all(test func(row) bool) bool { return t.share(test) == 1 }

// mostly tests a column. It leaves room for a few bad rows, which are reported when they are read.
func (t table) mostly(column int, test func(string) bool) bool {
	return t.share(func(r row) bool { return test(r.cell(column)) }) > 0.6
}

// usual returns the most common value of measure over the rows, and the largest of those that tie.
func (t table) usual(measure func(row) int) (best int) {
	counts := map[int]int{}
	for _, r := range t {
		m := measure(r)
		counts[m]++
		if counts[m] > counts[best] || counts[m] == counts[best] && m > best {
			best = m
		}
	}
	return best
}

func (t table) width() int { return t.usual(func(r row) int { return len(r.cells) }) }

func (t table) column(i int) []string {
	cells := make([]string, len(t))
	for j, r := range t {
		cells[j] = r.cell(i)
	}
	return cells
}

// regularity is the share of the rows that have the usual number of fields, if that is two or more.
func (t table) regularity() float64 {
	fields := t.usual(func(r row) int { return r.fields })
	return t.share(func(r row) bool { return r.fields == fields && fields >= 2 })
}

// connected reports whether a name in a column is also in another, as with the ends of nearly any graph.
func (t table) connected(i, j int) bool {
	first := t.column(i)
	return slices.ContainsFunc(t.column(j), func(name string) bool { return name != "" && slices.Contains(first, name) })
}

// counts reports whether a column goes up by one with each row.
func (t table) counts(column int) bool {
	first, _ := strconv.Atoi(t[0].cell(column))
	for i, r := range t {
		if r.cell(column) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// isPlain is true of a row "u v" or "u v w".
func isPlain(r row) bool {
	return len(r.cells) == 2 || len(r.cells) == 3 && (isNumber(r.cells[2]) || isDictionary(r.cells[2]))
}

func (r row) filled() (n int) {
	for _, c := range r.cells {
		if c != "" {
			n++
		}
	}
	return n
}

func every(cells []string, test func(string) bool) bool {
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(c string) bool { return !test(c) })
}
