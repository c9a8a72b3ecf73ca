package graphfile

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// maxAttributes bounds the names that are remembered, and so the memory for each edge.
const maxAttributes = 16

// maxAttributeBytes holds every digit of any weight.
const maxAttributeBytes = 1 << 10

// attributes finds the weight among the named values of edges. Which attribute is the weight can be decided only at the
// end of the file, so until then the values of every candidate are kept.
type attributes struct {
	*reader
	candidates []*attribute
	strengths  map[string]strength
	numeric    []string // the other names that have numbers
}

type attribute struct {
	name     string
	strength strength
	line     int
	values   []float64 // by entry; NaN where there is none
	faults   []fault
	numbers  bool // some value has a digit
}

type fault struct {
	entry, line int
	text        string
}

func (r *reader) newAttributes() *attributes {
	return &attributes{reader: r, strengths: map[string]strength{}}
}

func (a *attributes) strengthOf(name string) strength {
	s, ok := a.strengths[name]
	if ok {
		return s
	}
	switch {
	case a.Weight == "":
		s = weightStrength(name)
	case a.Weight != none && indexOfName([]string{name}, a.Weight) == 0:
		s = sure
	}
	if len(a.strengths) < 1000 {
		a.strengths[strings.Clone(name)] = s
	}
	return s
}

// matters reports whether a value could be a weight, or should be mentioned in the summary.
func (a *attributes) matters(name, value string) bool {
	return a.strengthOf(name) > unknown || isNumber(value)
}

// set gives a value to the entry that is added next. A later value replaces an earlier one, such as a default.
func (a *attributes) set(line int, name, value string) {
	value = strings.TrimSpace(value)
	s := a.strengthOf(name)
	if s == unknown {
		if len(a.numeric) < maxAttributes && !slices.Contains(a.numeric, name) && isNumber(value) {
			a.numeric = append(a.numeric, strings.Clone(name))
		}
		return
	}
	i := slices.IndexFunc(a.candidates, func(c *attribute) bool { return strings.EqualFold(c.name, name) })
	if i < 0 {
		i = len(a.candidates)
		if i >= maxAttributes && (s < sure || i >= 2*maxAttributes) {
			return
		}
		a.candidates = append(a.candidates, &attribute{name: strings.Clone(name), strength: s, line: line})
	}
	c, entry := a.candidates[i], a.edges.Len()
	for len(c.values) <= entry {
		c.values = append(c.values, math.NaN())
	}
	if n := len(c.faults); n > 0 && c.faults[n-1].entry == entry {
		c.faults = c.faults[:n-1]
	}
	c.numbers = c.numbers || strings.ContainsAny(value, "0123456789")
	w, err := ParseWeight(value)
	c.values[entry] = w
	if err != nil || !validWeight(w) {
		c.faults = append(c.faults, fault{entry, line, fmt.Sprintf("%.40q", value)})
	}
}

// apply chooses the weight attribute and sets each edge's weight. Call it once all edges are read.
func (a *attributes) apply() error {
	chosen, err := a.choose()
	if err != nil {
		return err
	}
	idle := slices.DeleteFunc(a.numeric, isIdentifier)
	for _, c := range a.candidates {
		if c != chosen {
			idle = append(idle, c.name)
		}
	}
	if chosen == nil {
		a.note("no weights")
	} else if err := a.weighBy(chosen); err != nil {
		return err
	}
	if len(idle) > 0 {
		a.note("not used, unless --weight-column names one: %s", quoteAll(idle))
	}
	return nil
}

func (a *attributes) choose() (*attribute, error) {
	for _, s := range []strength{sure, likely} {
		var found []*attribute
		var names []string
		for _, c := range a.candidates {
			if c.strength == s && (s == sure || c.numbers) {
				found, names = append(found, c), append(names, c.name)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		} else if len(found) > 1 {
			return nil, a.errorf(found[1].line, "%s could be the weight; name it with --weight-column, or give --weight-column none", quoteAll(names))
		}
	}
	if a.Weight != "" && a.Weight != none && a.edges.Len() > 0 {
		return nil, a.errorf(a.firstLine(), "--weight-column is %.40q, but no edge has that attribute; those with numbers are [%s]", a.Weight, quoteAll(a.numeric))
	}
	return nil, nil
}

func (a *attributes) weighBy(c *attribute) error {
	for _, f := range c.faults {
		if f.entry >= a.edges.Len() || a.edges.at(f.entry).Op == 0 {
			continue
		}
		if err := a.skip(f.line, fmt.Errorf("the weight %.40q is %s, not a decimal number from 0 to 1e100; --weight-column names another, or none", c.name, f.text)); err != nil {
			return err
		}
		a.edges.at(f.entry).Op = 0
	}
	missing := 0
	for i := range a.edges.Len() {
		e := a.edges.at(i)
		switch {
		case e.Op == 0:
		case i < len(c.values) && !math.IsNaN(c.values[i]):
			e.W = c.values[i]
		default:
			missing++
		}
	}
	a.note("weight %.40q", c.name)
	if missing > 0 {
		a.note("1 for the %s without it", plural(missing, "edge"))
	}
	return nil
}

// pair is an attribute that has been read before its edge is added.
type pair struct {
	name, value string
	line        int
}

// withPair appends an attribute to a list, limiting the list's length and each value's size. A list of defaults is read
// again for every edge, so it must stay small.
func (a *attributes) withPair(list []pair, p pair) []pair {
	p.value = strings.TrimSpace(p.value)
	if len(p.value) > maxAttributeBytes {
		p.value = p.value[:maxAttributeBytes] + "…" // no number, so an error if it is the weight
	}
	if len(p.name) > maxAttributeBytes || !a.matters(p.name, p.value) {
		return list
	}
	list = slices.DeleteFunc(list, func(old pair) bool { return old.name == p.name })
	if len(list) >= 4*maxAttributes && (a.strengthOf(p.name) == unknown || len(list) >= 8*maxAttributes) {
		return list
	}
	return append(list, p)
}

func (a *attributes) addEdge(line int, u, v string, lists ...[]pair) error {
	for _, list := range lists {
		for _, p := range list {
			a.set(p.line, p.name, p.value)
		}
	}
	return a.add(line, u, v, 1)
}

// rename replaces the ids of vertices by the names that a map has for them.
func (r *reader) rename(names map[string]string) {
	if len(names) == 0 {
		return
	}
	for i := range r.edges.Len() {
		e := r.edges.at(i)
		for _, end := range []*string{&e.U, &e.V} {
			if name, ok := names[*end]; ok {
				*end = name
			}
		}
	}
}

// canName reports whether labels can stand for ids: each vertex has a valid one of its own.
func (r *reader) canName(labels map[string]string) bool {
	taken := make(map[string]bool, len(labels))
	for _, label := range labels {
		if taken[label] || checkName(label) != nil {
			return false
		}
		taken[label] = true
	}
	for i := range r.edges.Len() {
		if e := r.edges.at(i); e.Op != 0 && (labels[e.U] == "" || labels[e.V] == "") {
			return false
		}
	}
	return len(labels) > 0
}
