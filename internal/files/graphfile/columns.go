package graphfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const absent = -1

// columns says which column of a table holds what. Its indexes count from 0.
type columns struct {
	source, target, weight int
	operation              int
	names                  []string // nil without a header
	width                  int      // the most cells that a row may have
	optional               bool     // a row without a weight weighs 1
	dictionary             bool     // the third cell holds attributes
	guessed                bool     // the weight was taken to be the third column, since no column is named
	mayBeTimes             bool     // the weights look as if they could be timestamps
	times                  []int    // the columns that hold timestamps, ascending
}

func (c *columns) label(i int) string {
	if i < len(c.names) && c.names[i] != "" {
		return fmt.Sprintf("%.40q", c.names[i])
	}
	return fmt.Sprint("column ", i+1)
}

func (c *columns) labels(indexes []int) string {
	var labels []string
	for _, i := range indexes[:min(len(indexes), 8)] {
		labels = append(labels, c.label(i))
	}
	if len(labels) < len(indexes) {
		labels = append(labels, "…")
	}
	return strings.Join(labels, ", ")
}

// others returns the columns that pass a test, other than the source, target and weight.
func (c *columns) others(test func(i int) bool) (found []int) {
	for i := range c.width {
		if i != c.source && i != c.target && i != c.weight && test(i) {
			found = append(found, i)
		}
	}
	return found
}

func (c *columns) name(i int) string { return row{cells: c.names}.cell(i) }

// chooseColumns decides which columns are the source, target and weight. The table must have a header or at least one
// row; errors refer to that first line.
func (r *reader) chooseColumns(t top, delimiter byte) (*columns, error) {
	c := &columns{source: absent, target: absent, weight: absent, operation: absent, names: t.header.cells, width: max(t.body.width(), 2)}
	if c.names != nil {
		if hasRowNames(t) {
			c.names = append([]string{""}, c.names...)
		}
		c.width = len(c.names)
		c.operation = slices.IndexFunc(c.names, func(name string) bool { return isOneOf(name, "op", "operation", "action", "event") })
	} else if r.Source != "" || r.Target != "" || r.Weight != "" || delimiter != blanks {
		for _, row := range t.body {
			c.width = max(c.width, len(row.cells))
		}
	}
	c.dictionary = t.body.mostly(2, isDictionary) && c.width == 3
	if err := r.followFlags(c); err != nil {
		return nil, err
	}
	if err := c.chooseEnds(t.body); err != nil {
		return nil, err
	}
	if c.source == c.target || c.weight == c.source || c.weight == c.target {
		return nil, errors.New("one column has two parts; give --source-column, --target-column and --weight-column each its own")
	}
	loose := delimiter == blanks && !t.hasHeaderRow()
	var err error
	switch {
	case c.dictionary:
	case r.Weight != "":
		if loose {
			c.width = max(c.width, 3)
		}
	case c.names != nil && !isGeneric(c.names) && (!loose || c.width > 3 || c.width == 3 && c.isTime(2, t.body)):
		err = c.chooseNamedWeight(t.body)
	default:
		err = r.chooseUnnamedWeight(c, t.body, loose)
	}
	return c, err
}

// hasRowNames reports whether the first column holds row names and has no header cell, as R's write.table and sometimes
// pandas write it.
func hasRowNames(t top) bool {
	if !t.hasHeaderRow() || len(t.body) == 0 {
		return false
	}
	n := 0
	if t.body[0].cells[0] == "0" {
		n--
	}
	return t.body.all(func(r row) bool {
		n++
		quoted := strings.HasPrefix(r.text, `"`) && strings.HasPrefix(t.header.text, `"`)
		return len(r.cells) == t.header.fields+1 && (quoted || r.cells[0] == strconv.Itoa(n))
	})
}

// isGeneric reports whether a header has only placeholder names, such as V1, V2, V3.
func isGeneric(names []string) bool {
	return len(names) > 2 && !slices.ContainsFunc(names, func(name string) bool {
		stem := strings.TrimRight(name, "0123456789")
		return name != "" && (stem == name || !isOneOf(stem, "", "v", "x", "col", "column", "var"))
	})
}

func (r *reader) followFlags(c *columns) error {
	for i, index := range []*int{&c.source, &c.target, &c.weight} {
		s := r.columns()[i]
		number, err := strconv.Atoi(s.value)
		switch {
		case s.value == "", i == 2 && (s.value == none || c.dictionary):
		case err == nil && number > c.width:
			return fmt.Errorf("%s is %d, but there are %s; if they are split wrongly, give the --delimiter", s.flag, number, plural(c.width, "column"))
		case err == nil:
			*index = number - 1
		case c.names == nil:
			return fmt.Errorf("%s is %.40q, but no header has that name; give the column's number, or --header yes", s.flag, s.value)
		default:
			*index = indexOfName(c.names, s.value)
			if *index < 0 {
				return fmt.Errorf("%s is %.40q, but the columns are %s", s.flag, s.value, quoteAll(c.names))
			}
		}
	}
	return nil
}

func (c *columns) holdsTimes(i int) bool {
	_, found := slices.BinarySearch(c.times, i)
	return found
}

func (c *columns) isTime(i int, body table) bool {
	s := timeStrength(c.name(i))
	return s == sure || s == weak && (body.mostly(i, isEpoch) || body.mostly(i, isDate))
}

func (c *columns) chooseNamedWeight(body table) error {
	c.times = c.others(func(i int) bool { return c.isTime(i, body) && weightStrength(c.names[i]) == unknown })
	hasDigits := func(i int) bool {
		return len(body) == 0 || slices.ContainsFunc(body, func(r row) bool { return strings.ContainsAny(r.cell(i), "0123456789") })
	}
	named := c.others(func(i int) bool { return weightStrength(c.names[i]) == sure })
	if named == nil {
		named = c.others(func(i int) bool { return weightStrength(c.names[i]) == likely && hasDigits(i) })
	}
	if len(named) == 1 {
		c.weight = named[0]
		return nil
	}
	if named == nil {
		named = c.others(func(i int) bool {
			return !c.holdsTimes(i) && !isIdentifier(c.names[i]) && !isDescription(c.names[i]) &&
				hasDigits(i) && body.mostly(i, func(cell string) bool { return isNumber(cell) || isMissing(cell) })
		})
	}
	if named != nil {
		return fmt.Errorf("%s could be the weight; name it with --weight-column, or give --weight-column none", c.labels(named))
	}
	return nil
}

// chooseUnnamedWeight takes the one column after the ends, unless it holds times. A loose table is an edge list,
// in which any line may have a weight or not.
func (r *reader) chooseUnnamedWeight(c *columns, body table, loose bool) error {
	c.optional = loose && c.source < 2 && c.target < 2
	if c.optional {
		c.width = max(c.width, 3)
	}
	if r.comments.konect != nil && c.optional {
		c.width = max(c.width, 4)
	}
	rest := c.others(func(i int) bool {
		return i > 0 || c.names == nil && body.mostly(0, func(cell string) bool { return cell != "" })
	})
	if len(rest) == 0 || len(body) == 0 {
		return nil
	}
	w := rest[0]
	// KONECT, and many after it, write a weight and then a time.
	if len(rest) == 2 && rest[1] == 3 && w == 2 && (r.comments.konect != nil || likenessToTime(body.column(3)) > unknown) {
		rest = rest[:1]
		if body.width() > 3 {
			c.times = []int{3}
		}
	}
	time := likenessToTime(body.column(w))
	switch {
	case r.ownEdgeList():
	case len(rest) > 1:
		return fmt.Errorf("%.60q has %d columns and no header; give the weight's number with --weight-column, or --weight-column none, or another --file-format", body[0].text, c.width)
	case weightStrength(c.name(w)) > unknown, len(c.times) > 0:
	case time > unknown && timesByChance(body.column(w)):
		c.mayBeTimes = true
	case time == sure:
		c.times = append(c.times, w)
		return nil
	case time == weak:
		return fmt.Errorf("column %d, with %.40q, looks like a timestamp; give --weight-column none if it is, or --weight-column %[1]d if it is the weight", w+1, body[0].cell(w))
	case len(body) > 1 && body.all(func(r row) bool { return !strings.ContainsAny(r.cell(w), "0123456789") && !isMissing(r.cell(w)) }):
		return fmt.Errorf("the weight %.40q is no number, nor are the others in column %d; give --weight-column none, and if need be %s", body[0].cell(w), w+1, endsHint)
	}
	c.weight, c.guessed = w, !r.ownEdgeList() && r.comments.konect == nil && weightStrength(c.name(w)) == unknown
	return nil
}
