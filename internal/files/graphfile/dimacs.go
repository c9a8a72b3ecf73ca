package graphfile

import (
	"errors"
	"fmt"
	"strings"
)

// dimacsFile reads the formats of the DIMACS challenges, and that of PACE, whose edges have no letter.
type dimacsFile struct {
	*reader
	problem        string
	vertices, arcs int
	seen           int
	weighted       bool
}

func (r *reader) readDIMACS() error {
	if err := r.refuseNamedWeight("DIMACS"); err != nil {
		return err
	}
	d := &dimacsFile{reader: r}
	if err := eachLine(&r.file.Lines, d.readLine); err != nil {
		return err
	}
	switch {
	case d.problem == "":
		return r.errorf(r.file.Number(), `the DIMACS file has no problem line, such as "p sp 4 5"`)
	case d.seen < d.arcs && (d.problem == "sp" || 2*d.seen != d.arcs): // some colouring instances count each edge both ways
		return r.errorf(r.file.Number(), "the file ends after %d of the %d edges that its problem line declares", d.seen, d.arcs)
	}
	r.note("DIMACS, problem %.20q", d.problem)
	r.noteWeights(d.weighted)
	if d.seen > d.arcs {
		r.note("more edges than the %d declared", d.arcs)
	}
	return nil
}

func (d *dimacsFile) readLine(text string, words []string) error {
	if len(words) == 0 || strings.ContainsAny(words[0][:1], "cC#%") {
		return nil
	}
	line, kind := d.file.Number(), strings.ToLower(words[0])
	switch {
	case kind == "p" && d.problem == "":
		if err := d.readProblem(words); err != nil {
			return d.errorf(line, "%.60q is no DIMACS problem line: %w", text, err)
		}
		return nil
	case d.problem == "":
		return d.errorf(line, `%.60q comes before the DIMACS problem line, such as "p sp 4 5"`, text)
	case kind == "n" || kind == "v" || kind == "d" || kind == "x": // about a vertex, or how the graph was made
		return nil
	case kind == "a" || kind == "e":
		words = words[1:]
	case !isDigits(kind):
		return d.bad(line, fmt.Errorf(`%.60q is no DIMACS edge; use "a u v w" or "e u v"`, text))
	}
	d.seen++
	if len(words) < 2 || len(words) == 2 && d.problem == "sp" || len(words) > 3 && d.Weight != none {
		return d.bad(line, fmt.Errorf(`%.60q is no DIMACS edge; use "a u v w" or "e u v", or --weight-column none if it has more values`, text))
	}
	_, u, err := parseVertex(words[0], d.vertices)
	if err != nil {
		return d.bad(line, err)
	}
	_, v, err := parseVertex(words[1], d.vertices)
	if err != nil {
		return d.bad(line, err)
	}
	d.weighted = d.weighted || len(words) > 2
	return d.addWeighted(line, u, v, row{cells: words}.cell(2))
}

func (d *dimacsFile) readProblem(words []string) error {
	if len(words) != 4 {
		return errors.New("it must have a name and two sizes")
	}
	sizes, err := parseSizes(words[2:])
	if err != nil {
		return err
	}
	d.problem, d.vertices, d.arcs = strings.ToLower(words[1]), sizes[0], sizes[1]
	if d.problem == "cnf" {
		return errors.New("it heads a formula, not a graph")
	}
	return nil
}
