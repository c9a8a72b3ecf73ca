package graphfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// This file finds the two columns that are the ends of an edge.

const endsHint = "name the two ends with --source-column and --target-column"

func (c *columns) chooseEnds(body table) error {
	if c.source != absent && c.target != absent {
		return nil
	}
	free := c.others(func(i int) bool {
		return i > 0 || !body.all(func(r row) bool { return r.cells[0] == "" }) || c.width == 2
	})
	names := slices.Clone(c.names)
	for i := range names {
		if body.mostly(i, isDate) { // such as valid_from and valid_to
			names[i] = ""
		}
	}
	pairs, found := findEnds(names)
	switch {
	case c.names == nil:
		if c.source == absent && c.target == absent && c.width >= 3 && startsWithTime(body) {
			return fmt.Errorf("column 1 looks like a timestamp; %s", endsHint)
		} else if c.source == absent && c.target == absent && startsWithIndex(body) {
			return fmt.Errorf("column 1 looks like the number of the row; %s", endsHint)
		}
	case isGeneric(c.names):
		free = c.others(func(i int) bool { return c.names[i] != "" })
	case len(pairs) == 1:
		free = c.others(func(i int) bool { return i == pairs[0].source || i == pairs[0].target })
		if pairs[0].source > pairs[0].target {
			slices.Reverse(free)
		}
	case found > unknown:
		return fmt.Errorf("more than one pair of %s could be an edge; %s", quoteAll(c.names), endsHint)
	default:
		free = c.guessEnds(body)
	}
	for _, end := range []*int{&c.source, &c.target} {
		if *end != absent {
			continue
		}
		if len(free) == 0 {
			return fmt.Errorf("it is not clear which of the columns %s are an edge; %s", quoteAll(c.names), endsHint)
		}
		*end, free = free[0], free[1:]
	}
	return nil
}

// guessEnds takes the first columns whose names say nothing else. It returns nil if the rows speak against that.
func (c *columns) guessEnds(body table) []int {
	free := c.others(func(i int) bool {
		name := c.names[i]
		return !isOneOf(name, "", "unnamed0", "id", "index", "no", "nr") && !isDescription(name) && weightStrength(name) == unknown && timeStrength(name) == unknown && i != c.operation
	})
	if len(free) == 0 {
		return nil
	}
	// An id is mostly the edge's, but in "id,parent_id" it is a vertex's.
	if id := indexOfName(c.names, "id"); id >= 0 && c.source == absent && c.target == absent && body.connected(id, free[0]) {
		if len(free) == 1 {
			return []int{id, free[0]}
		} else if !body.connected(free[0], free[1]) {
			return nil
		}
	}
	// Numbers after the first two may be weights. They, or text, could as well be an end.
	if len(free) > 2 && (!body.mostly(free[2], isNumber) || isIdentifier(c.names[free[2]]) ||
		body.connected(free[1], free[2]) && (!body.connected(free[0], free[1]) || body.counts(free[0]))) {
		return nil
	}
	return free
}

// startsWithTime is true of contact logs, whose rows are "t i j".
func startsWithTime(body table) bool {
	return likenessToTime(body.column(0)) == sure && !body.mostly(1, isEpoch) && body.connected(1, 2)
}

// startsWithIndex is true of a table that was saved with its index and without its header. R quotes that index.
func startsWithIndex(body table) bool {
	quoted := strings.HasPrefix(body[0].text, `"1"`) && strings.Count(body[0].text, `"`) == 2
	if !body.counts(0) || !body.all(func(r row) bool { return (quoted || strings.Contains(r.text, ",")) && isDigits(r.cell(2)) }) {
		return false
	}
	first, _ := strconv.Atoi(body[0].cells[0])
	return quoted || first <= 1 && len(body) >= 20 && body.connected(1, 2)
}
